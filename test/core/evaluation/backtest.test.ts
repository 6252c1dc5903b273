import { describe, expect, test } from "vitest";
import { render, run } from "../../../core/index.ts";
import { backtestTask } from "../../../core/tasks/backtest/task.ts";
import {
  calibrate,
  LINE,
  pointsOf,
  sirEpidemic,
  sirInput,
  withPoissonNoise,
} from "../../support/calibration.ts";
import { expectClose } from "../../support/close.ts";
import { wave } from "../../support/outbreak.ts";
import { noteCodes, runInSteps, runTask } from "../../support/tasks.ts";

const backtest = (input) => runTask(backtestTask, input);
const cases = pointsOf(withPoissonNoise(sirEpidemic({ days: 56 }).cases));
const origin = cases[39].date;
const modelInput = (points, more = {}) =>
  sirInput({ cases: points }, { origins: [origin], horizon: 7, ...more });

describe("the default forecaster", () => {
  test("each origin's forecast is the forecast task's on the data up to it", async () => {
    const series = wave(70);
    const { origins, outputs } = await backtest({ series, origins: 3, horizon: 7 });
    expect(origins.map(({ date }) => date)).toEqual([48, 55, 62].map((at) => series[at].date));
    const issued = await run("forecast", { series: series.slice(0, 56), horizon: 7 });
    const points = origins[1].forecasts.series;
    expect(points.map(({ quantiles }) => quantiles)).toEqual(
      issued.forecast.map(({ quantiles }) => quantiles),
    );
    expect(points.map(({ observed }) => observed)).toEqual(series.slice(56, 63).map(({ value }) => value));
    expect(outputs[0].byHorizon.map(({ count }) => count)).toEqual(Array(7).fill(3));
  });

  test("a window hides older data", async () => {
    const series = wave(40, 7);
    const input = { origins: [series[30].date], horizon: 2 };
    const windowed = await backtest({ ...input, series, window: 10 });
    expect(windowed.origins).toEqual((await backtest({ ...input, series: series.slice(21) })).origins);
    expect(windowed.origins).not.toEqual((await backtest({ ...input, series })).origins);
  });

  test("an origin with too little behind it is left out, with a warning", async () => {
    const series = wave(40);
    const result = await backtest({ series, origins: [series[2].date, series[30].date], horizon: 3 });
    expect(result.origins).toHaveLength(1);
    expect(noteCodes(result)).toEqual(expect.arrayContaining(["origins-failed", "few-origins"]));
  });
});

describe("nothing after an origin reaches its forecast", () => {
  const altered = cases.map((point) =>
    point.date > origin ? { ...point, value: 9 * point.value + 500 } : point,
  );
  const foreseen = ({ origins: [{ forecasts, ...rest }] }) => ({
    ...rest,
    forecasts: Object.values(forecasts).map((points) =>
      points.map(({ value, quantiles, baseline }) => ({ value, quantiles, baseline })),
    ),
  });

  test("with the default forecaster", async () => {
    const [before, after] = await Promise.all(
      [cases, altered].map((series) => backtest({ series, origins: [origin] })),
    );
    expect(foreseen(after)).toEqual(foreseen(before));
    expect(after.outputs[0].overall.wis).toBeGreaterThan(before.outputs[0].overall.wis);
  });

  test.each([
    {},
    { smoothing: "gaussian-process", totals: true },
    { smoothing: "centred-average", scoreSmoothed: true },
    { loss: "negative-binomial", fit: undefined, start: undefined },
    { curves: { beta: { name: "spline", coefficients: 3 } }, fit: ["beta"], anchor: false },
    { loss: { name: "generalised-least-squares", weights: "inverse-variance" } },
  ])("with a calibration under %j", async (more) => {
    const [before, after] = await Promise.all(
      [cases, altered].map((points) => backtest(modelInput(points, more))),
    );
    expect(foreseen(after)).toEqual(foreseen(before));
  });

  test("unless leakFuture asks for it, which the notes then say", async () => {
    const more = { smoothing: "gaussian-process", leakFuture: true };
    const [before, after] = await Promise.all(
      [cases, altered].map((points) => backtest(modelInput(points, more))),
    );
    expect(after.origins[0].estimate).not.toEqual(before.origins[0].estimate);
    expect(noteCodes(after)).toContain("future-leaked");
  });
});

