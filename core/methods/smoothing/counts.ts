/** What makes raw counts fit for a regression with normal errors. */

import { mean } from "../../math/summary.ts";
import { movingAverage } from "./moving-average.ts";

const WEEK = 7;
const FEWEST_DAYS_FOR_WEEKDAYS = 4 * WEEK;
/** A weekday with less than this share of an average day's reports says nothing about the level. */
const SILENT_WEEKDAY = 0.1;

/**
 * How each weekday's counts compare with the week around them, by index modulo 7, averaging 1.
 * Undefined where the series is too short or too broken to tell.
 */
export function weekdayFactors(values: Float64Array): Float64Array | undefined {
  if (values.length < FEWEST_DAYS_FOR_WEEKDAYS) return undefined;
  const around = movingAverage(values, WEEK, true);
  const seen = new Float64Array(WEEK);
  const expected = new Float64Array(WEEK);
  for (let index = WEEK >> 1; index < values.length - (WEEK >> 1); index++) {
    if (!(values[index] >= 0 && around[index] > 0)) continue;
    // Between a ratio of sums, which a backlog would rule, and a mean of ratios, which small counts would.
    const weight = Math.sqrt(around[index]);
    seen[index % WEEK] += values[index] / weight;
    expected[index % WEEK] += weight;
  }
  const ratios = seen.map((total, weekday) => total / expected[weekday]);
  const average = mean(ratios);
  return average > 0 ? ratios.map((ratio) => ratio / average) : undefined;
}

/** Keeps a stretch of zeros from counting as exact, as a share of the mean level. */
const NOISE_FLOOR = 0.02;
/** Steps. In a short window a backlog would mark itself as noisy, and the curve would lose its counts. */
const LEVEL_WINDOW = 3 * WEEK;

/** Noise variances in proportion to the level around each step, as for counts, and averaging about 1. */
export function noiseOfCounts(values: Float64Array): Float64Array {
  const levels = movingAverage(values.map(Math.abs), LEVEL_WINDOW, true).map((level) => level || 0);
  const average = mean(levels) || 1;
  return levels.map((level) => level / average + NOISE_FLOOR);
}

/** Turns each count into an estimate of an average day's, in place, and its noise with it. */
export function removeWeekdays(values: Float64Array, noiseShape: Float64Array, factors: Float64Array): void {
  for (let index = 0; index < values.length; index++) {
    const factor = factors[index % WEEK];
    if (factor < SILENT_WEEKDAY) values[index] = Number.NaN;
    else {
      values[index] /= factor;
      noiseShape[index] /= factor;
    }
  }
}
