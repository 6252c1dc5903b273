/** A band for a calibration's naive forecast, from that forecast's own errors on the training data. */

import type { ObservedSeries } from "../calibration/types.ts";
import { mean, quantileOfSorted } from "../math/summary.ts";
import { DAYS_PER_WEEK } from "../series/calendar.ts";

/** Errors are taken from the last year of days at most. */
const STEPS_REMEMBERED = 365;

export const NAIVE_BAND_WORK = 25;

/** Gives the quantiles around a naive `value` that is `ahead` steps past `known`, the training data. */
export function naiveBand(
  { kind, spacing }: Pick<ObservedSeries, "kind" | "spacing">,
  known: Float64Array,
  levels: readonly number[],
  isSmoothed: boolean,
): (value: number, ahead: number) => number[] {
  const values = known.slice(-STEPS_REMEMBERED);
  const steps = kind === "total" ? values.map((total, index) => total - values[index - 1]) : values;
  const window = kind === "level" || isSmoothed ? 1 : DAYS_PER_WEEK / spacing;
  const usual = steps.map((_, index) =>
    mean(steps.subarray(Math.max(0, index + 1 - window), index + 1).filter(Number.isFinite)),
  );
  const floor = kind === "total" ? values[values.length - 1] : 0;

  function missesAt(ahead: number): Float64Array {
    const forecastFrom = (index: number): number =>
      kind === "total" ? values[index] + ahead * usual[index] : usual[index];
    const misses = values.subarray(ahead).map((value, index) => Math.abs(value - forecastFrom(index)));
    return misses.filter(Number.isFinite).sort();
  }

  return (value, ahead) => {
    // Past what the training data can show, the misses grow as a random walk's do.
    const shown = Math.min(ahead, Math.ceil(values.length / 2));
    const misses = missesAt(shown);
    const growth = Math.sqrt(ahead / shown);
    return levels.map((level) => {
      const miss = misses.length > 0 ? growth * quantileOfSorted(misses, Math.abs(2 * level - 1)) : 0;
      return Math.max(floor, value + Math.sign(level - 0.5) * miss);
    });
  };
}
