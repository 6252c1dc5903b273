/**
 * The exponential start of an outbreak: least squares of total(t) = amplitude·exp(growthRate·t) - offset
 * (Liu, Magal, Seydi and Webb 2020, who call them χ1, χ2 and χ3). At a given rate the other two are linear,
 * so the search is in one dimension.
 */

import { InputError } from "../base/errors.ts";
import { exp, log, pow, square } from "../math/elementary.ts";

export interface Onset {
  amplitude: number;
  /** Per day. */
  growthRate: number;
  offset: number;
  /** When the fitted total is zero. */
  startTime: number;
  /** The sum of squared errors. */
  objective: number;
}

const FEWEST_ONSET_POINTS = 3;
/** The rates searched, as e-foldings from the first case to the window's end. */
const SLOWEST = 0.01;
const FASTEST = 60;
const SCAN_POINTS = 24;
const GOLDEN_ROUNDS = 40;
const GOLDEN_SHARE = (3 - Math.sqrt(5)) / 2;

export function onsetWork(points: number): number {
  return 20 + 0.02 * (SCAN_POINTS + 2 * GOLDEN_ROUNDS) * points;
}

/** The best curve at one rate. Its start is not a number if it is never zero. */
function fitAtRate(
  times: Float64Array,
  totals: Float64Array,
  growthRate: number,
  given: number | "fit",
): Onset {
  const count = times.length;
  const lastTime = times[count - 1];
  let shapes = 0;
  let squares = 0;
  let products = 0;
  let observed = 0;
  for (let index = 0; index < count; index++) {
    const shape = exp(growthRate * (times[index] - lastTime));
    shapes += shape;
    squares += shape * shape;
    products += shape * totals[index];
    observed += totals[index];
  }
  const offset =
    given === "fit" ? (shapes * products - squares * observed) / (count * squares - shapes * shapes) : given;
  const height = (products + offset * shapes) / squares;
  let objective = 0;
  for (let index = 0; index < count; index++) {
    objective += square(height * exp(growthRate * (times[index] - lastTime)) - offset - totals[index]);
  }
  const startTime = lastTime + log(offset / height) / growthRate;
  return { amplitude: height * exp(-growthRate * lastTime), growthRate, offset, startTime, objective };
}

/** A scan for the best valley, then golden sections within it. Undefined if the best lies at an end. */
function searchRate(atRate: (rate: number) => Onset, span: number): Onset | undefined {
  const rateAt = (index: number): number =>
    (SLOWEST * pow(FASTEST / SLOWEST, index / (SCAN_POINTS - 1))) / span;
  const scan = Array.from({ length: SCAN_POINTS }, (_, index) => atRate(rateAt(index)).objective);
  const best = scan.indexOf(Math.min(...scan));
  if (best <= 0 || best === SCAN_POINTS - 1) return undefined;
  let [low, high] = [rateAt(best - 1), rateAt(best + 1)];
  for (let round = 0; round < GOLDEN_ROUNDS; round++) {
    const inset = GOLDEN_SHARE * (high - low);
    if (atRate(low + inset).objective < atRate(high - inset).objective) high -= inset;
    else low += inset;
  }
  return atRate((low + high) / 2);
}

function withoutGaps(times: Float64Array, totals: Float64Array): [Float64Array, Float64Array] {
  const present = (_: number, index: number): boolean => !Number.isNaN(totals[index]);
  return [times.filter(present), totals.filter(present)];
}

/** Whether new counts come faster in the second half. With the offset held, even falling ones have a best curve. */
function accelerates(times: Float64Array, totals: Float64Array): boolean {
  const last = times.length - 1;
  const middle = last >> 1;
  const pace = (from: number, to: number): number => (totals[to] - totals[from]) / (times[to] - times[from]);
  return pace(middle, last) > Math.max(pace(0, middle), 0);
}

/** The best rising exponential, if there is one. With the offset fitted it may never be zero, and have no start. */
export function tryOnset(
  allTimes: Float64Array,
  allTotals: Float64Array,
  offset: number | "fit",
): Onset | undefined {
  const [times, totals] = withoutGaps(allTimes, allTotals);
  if (times.length < FEWEST_ONSET_POINTS) {
    const message = `The onset's window has ${times.length} values, and needs at least ${FEWEST_ONSET_POINTS}. Give more data or a longer window.`;
    throw new InputError("too-few-points", message);
  }
  if (!accelerates(times, totals)) return undefined;
  const lastZero = Math.max(
    0,
    totals.findLastIndex((total) => total <= 0),
  );
  const span = times[times.length - 1] - times[Math.min(lastZero, times.length - 2)];
  const onset = searchRate((rate) => fitAtRate(times, totals, rate, offset), span);
  return onset && onset.amplitude > 0 ? onset : undefined;
}