describe("a calibration", () => {
  test("an origin is fitted as calibrate fits it, whatever the other origins are", async () => {
    const { origins } = await backtest(modelInput(cases, { origins: [cases[25].date, origin] }));
    const alone = await calibrate(sirInput({ cases }, { trainTo: origin, horizon: 7 }));
    expect(origins[1].estimate).toEqual(alone.estimate);
    const { points } = alone.projection.series.cases;
    expect(origins[1].forecasts.cases.map(({ quantiles }) => quantiles)).toEqual(
      points.map(({ quantiles }) => quantiles),
    );
    expect(origins[1].projections.cases.at(-1).date).toBe(cases.at(-1).date);
  });

  test("scores have their closed forms when a line is held too steep", async () => {
    // The data are 1 + t and the model 1 + 2t. From t = 10 the model misses by 10 + h and the naive forecast by h.
    const size = pointsOf(Array.from({ length: 14 }, (_, at) => 2 + at));
    const input = { model: LINE, parameters: { b: 2 }, fit: [], data: { size }, start: "2024-01-01" };
    const settings = { origins: [size[9].date], horizon: 4, anchor: false, signedSumScore: true };
    const result = await backtest({ ...input, ...settings });
    const [{ meanRmse, signedSumScore, byHorizon }] = result.outputs;
    expectClose(meanRmse.forecast, Math.sqrt((121 + 144 + 169 + 196) / 4), 1e-9);
    expectClose(meanRmse.baseline, Math.sqrt(30 / 4), 1e-9);
    expectClose(signedSumScore.forecast, 50 / 2, 1e-9);
    expectClose(byHorizon[2].baseline.mae, 3, 1e-9);
    expect(noteCodes(result)).toContain("naive-better");
  });

  test("on synthetic replicates the true model is recovered and beats the naive forecast", async () => {
    const synthetic = { model: "sir", population: 100_000, parameters: { beta: 0.4, gamma: 0.2, I0: 20 } };
    const input = {
      ...sirInput(undefined, { start: undefined, origins: 1, horizon: 10 }),
      synthetic: { ...synthetic, days: 50, noise: "poisson", replicates: 6 },
    };
    const result = await backtest(input);
    expect(result.origins.map(({ replicate }) => replicate)).toEqual([0, 1, 2, 3, 4, 5]);
    expectClose(result.estimates.beta.mean, 0.4, 0.03);
    expect(result.estimates.beta.sd).toBeGreaterThan(0);
    expect(result.outputs[0].overall.relativeRmse).toBeLessThan(0.5);
    for (const chart of Object.keys(backtestTask.views.charts)) {
      expect(render("backtest", result, { chart })).toMatch(/^<svg(?![\s\S]*(NaN|undefined))/);
    }
    expect((await runInSteps(backtestTask, input, [700, 4000])).result).toEqual(result);
  });
});

test.each([
  [{ series: wave(40), origins: ["2020-01-01"] }, /the data run from/],
  [{ series: wave(40), origins: [wave(40)[39].date] }, /nothing could be scored/],
  [{ series: wave(40), smoothing: "gaussian-process" }, /setting of a calibration/],
  [{ series: wave(40), model: "sir" }, /data by output/],
  [{ series: wave(5) }, /less than a week/],
  [{ series: wave(400), horizon: 300 }, /days at most/],
  [{}, /no data/],
])("refuses bad input (%#)", async (input, words) => {
  await expect(backtest(input)).rejects.toThrow(words);
});

test("a range that misses too often is reported, in place of the calibration's general caution", async () => {
  const surge = cases.map((point, at) => (at > 39 ? { ...point, value: 3 * point.value } : point));
  expect(noteCodes(await backtest(modelInput(surge)))).toContain("low-coverage");
  const calm = noteCodes(await backtest(modelInput(cases)));
  expect(calm).not.toContain("low-coverage");
  expect(calm).not.toContain("projection-overconfident");
  const single = await calibrate(sirInput({ cases }, { horizon: 7 }));
  expect(noteCodes(single)).toContain("projection-overconfident");
});
