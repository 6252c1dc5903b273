/** From a series as reported to the weekly totals that the forecaster works on. */

import { InputError } from "../../base/errors.ts";
import { clamp, log } from "../../math/elementary.ts";
import { maximum, sum } from "../../math/summary.ts";
import { daysPerStep, DAYS_PER_WEEK as WEEK } from "../../series/calendar.ts";
import { dayAt } from "../../series/regular.ts";
import type { RegularSeries } from "../../series/types.ts";
import { type Fault, repairDays, repairWeeks } from "./repair.ts";

export interface History {
  /** Repaired, and ending on the last date with data. In counts: the reported values times `scale`. */
  series: RegularSeries;
  /** The same steps in the same unit, before `completeness` and repair. */
  asReported: Float64Array;
  /** By position in `series`, why a value was replaced with an estimate. */
  faults: Map<number, Fault>;
  /** The positions of missing days that the next day's count includes. */
  carried: number[];
  lastDay: number;
  /** Totals of the weeks that end on `lastDay`, oldest first. */
  weeks: Float64Array;
  /** How much faster the last week's later days grew than its earlier ones; 0 for weekly data. */
  tilt: number;
  /** 1 for counts. Small rates are scaled up, so that they are not taken for a handful of cases. */
  scale: number;
  wholeNumbers: boolean;
  /** The share of the last week's total that `completeness` says is still to come. */
  unreported: number;
}

/** The sd of what is still unreported, as a part of what `completeness` says it is. */
export const COMPLETENESS_DOUBT = 0.3;

/** Three years, and the weeks that smooth the oldest. Nothing earlier is used. */
const WEEKS_KEPT = 160;
/** Rates are scaled so that their largest week is this count, whose Poisson noise is 2%. */
const RATE_PEAK = 2500;
/** Below this, a largest value is rounding error and is not scaled up. */
const SMALLEST_RATE = 1e-12;
/** A day's growth counts half at this count, where Poisson noise is as large as a usual week's change. */
const TILT_HALF_COUNT = 50;
/** A day that departs further than this from its week's log growth is a holiday or a fault. */
const LARGEST_DAY_SURPRISE = 0.4;

/** Sums blocks of seven days that end on the last one; the oldest days left over are dropped. */
function weeklyTotals(days: Float64Array): Float64Array {
  const totals = new Float64Array(Math.floor(days.length / WEEK));
  const first = days.length % WEEK;
  for (let day = first; day < days.length; day++) totals[Math.floor((day - first) / WEEK)] += days[day];
  return totals;
}

function tiltOf(days: Float64Array, weeks: Float64Array): number {
  if (weeks.length < 2) return 0;
  const weekGrowth = log((weeks[weeks.length - 1] + 1) / (weeks[weeks.length - 2] + 1));
  let tilt = 0;
  for (let weekday = 0; weekday < WEEK; weekday++) {
    const now = days[days.length - WEEK + weekday];
    const before = days[days.length - 2 * WEEK + weekday];
    const smaller = Math.min(now, before);
    const surprise = log((now + 1) / (before + 1)) - weekGrowth;
    const trust = smaller / (smaller + TILT_HALF_COUNT);
    tilt += (weekday - 3) * trust * clamp(surprise, -LARGEST_DAY_SURPRISE, LARGEST_DAY_SURPRISE);
  }
  return tilt / WEEK;
}

/** The positions of the first and last values that are used, or undefined if they span less than a week. */
export function usableSpan({ values, step }: RegularSeries): [first: number, last: number] | undefined {
  const stepsPerWeek = WEEK / daysPerStep(step);
  let last = values.length - 1;
  while (last >= 0 && Number.isNaN(values[last])) last--;
  let first = Math.max(0, last + 1 - WEEKS_KEPT * stepsPerWeek);
  while (first <= last && !(values[first] >= 0)) first++;
  return last - first + 1 >= stepsPerWeek ? [first, last] : undefined;
}

/** `completeness` is the share of its final value that each of the newest points has reached, newest first. */
export function readHistory(reported: RegularSeries, completeness: readonly number[] = []): History {
  const { step } = reported;
  const span = usableSpan(reported);
  if (!span) {
    const message =
      "The series has less than a week of counts. Give at least 7 days or 1 week; 8 weeks or more forecast much better.";
    throw new InputError("too-short", message, { field: "series" });
  }
  const [first, last] = span;
  const counts = reported.values.slice(first, last + 1);
  const wholeNumbers = counts.every((value) => Number.isNaN(value) || Number.isInteger(value));
  const largestWeek = (maximum(counts.filter((value) => value >= 0)) * WEEK) / daysPerStep(step);
  const scale = wholeNumbers || largestWeek < SMALLEST_RATE ? 1 : Math.max(1, RATE_PEAK / largestWeek);
  const lastWeek = (): number => sum(counts.subarray(-WEEK / daysPerStep(step)).filter((value) => value > 0));
  const asReported = counts.map((count) => count * scale);
  const reportedSoFar = lastWeek() * scale;
  for (let position = 0; position < counts.length; position++) {
    counts[position] *= scale / (completeness[counts.length - 1 - position] ?? 1);
  }
  const { values, faults, carried } = step === "day" ? repairDays(counts) : repairWeeks(counts);
  const weeks = step === "day" ? weeklyTotals(values) : values;
  return {
    series: { step, firstDay: dayAt(reported, first), values },
    asReported,
    faults,
    carried,
    lastDay: dayAt(reported, last),
    weeks,
    tilt: step === "day" ? tiltOf(values, weeks) : 0,
    scale,
    wholeNumbers,
    unreported: completeness.length > 0 && reportedSoFar > 0 ? 1 - reportedSoFar / lastWeek() : 0,
  };
}
