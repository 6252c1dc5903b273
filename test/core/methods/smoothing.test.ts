import { inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { drawPoisson } from "../../../core/math/draws.ts";
import { Random } from "../../../core/math/random.ts";
import { denseSolver } from "../../../core/methods/smoothing/dense.ts";
import { smooth } from "../../../core/methods/smoothing/smooth.ts";
import { maternStateSpace } from "../../../core/methods/smoothing/state-space.ts";
import { complete } from "../../../core/steps/computation.ts";
import { expectClose } from "../../support/close.ts";

const matern = (distance) => (1 + Math.sqrt(3) * distance) * Math.exp(-Math.sqrt(3) * distance);
const wave = (day) => 40 + 900 * Math.exp(-(((day - 70) / 25) ** 2));
const run = (values, method, kind = "new") =>
  complete(smooth({ values: Float64Array.from(values), spacing: 1, kind }, method));
const process = (settings) => ({ name: "gaussian-process", ...settings });

function counts(days, weekly = [1, 1, 1, 1, 1, 1, 1]) {
  const random = new Random(3);
  return Float64Array.from({ length: days }, (_, day) => drawPoisson(random, wave(day) * weekly[day % 7]));
}

describe("Gaussian process", () => {
  test.each([3, 40, 2000])("the state-space form equals the dense one at length scale %d", (lengthScale) => {
    const values = counts(60).map((value, day) => (day % 11 === 0 ? Number.NaN : value / 10));
    const regression = { values, noiseShape: values.map((_, day) => 1 + day / 30), spacing: 7, firstTime: 5 };
    const covariance = { signalVariance: 300, lengthScale, noiseVariance: 4 };
    const quick = maternStateSpace.conditionals(regression, covariance);
    const dense = denseSolver(matern).conditionals(regression, covariance);
    for (const name in dense.products) expectClose(quick.products[name], dense.products[name], 1e-8, 0, name);
    for (const name of ["value", "one", "time", "variance"]) {
      for (const [day, value] of dense[name].entries())
        expectClose(quick[name][day], value, 1e-8, 1e-8, name);
    }
  });

  test.each([
    ["matern", matern],
    ["rbf", (distance) => Math.exp(-(distance ** 2) / 2)],
  ])("%s plus a line gives the textbook posterior", (kernel, correlation) => {
    const given = {
      signalVariance: 50,
      lengthScale: 9,
      noiseVariance: 3,
      interceptVariance: 7,
      slopeVariance: 0.4,
    };
    const raw = counts(30);
    const values = raw.map((value) => (100 * value) / Math.max(...raw));
    const days = [...values.keys()];
    const prior = new Matrix(
      days.map((a) => days.map((b) => 50 * correlation(Math.abs(a - b) / 9) + 7 + 0.4 * (a + 2) * (b + 2))),
    );
    const gain = prior.mmul(inverse(Matrix.add(prior, Matrix.eye(30, 30, 3))));
    const mean = gain.mmul(Matrix.columnVector([...values])).to1DArray();
    const variance = Matrix.sub(prior, gain.mmul(prior)).diag();
    const result = run(values, process({ kernel, timeOffset: 2, ...given }));
    for (const day of days) {
      expectClose(result.mean[day], mean[day], 1e-8);
      expectClose(result.sd[day], Math.sqrt(variance[day]), 1e-8);
    }
  });

  test("no other hyperparameters have a higher likelihood than the fitted ones", () => {
    const fitted = run(counts(140), process({ noiseVariance: 3 }));
    for (const signalVariance of [30, 300, 1000, 3000, 30000]) {
      for (const lengthScale of [5, 20, 40, 60, 80, 120, 400]) {
        const other = run(counts(140), process({ noiseVariance: 3, signalVariance, lengthScale }));
        expect(other.logMarginalLikelihood).toBeLessThan(fitted.logMarginalLikelihood);
      }
    }
  });

  test("finds the curve under a weekly cycle and across a gap", () => {
    const values = counts(140, [1.3, 1.3, 1.2, 1.2, 1.1, 0.6, 0.3]).fill(Number.NaN, 90, 98);
    const { mean, sd, notes } = run(values, "gaussian-process");
    for (const day of mean.keys()) expectClose(mean[day], wave(day), 0.05, 12, `day ${day}`);
    expect(sd[94]).toBeGreaterThan(sd[87]);
    expect(notes.map(({ code }) => code)).toEqual(["weekday-cycle"]);
  });

  test("warns when the curve passes through every point", () => {
    const exact = Array.from({ length: 20 }, (_, week) => wave(7 * week));
    expect(run(exact, "gaussian-process", "level").notes.map(({ code }) => code)).toEqual(["not-smoothed"]);
  });

  test("keeps a constant, and refuses too little or too much", () => {
    for (const level of [0, 7])
      expectClose(run(Array(50).fill(level), "gaussian-process").mean[20], level, 1e-6);
    expect(() => run([1, 2], "gaussian-process")).toThrow(/at least 3 values/);
    expect(() => run(counts(401), process({ kernel: "rbf" }))).toThrow(/matern/);
  });
});

test("moving averages leave out gaps, and the ends that their window passes", () => {
  const values = [3, 6, 9, Number.NaN, 15, 30];
  const mean = (name, window) => [...run(values, { name, window }).mean];
  expect(mean("centred-average", 3)).toEqual([Number.NaN, 6, 7.5, 12, 22.5, Number.NaN]);
  expect(mean("trailing-average", 2)).toEqual([Number.NaN, 4.5, 7.5, 9, 15, 22.5]);
  expect(mean("centred-average", 2)[1]).toBe((3 / 2 + 6 + 9 / 2) / 2);
});
