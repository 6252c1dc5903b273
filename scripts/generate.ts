/** Builds the generated files: the wasm kernel (`wasm/`), then the page and widget (`public/`), which use the core. */

import { execFileSync } from "node:child_process";
import { join } from "node:path";

for (const script of ["kernel/build.ts", "web/build.ts"]) {
  execFileSync(process.execPath, [join(import.meta.dirname, script)], { stdio: "inherit" });
}
