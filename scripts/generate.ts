/** Builds the generated files: the wasm kernel (`wasm/`), then the page and widget (`public/`), which use the core. */

import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";

for (const script of ["kernel/build.ts", "web/build.ts"]) {
  const path = join(import.meta.dirname, script);
  if (existsSync(path)) execFileSync(process.execPath, [path], { stdio: "inherit" });
}
