// Installs the dependencies if any is missing or at another version. Plain JavaScript, because the
// Node that runs TypeScript is one of them.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = new URL("../", import.meta.url);

function readManifest(folder) {
  const file = new URL(`${folder}package.json`, root);
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : undefined;
}

function npm(command) {
  const { status } = spawnSync(`npm ${command}`, { cwd: fileURLToPath(root), stdio: "inherit", shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

const { dependencies, devDependencies } = readManifest("");
const complete = Object.entries({ ...dependencies, ...devDependencies }).every(
  ([name, version]) => readManifest(`node_modules/${name}/`)?.version === version,
);
if (!complete) {
  console.log("Installing dependencies…");
  npm("ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error");
}
// The `node` package fetches its binary in an install script, the only one that we need.
if (!["node", "node.exe"].some((file) => existsSync(new URL(`node_modules/node/bin/${file}`, root)))) {
  npm("rebuild node --loglevel=error");
}
