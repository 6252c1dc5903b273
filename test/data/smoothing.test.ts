import { describe, expect, test } from "vitest";
import { readSeries, run } from "../../core/index.ts";
import { dateAfter } from "../support/calibration.ts";
import { expectClose } from "../support/close.ts";
import { readDataFile, readReference } from "../support/reference.ts";

const { gp } = readReference("libotte");
const PAPER = {
  name: "gaussian-process",
  scaleBy: "last",
  noiseVariance: 10,
  slopeVariance: 1,
  timeOffset: 5,
};

describe.each(["cases", "deaths"])("Libotte's Gaussian process on %s", (column) => {
  const { fixed, optimised, lastCumulative } = gp[column];

  async function smoothed(settings) {
    const { points } = await readSeries(readDataFile("rio-state-2020.csv"), { column, to: "2020-10-05" });
    // The reference also predicts a week ahead.
    const series = [...points, { date: dateAfter(7, "2020-10-05"), value: null }];
    return run("smooth", { series, kind: "total", method: { ...PAPER, ...settings } });
  }

  test("at the published hyperparameters", async () => {
    const result = await smoothed({
      signalVariance: fixed.c,
      lengthScale: fixed.lengthScale,
      interceptVariance: fixed.sigma0 ** 2,
    });
    const { logMarginalLikelihoodAbs, meanAndSdAbs } = gp.tolerance.fixed;
    expectClose(result.logMarginalLikelihood, fixed.logMarginalLikelihood, 0, logMarginalLikelihoodAbs);
    fixed.days.forEach((day, at) => {
      expectClose(
        result.points[day].mean,
        Math.max(0, fixed.mean[at]),
        0,
        meanAndSdAbs,
        `the mean on day ${day}`,
      );
      expectClose(result.points[day].sd, fixed.sd[at], 0, meanAndSdAbs, `the sd on day ${day}`);
    });
  });

  test("with them fitted", async () => {
    const { hyperparameters, logMarginalLikelihood, points } = await smoothed({});
    expect(logMarginalLikelihood).toBeGreaterThan(optimised.logMarginalLikelihood - 0.001);
    expectClose(hyperparameters.signalVariance, optimised.c, gp.tolerance.optimised.cRel);
    expectClose(hyperparameters.lengthScale, optimised.lengthScale, gp.tolerance.optimised.lengthScaleRel);
    optimised.days.forEach((day, at) => {
      expectClose(points[day].mean, Math.max(0, optimised.mean[at]), 0, 0.0002 * lastCumulative);
    });
  });
});

test.each([
  ["rio-state-2020.csv", { column: "cases" }],
  ["brazil-2020.csv", { column: "deaths" }],
  ["four-countries-2020.csv", { location: "France" }],
])("the default smoother keeps the total of %s within 3%%", async (name, options) => {
  const { points } = await run("smooth", options, { file: readDataFile(name) });
  const total = (field) => points.reduce((sum, point) => sum + point[field], 0);
  expectClose(total("mean"), total("observed"), 0.03);
});
