/** The errors of a fit: how large they are, whether they look like noise, and what to say if not. */

import { clamp, square } from "../math/elementary.ts";
import { jarqueBera, ljungBox, type NormalityResult, type TestResult } from "../math/residual-tests.ts";
import { maximum, mean, sum } from "../math/summary.ts";
import { devianceRoot } from "../observation/family.ts";
import { countOf, type Term, whiten } from "./loss.ts";
import { evaluateAt, noiseAt, type Objective } from "./objective.ts";

/** One series at the estimate. */
export interface SeriesErrors {
  term: Term;
  predicted: Float64Array;
  /** The sd of a whitened error for squares, and a likelihood's own sd or size. */
  noise: number;
  /** Independent and standard normal if the model and the loss are right. */
  residuals: Float64Array;
  /** By what factor the residuals' autocorrelation would widen a standard error. */
  inflation: number;
}

export interface Diagnostics {
  count: number;
  rmse: number;
  ljungBox?: TestResult & { lags: number };
  jarqueBera?: NormalityResult;
  residuals: number[];
}

/** The least sd of errors, as a share of the values, so that an exact fit divides by no zero. */
const EXACT_FIT = 1e-9;

/** About zero rather than the mean, so that a constant miss counts too. */
function lagOneCorrelation(values: Float64Array): number {
  let products = 0;
  for (let at = 1; at < values.length; at++) products += values[at] * values[at - 1];
  return products / sum(values.map(square)) || 0;
}

/** As for the mean of a first-order autoregression, but never fewer than this many effective observations. */
const FEWEST_EFFECTIVE = 4;

export function inflationOf(residuals: Float64Array): number {
  const correlation = lagOneCorrelation(residuals);
  const most = Math.max(1, residuals.length / FEWEST_EFFECTIVE);
  return Math.sqrt(clamp((1 + correlation) / (1 - correlation), 1, most));
}

export function largestInflation(errors: readonly SeriesErrors[]): number {
  return Math.max(1, ...errors.filter(({ term }) => countOf(term) > 0).map(({ inflation }) => inflation));
}

/** `all` holds the predictions at the point, where they are known. */
export function seriesErrors(
  objective: Objective,
  point: readonly number[],
  all = evaluateAt(objective.predictions, point),
): SeriesErrors[] {
  return objective.terms.map((term) => {
    const observed = term.target.values;
    const predicted = all.subarray(term.offset, term.offset + observed.length);
    if (term.family) {
      const noise = noiseAt(objective.space, term, point);
      const { family } = term;
      const residuals = observed.map(
        (value, at) => Math.SQRT2 * devianceRoot(family, value, predicted[at], noise),
      );
      return { term, predicted, noise, residuals, inflation: inflationOf(residuals) };
    }
    const errors = observed.map((value, at) => value - predicted[at]);
    whiten(term, errors, 0);
    const degrees = Math.max(1, (countOf(term) || errors.length) - objective.modelCount);
    const floor = EXACT_FIT * (maximum(observed.map(Math.abs)) || 1);
    const noise = Math.max(Math.sqrt(sum(errors.map(square)) / degrees), floor);
    // The first of differenced errors is not a difference.
    const counts = (_: number, at: number): boolean => term.scales[at] > 0 && !(term.differenced && at === 0);
    const residuals = errors.filter(counts).map((error) => error / noise);
    return { term, predicted, noise, residuals, inflation: inflationOf(residuals) };
  });
}

/** Hyndman and Athanasopoulos's rule: ten lags, but at most a fifth of the series. */
export function ljungBoxOf(residuals: Float64Array): Diagnostics["ljungBox"] {
  const lags = clamp(Math.floor(residuals.length / 5), 1, 10);
  const test = ljungBox(residuals, lags);
  return test && { lags, ...test };
}

export function diagnose({ term, predicted, residuals }: SeriesErrors): Diagnostics {
  const observed = term.target.values;
  return {
    count: observed.length,
    rmse: Math.sqrt(mean(observed.map((value, at) => square(value - predicted[at])))),
    ljungBox: ljungBoxOf(residuals),
    jarqueBera: residuals.length > 2 ? jarqueBera(residuals) : undefined,
    residuals: Array.from(residuals),
  };
}

/** Standard deviations by which the scatter at the high values must pass what even noise would give. */
const UNEVEN_SDS = 3;
const UNEVEN_RATIO = 1.5;

/**
 * Squares and the gaussian loss take one sd for a whole series, while counts scatter most where they are high, which
 * is where they fix the parameters. This is the factor that White's (1980) standard error of an overall scale adds.
 */
export function unevenness({ term, predicted, residuals }: SeriesErrors): number | undefined {
  if (term.family?.isCount) return undefined;
  const sizes = predicted.slice();
  if (!term.family) whiten(term, sizes, 0);
  // The errors that have no residual come first.
  const weights = sizes.subarray(sizes.length - residuals.length).map(square);
  const squares = residuals.map(square);
  const ratio = sum(weights.map((weight, at) => weight * squares[at])) / sum(weights) / mean(squares);
  const chanceSd = Math.sqrt(2 * sum(weights.map(square))) / sum(weights);
  return ratio > Math.max(UNEVEN_RATIO, 1 + UNEVEN_SDS * chanceSd) ? Math.sqrt(ratio) : undefined;
}