/** `times` are in days and ascend; NaN among the running `totals` is a gap. */
export function fitOnset(times: Float64Array, totals: Float64Array, offset: number | "fit" = 1): Onset {
  const onset = tryOnset(times, totals, offset);
  if (onset && Number.isFinite(onset.startTime)) return onset;
  const otherCure = offset === "fit" ? ", or hold the offset at 1" : "";
  const message = `No rising exponential fits the running total in the onset's window. Choose dates in which new counts grow${otherCure}.`;
  throw new InputError("no-growth", message, { status: 422 });
}

/**
 * The standard error of the growth rate. Errors in a running total are not independent, so the rate is
 * linearised in the new counts, which are taken as independent, with variance in proportion to their mean.
 */
export function growthRateError(
  allTimes: Float64Array,
  allTotals: Float64Array,
  onset: Onset,
  offsetFitted: boolean,
): number {
  const [times, totals] = withoutGaps(allTimes, allTotals);
  const curve = times.map((time) => onset.offset * exp(onset.growthRate * (time - onset.startTime)));
  const dot = (first: Float64Array, second: Float64Array): number =>
    first.reduce((total, value, index) => total + value * second[index], 0);
  const without = (column: Float64Array, other: Float64Array): Float64Array => {
    const share = dot(column, other) / dot(other, other);
    return column.map((value, index) => value - share * other[index]);
  };
  // The part of the curve's change with the rate that the linear coefficients cannot mimic.
  let change = without(
    curve.map((value, index) => value * times[index]),
    curve,
  );
  if (offsetFitted)
    change = without(
      change,
      without(
        curve.map(() => 1),
        curve,
      ),
    );

  let influence = 0;
  let variance = 0;
  let pearson = 0;
  for (let index = times.length - 1; index >= 0; index--) {
    const expected = index > 0 ? curve[index] - curve[index - 1] : Math.abs(curve[0] - onset.offset);
    const seen = totals[index] - (index > 0 ? totals[index - 1] : 0);
    influence += change[index];
    variance += square(influence) * expected;
    pearson += square(seen - expected) / Math.max(expected, 1);
  }
  const dispersion = Math.max(1, pearson / Math.max(1, times.length - (offsetFitted ? 3 : 2)));
  return Math.sqrt(dispersion * variance) / dot(change, change);
}

const USUAL_DAYS = 28;
const LONGEST_DAYS = 364;
const FEWEST_STEPS = 4;
/** The total by which spread has usually overtaken imported cases. */
const ESTABLISHED_TOTAL = 100;
const ESTABLISHED_DAYS = 14;
/** Growth has stopped being exponential well before new counts reach their peak. */
const SHARE_OF_PEAK = 0.7;

/**
 * How many leading points to fit by default: four weeks from the first case, or two from the 100th if that is
 * later, but stopping short of a peak that falls within them.
 */
export function onsetWindow(totals: Float64Array, spacing: number): number {
  const steps = (days: number): number => Math.ceil(days / spacing);
  const first = Math.max(
    0,
    totals.findIndex((total) => total > 0),
  );
  const established = totals.findIndex((total) => total >= ESTABLISHED_TOTAL);
  const wanted = Math.max(first + steps(USUAL_DAYS), established + steps(ESTABLISHED_DAYS));
  const last = Math.min(wanted, first + steps(LONGEST_DAYS), totals.length - 1);

  // New counts around each step, over a week where the series is long enough to have a weekly cycle.
  const [before, after] = spacing === 1 && totals.length > USUAL_DAYS ? [4, 3] : [1, 0];
  const recent = totals
    .slice(0, Math.min(last + steps(ESTABLISHED_DAYS), totals.length - after))
    .map((_, index) => totals[index + after] - (index < before ? 0 : totals[index - before]) || 0);
  const highest = recent.reduce((most, value) => Math.max(most, value), 0);
  const peak = recent.indexOf(highest);
  const hasTurned = peak <= last && peak < recent.length - 1 - after;
  const end = hasTurned ? recent.findIndex((value) => value >= SHARE_OF_PEAK * highest) : last;
  return Math.min(totals.length, Math.max(end + 1, first + FEWEST_STEPS));
}
