import { expect, test } from "vitest";
import { run } from "../../../core/index.ts";
import { onsetTask } from "../../../core/tasks/onset/task.ts";
import { pointsOf } from "../../support/calibration.ts";
import { expectClose } from "../../support/close.ts";
import { noteCodes, runTask } from "../../support/tasks.ts";

/** The new counts whose running total is 5 exp(0.2 t) - 1. */
function exponential(count, spacing = 1) {
  const total = (step) => (step < 0 ? 0 : 5 * Math.exp(0.2 * step * spacing) - 1);
  return pointsOf(
    Array.from({ length: count }, (_, step) => total(step) - total(step - 1)),
    spacing,
  );
}

test.each([1, 7])("gives rates per day and the start's date, from steps of %d days", async (spacing) => {
  const series = exponential(28 / spacing + 1, spacing);
  const result = await runTask(onsetTask, { series });
  expectClose(result.doublingTime, Math.LN2 / 0.2, 1e-6);
  expectClose(result.startTime, -Math.log(5) / 0.2, 1e-5);
  expect(result.startDate).toBe(spacing === 1 ? "2023-12-25" : "2023-12-31");
  expect(result.notes.filter(({ level }) => level === "warning")).toEqual([]);
});

test("the model, started from the state that follows, retraces the exponential", async () => {
  const onset = await runTask(onsetTask, {
    series: exponential(20),
    population: 1e9,
    parameters: { f: 0.5, mu: 0 },
  });
  expectClose(onset.initialState.I, 0.2 / (0.5 * onset.parameters.nu), 1e-6);
  const { states } = await run("simulate", { model: "siru", parameters: onset.parameters, days: 19 });
  expectClose(states.CR[19], onset.points[19].observed, 1e-3);
});

test("warns of few cases, and of growth that is not exponential", async () => {
  expect(noteCodes(await runTask(onsetTask, { series: exponential(8) }))).toContain("few-cases");
  const burst = pointsOf([1, 0, 0, 1, 0, 0, 1, 2, 300, 1, 0, 3, 1, 2, 200, 4]);
  expect(noteCodes(await runTask(onsetTask, { series: burst, days: 15 }))).toContain("not-exponential");
});

test("data that begin late need a fitted offset, and a note says so", async () => {
  const series = exponential(30).slice(18);
  expect(noteCodes(await runTask(onsetTask, { series }))).toContain("offset-matters");
  expectClose((await runTask(onsetTask, { series, offset: "fit" })).growthRate, 0.2, 1e-6);
});

test("finds growth after a year of zeros", async () => {
  const series = pointsOf([...Array(365).fill(0), ...exponential(25).map(({ value }) => value)]);
  expectClose((await runTask(onsetTask, { series })).growthRate, 0.2, 0.01);
});

test.each([
  ["zero", [0, 0, 0, 0, 0]],
  ["steady", Array(40).fill(100)],
  ["falling", [100, 80, 60, 40, 20, 10, 5, 2]],
])("refuses counts that are %s", async (_, counts) => {
  await expect(runTask(onsetTask, { series: pointsOf(counts) })).rejects.toThrow(/No rising exponential/);
});

test("seir's start is its growing mode, in closed form", async () => {
  const { parameters } = await runTask(onsetTask, {
    series: exponential(20),
    model: "seir",
    population: 1e9,
  });
  const { sigma, gamma } = parameters;
  expectClose(parameters.beta, ((0.2 + sigma) * (0.2 + gamma)) / sigma, 1e-6);
  expectClose(parameters.E0, (5 * 0.2) / sigma, 1e-5);
  expectClose(parameters.I0, (5 * 0.2) / (0.2 + gamma), 1e-5);
});

const declared = {
  parameters: { R0: 1.2, period: 5 },
  states: { S: 1e9, I: 1, R: 0 },
  define: { infection: "R0 / period * S * I / (S + I + R)" },
  flows: [
    { from: "S", to: "I", rate: "infection" },
    { from: "I", to: "R", rate: "I / period" },
  ],
  outputs: { cases: { flow: "infection" } },
};

test.each(["sir", "seit", "seir-ahd", "seiaqr", declared])("%o retraces the onset", async (model) => {
  const series = exponential(20);
  const population = model === declared ? undefined : 1e9;
  const onset = await runTask(onsetTask, { series, model, population });
  const { parameters, initialState } = onset;
  const { outputs } = await run("simulate", { model, parameters, initialState, days: 19 });
  expectClose(outputs.cases[19], series[19].value, 1e-3);
  expect(noteCodes(onset)).not.toContain("model-departs");
});

test("warns when the susceptible run out within the window", async () => {
  const onset = await runTask(onsetTask, { series: exponential(20), model: "sir", population: 300 });
  expect(noteCodes(onset)).toContain("model-departs");
});
