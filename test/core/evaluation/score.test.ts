import { expect, test } from "vitest";
import { run } from "../../../core/index.ts";
import { scoreTask } from "../../../core/tasks/score/task.ts";
import { expectClose } from "../../support/close.ts";
import { pointsOf, wave } from "../../support/outbreak.ts";
import { noteCodes, runTask } from "../../support/tasks.ts";

const levels = [0.025, 0.25, 0.5, 0.75, 0.975];
const weekly = pointsOf([100, 110, 100, 130, 40], 7);
const forecast = [
  { date: weekly[3].date, quantiles: [80, 100, 120, 140, 180] },
  { date: weekly[4].date, quantiles: [60, 90, 120, 150, 200] },
];
const score = (input) => runTask(scoreTask, { series: weekly, levels, forecast, ...input });

/** Equation 1 of Bracher et al. (2021), from intervals rather than from pinball losses. */
function intervalForm([low95, low50, median, high50, high95], observed) {
  const interval = (low, high, alpha) =>
    high - low + (2 / alpha) * (Math.max(0, low - observed) + Math.max(0, observed - high));
  const weighted = 0.25 * interval(low50, high50, 0.5) + 0.025 * interval(low95, high95, 0.05);
  return (0.5 * Math.abs(observed - median) + weighted) / 2.5;
}

test("errors, interval scores and coverage are those of their definitions", async () => {
  const { overall, byHorizon } = await score({});
  const expected = [intervalForm(forecast[0].quantiles, 130), intervalForm(forecast[1].quantiles, 40)];
  expect(byHorizon.map(({ horizon }) => horizon)).toEqual([1, 2]);
  for (const [index, wis] of expected.entries()) expectClose(byHorizon[index].wis, wis, 1e-12);
  expect(overall).toMatchObject({ count: 2, mae: 45, bias: 35, coverage50: 0.5, coverage95: 0.5 });
  expectClose(overall.rmse, Math.sqrt((10 ** 2 + 80 ** 2) / 2), 1e-12);
  expectClose(overall.baseline.rmse, Math.sqrt((30 ** 2 + 60 ** 2) / 2), 1e-12);
  expectClose(overall.relativeWis, overall.wis / overall.baseline.wis, 1e-12);
});

test("a forecast of weeks is scored against the weekly totals of daily counts", async () => {
  const series = wave(70);
  const weeksEnding = [series[62].date, series[69].date];
  const issued = await run("forecast", { series: series.slice(0, 56), weeksEnding });
  const total = (end) => series.slice(end - 6, end + 1).reduce((sum, { value }) => sum + value, 0);
  const whole = await runTask(scoreTask, { series, forecast: issued });
  const bare = await runTask(scoreTask, { series, forecast: issued.forecast });
  for (const { origins, period } of [whole, bare]) {
    expect(period).toBe("week");
    expect(origins[0].points.map(({ observed }) => observed)).toEqual([total(62), total(69)]);
    expect(origins[0].points.map(({ baseline }) => baseline)).toEqual([total(55), total(55)]);
  }
  expect(noteCodes(bare)).toContain("period-assumed");
});

test("a date that is not observed yet is left out, with a note", async () => {
  const result = await score({ series: weekly.slice(0, 4) });
  expect(result.overall.count).toBe(1);
  expect(noteCodes(result)).toEqual(["not-observed"]);
});

test("without earlier data there is no naive forecast, and the result says so", async () => {
  const result = await score({ series: weekly.slice(3) });
  expect(result.overall).toMatchObject({ baseline: null, relativeWis: null });
  expect(noteCodes(result)).toEqual(["no-baseline"]);
});

test.each([
  [{ levels: undefined }, /5 quantiles for 23 levels/],
  [{ levels: levels.toReversed() }, /fall as their level rises/],
  [{ series: weekly.slice(0, 3) }, /no value for any forecast date/],
  [{ series: pointsOf([1, 2, 3, 4, 5], 7, "2024-01-07") }, /another weekday/],
  [{ period: "day" }, /the series is weekly/],
  [{ forecast: [forecast[0], forecast[0]] }, /twice/],
  [{ forecast: undefined }, /no forecast to score/],
])("refuses %j", async (input, words) => {
  await expect(score(input)).rejects.toThrow(words);
});
