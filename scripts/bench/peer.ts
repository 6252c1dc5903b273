/** Runs the programs in `peers/`. Each reads its work as JSON on standard input and prints JSON. */

import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const PEERS_FOLDER = join(import.meta.dirname, "peers");

/** One thread each, as we have. */
const PEER_ENVIRONMENT = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };

export function succeeds(command: string, args: string[]): boolean {
  return spawnSync(command, args, { stdio: "ignore" }).status === 0;
}

/** The path of a C peer's program, which lasts as long as this process. Undefined without gcc. */
export function compilePeer(source: string, optimisation: string): string | undefined {
  if (!succeeds("gcc", ["--version"])) return undefined;
  const folder = mkdtempSync(join(tmpdir(), "epiedge-bench-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  const program = join(folder, "peer");
  execFileSync("gcc", [optimisation, "-o", program, join(PEERS_FOLDER, source), "-lm"]);
  return program;
}

export function runPeer<Output>(command: string, args: string[], input: unknown): Output {
  const { status, stdout, stderr } = spawnSync(command, args, {
    input: JSON.stringify(input),
    encoding: "utf8",
    env: PEER_ENVIRONMENT,
    maxBuffer: 1 << 28,
  });
  if (status !== 0) throw new Error(`The peer ${args[0] ?? command} failed:\n${stderr}`);
  return JSON.parse(stdout);
}

/** Undefined, to be reported as absent, when no Python has all of `modules`. */
export function runPythonPeer<Output>(script: string, modules: string[], input: unknown): Output | undefined {
  const python = [process.env.PYTHON ?? "python3", "/usr/bin/python3"].find((candidate) =>
    succeeds(candidate, ["-c", `import ${modules.join(", ")}`]),
  );
  return python === undefined ? undefined : runPeer(python, [join(PEERS_FOLDER, script)], input);
}
