import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { run } from "../../core/index.ts";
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

test("models prints a declaration that runs as the built-in model does", async () => {
  const { declaration } = JSON.parse((await cli(["models", "sir", "--json"])).stdout);
  const [declared, builtIn] = await Promise.all(
    [declaration, "sir"].map((model) => run("simulate", { model, days: 5 })),
  );
  expect(declared.states).toEqual(builtIn.states);
});

test("an interrupted run resumes from its checkpoint file to the same bits, and no other run does", async () => {
  const input = bootstrapInput(60);
  const [path, saved] = [scratch("fit.json"), scratch("fit.checkpoint")];
  writeFileSync(path, JSON.stringify(input));
  const args = ["calibrate", path, "--checkpoint", saved, "--json"];
  const { child, ended } = startCli(args);
  await vi.waitFor(() => expect(existsSync(saved)).toBe(true), { timeout: 60_000, interval: 5 });
  child.kill("SIGINT");
  expect(await ended).toMatchObject({ code: 130, stdout: "", stderr: expect.stringContaining("resume") });

  expect(await cli([...args, "--seed", "2"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("other data or options"),
  });
  expect((await cli(args)).stdout).toBe(`${JSON.stringify(await run("calibrate", input))}\n`);
});
