/**
 * How observations scatter about the model. Each likelihood is written as residuals and a remainder, with
 * -log likelihood = sum of squared residuals + remainder, so that least squares can maximise it.
 */

import { drawNegativeBinomial, drawPoisson } from "../math/draws.ts";
import { log, log1p } from "../math/elementary.ts";
import type { Random } from "../math/random.ts";
import { LOG_ROOT_TWO_PI, logGamma } from "../math/special.ts";

export interface Likelihood {
  workPerObservation: number;
  /** Turns the predictions in `row`, from `offset` on, into residuals. `noise` is the sd or the size. */
  toResiduals(observed: Float64Array, row: Float64Array, offset: number, noise: number): void;
  remainder(observed: Float64Array, noise: number): number;
  variance(mean: number, noise: number): number;
  draw(random: Random, mean: number, noise: number): number;
}

/** Added to every expected count, so that a case where the model has none is unlikely, not impossible. */
const SMALLEST_MEAN = 1e-9;

function expected(prediction: number): number {
  return Math.max(prediction, 0) + SMALLEST_MEAN;
}

/** The signed root of half a deviance, which rounding can leave just below zero. */
function signedRoot(halfDeviance: number, error: number): number {
  return Math.sign(error) * Math.sqrt(Math.max(halfDeviance, 0));
}

const gaussian: Likelihood = {
  workPerObservation: 0.003,
  toResiduals(observed, row, offset, sd) {
    const scale = Math.SQRT1_2 / sd;
    for (let at = 0; at < observed.length; at++) row[offset + at] = scale * (observed[at] - row[offset + at]);
  },
  remainder: (observed, sd) => observed.length * (log(sd) + LOG_ROOT_TWO_PI),
  variance: (_, sd) => sd * sd,
  draw: (random, mean, sd) => mean + sd * random.normal(),
};

const poisson: Likelihood = {
  workPerObservation: 0.025,
  toResiduals(observed, row, offset) {
    for (let at = 0; at < observed.length; at++) {
      const count = observed[at];
      const mean = expected(row[offset + at]);
      row[offset + at] = signedRoot((count > 0 ? count * log(count / mean) : 0) - count + mean, count - mean);
    }
  },
  remainder: (observed) =>
    observed.reduce(
      (total, count) => total + (count > 0 ? count - count * log(count) + logGamma(count + 1) : 0),
      0,
    ),
  variance: expected,
  draw: drawPoisson,
};

/** The variance is mean + mean² / size. */
const negativeBinomial: Likelihood = {
  workPerObservation: 0.15,
  toResiduals(observed, row, offset, size) {
    for (let at = 0; at < observed.length; at++) {
      const count = observed[at];
      const mean = expected(row[offset + at]);
      const half =
        (count > 0 ? count * log(count / mean) : 0) - (count + size) * log1p((count - mean) / (mean + size));
      row[offset + at] = signedRoot(half, count - mean);
    }
  },
  remainder(observed, size) {
    const ofSize = logGamma(size);
    let total = 0;
    for (const count of observed) {
      if (count === 0) continue;
      total += ofSize + logGamma(count + 1) - logGamma(count + size);
      total += size * log1p(count / size) + count * log1p(size / count);
    }
    return total;
  },
  variance: (mean, size) => expected(mean) * (1 + expected(mean) / size),
  draw: drawNegativeBinomial,
};

export const LIKELIHOODS = { gaussian, poisson, "negative-binomial": negativeBinomial };
