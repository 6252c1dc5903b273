import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { run } from "../../core/index.ts";
import { decodeCheckpoint } from "../../core/tasks/engine/checkpoint.ts";
import { Execution } from "../../core/tasks/engine/execution.ts";
import { findTask } from "../../core/tasks/registry.ts";
import { cli, startCli, useScratch } from "../support/cli.ts";
import { bootstrapInput, toCsv, wave } from "../support/outbreak.ts";

const scratch = useScratch();
const file = toCsv(wave(60));

test("--json prints the library's result, with flags as its fields and - as standard input", async () => {
  const { code, stdout } = await cli(["forecast", "-", "--horizon", "3", "--levels", "0.1,0.9", "--json"], {
    input: file,
  });
  expect(code).toBe(0);
  expect(stdout).toBe(
    `${JSON.stringify(await run("forecast", { horizon: 3, levels: [0.1, 0.9] }, { file }))}\n`,
  );
});

test("run takes a job, a data file and overriding flags; a chart's notes go to standard error", async () => {
  writeFileSync(scratch("job.json"), JSON.stringify({ task: "forecast", input: { horizon: 9999 } }));
  writeFileSync(scratch("counts.csv"), toCsv(wave(20)));
  const flags = ["--data", scratch("counts.csv"), "--horizon", "7", "-o", scratch("chart.svg")];
  const { code, stdout, stderr } = await cli(["run", scratch("job.json"), ...flags]);
  expect([code, stdout]).toEqual([0, ""]);
  expect(stderr).toContain("(short-history)");
  expect(readFileSync(scratch("chart.svg"), "utf8")).toMatch(/^<svg/);
});

test("bad input exits with 2 and the library's words alone", async () => {
  const { message } = await run("forecast", { column: "casse" }, { file }).catch((error) => error);
  expect(await cli(["forecast", "-", "--column", "casse"], { input: file })).toEqual({
    code: 2,
    stdout: "",
    stderr: `${message}\n`,
  });
  expect(await cli(["forecast", "absent.csv"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("no such file"),
  });
  expect(await cli(["forecast", "--horizn", "3"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--horizon"),
  });
});

test("a missing model or data file, and an output file of another format, are refused with the cure", async () => {
  await expect(run("calibrate", {}, { file })).rejects.toThrow('such as "seir"');
  await expect(run("calibrate", { model: "sir" })).rejects.toThrow("data is missing; give a data file");
  expect(await cli(["forecast", "absent.csv", "-o", scratch("chart.png")])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(".svg for a chart"),
  });
});

test("models prints a declaration that runs as the built-in model does", async () => {
  const { declaration } = JSON.parse((await cli(["models", "sir", "--json"])).stdout);
  const [declared, builtIn] = await Promise.all(
    [declaration, "sir"].map((model) => run("simulate", { model, days: 5 })),
  );
  expect(declared.states).toEqual(builtIn.states);
});

test("an interrupted run leaves a checkpoint, which no other run will resume", async () => {
  const [path, saved] = [scratch("long.json"), scratch("long.checkpoint")];
  writeFileSync(path, JSON.stringify(bootstrapInput(10_000)));
  const args = ["calibrate", path, "--checkpoint", saved];
  const { child, ended } = startCli(args);
  await vi.waitFor(() => expect(existsSync(saved)).toBe(true), { timeout: 60_000, interval: 5 });
  child.kill("SIGINT");
  expect(await ended).toMatchObject({ code: 130, stdout: "", stderr: expect.stringContaining("resume") });
  expect(decodeCheckpoint(readFileSync(saved, "utf8").trim()).work).toBeGreaterThan(0);
  expect(await cli([...args, "--seed", "2"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("other data or options"),
  });
});

test("a checkpoint file alone resumes to the bits of an unbroken run", async () => {
  const input = bootstrapInput(10);
  const execution = Execution.start(findTask("calibrate"), input);
  expect(execution.advance(2000)).toBe(false);
  writeFileSync(scratch("short.checkpoint"), execution.checkpoint());
  const { stdout } = await cli(["calibrate", "--checkpoint", scratch("short.checkpoint"), "--json"]);
  expect(stdout).toBe(`${JSON.stringify(await run("calibrate", input))}\n`);
});
