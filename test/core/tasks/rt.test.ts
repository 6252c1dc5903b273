import { expect, test } from "vitest";
import { resolveSerialInterval } from "../../../core/forecast/rt/serial-interval.ts";
import { run } from "../../../core/index.ts";
import { expectClose } from "../../support/close.ts";
import { noteCodes } from "../../support/tasks.ts";
import { daily, times, total, weekly } from "../forecast/support.ts";

const serialInterval = [0, 0.2, 0.5, 0.3];
/** Wallinga and Lipsitch (2007): the R that a growth rate implies. */
const impliedBy = (rate) => 1 / total(serialInterval.map((chance, day) => chance * Math.exp(-rate * day)));
const exponential = (rate, days) => times(days, (day) => Math.round(1e6 * Math.exp(rate * (day - days / 2))));

test("the posterior is the conjugate gamma", async () => {
  const { estimates } = await run("rt", { series: daily([4, 6, 9]), serialInterval: [0, 1], window: 2 });
  expect(estimates).toMatchObject([{ from: "2024-06-28", date: "2024-06-29", cases: 15, fewCases: false }]);
  expectClose(estimates[0].mean, (1 + 15) / (0.2 + 10), 1e-12);
  expectClose(estimates[0].sd, Math.sqrt(1 + 15) / (0.2 + 10), 1e-12);
});

test.each([0.08, 0, -0.05])(
  "growth of %f a day gives the R that it implies, from days or weeks",
  async (rate) => {
    const days = exponential(rate, 140);
    const weeks = times(20, (week) => total(days.slice(7 * week, 7 * week + 7)));
    for (const series of [daily(days), weekly(weeks)]) {
      const { estimates } = await run("rt", { series, serialInterval });
      for (const { mean } of estimates.filter(({ early }) => !early))
        expectClose(mean, impliedBy(rate), 1e-3);
      expect(estimates.at(-1)).toMatchObject({ date: "2024-06-29", early: false });
    }
  },
);

test.each([
  [2.6, 1.5],
  [15.3, 9.3],
  [1.2, 0.1],
])("a serial interval of %f ± %f keeps its mean", (mean, sd) => {
  const { chances } = resolveSerialInterval({ mean, sd });
  expectClose(total(chances), 1, 1e-9);
  expectClose(total(chances.map((chance, day) => chance * day)), mean, 1e-8);
});

test("missing days are not zeros, and a window that is half missing is left out", async () => {
  const days = exponential(0.05, 60).fill(null, 30, 40);
  const result = await run("rt", { series: daily(days), serialInterval });
  for (const { mean } of result.estimates.slice(5)) expectClose(mean, impliedBy(0.05), 1e-3);
  expect(result.estimates).toHaveLength(53 - 10);
  expect(noteCodes(result)).toContain("missing-values");
});

test("few cases, an assumed serial interval, a backlog and a start amid cases are flagged", async () => {
  const sparse = await run("rt", { series: daily(times(30, (day) => day % 2)) });
  expect(sparse.estimates.every(({ fewCases, early }) => fewCases && !early)).toBe(true);
  expect(noteCodes(sparse)).toEqual(["assumed-serial-interval", "few-cases"]);

  const level = await run("rt", {
    series: daily(Array(60).fill(100).with(55, 900)),
    serialInterval: { mean: 6, sd: 3 },
  });
  expect(noteCodes(level)).toEqual(["backlog", "early-windows"]);
  expect(level.estimates[0].mean).toBeGreaterThan(2);
  expectClose(level.estimates.find(({ early }) => !early).mean, 1, 0.03);
});

test.each([
  [{ series: daily([1, 2, 3]) }, /more days than its window of 7/],
  [{ serialInterval: [0.5, 0.5] }, /first must be 0/],
  [{ serialInterval: [0, 0.5, 0.2] }, /sum to 0.7/],
])("refuses bad input %#", async (input, message) => {
  await expect(run("rt", { series: daily(Array(20).fill(5)), ...input })).rejects.toThrow(message);
});
