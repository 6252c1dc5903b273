import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

const ROOT = join(import.meta.dirname, "../..");

/** Starts the CLI in the repository's root. `ended` resolves to its exit code and what it printed. */
export function startCli(args, { input = "", env = {} } = {}) {
  const child = spawn(process.execPath, ["cli/main.ts", ...args], {
    cwd: ROOT,
    env: { ...process.env, EPIEDGE_KEY: undefined, ...env },
  });
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      printed[stream] += text;
    });
  }
  child.stdin.on("error", () => {}).end(input);
  return {
    child,
    ended: new Promise((resolve) => child.on("close", (code) => resolve({ code, ...printed }))),
  };
}

export function cli(args, options?) {
  return startCli(args, options).ended;
}

/** Gives paths in a folder that is removed after the enclosing file's tests. */
export function useScratch() {
  const folder = mkdtempSync(join(tmpdir(), "epiedge-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name) => join(folder, name);
}
