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
