/**
 * How a series is reported: its weekly cycle and its noise. Both are learnt day by day from the data alone,
 * and never from later data, so a filter cannot explain away its own errors and can be extended exactly.
 */

import type { ObservedSeries } from "../calibration/types.ts";
import { clamp, exp, log, square } from "../math/elementary.ts";
import { mean } from "../math/summary.ts";
import { DAYS_PER_WEEK } from "../series/calendar.ts";

export interface Reporting {
  /** The sd of a count beyond Poisson noise, as a share of its mean. */
  noise: number;
  /** How many times `noise` was updated. */
  lessons: number;
  /** By index modulo 7: weighted sums of the counts, and of the weeks around them. */
  seen: number[];
  expected: number[];
  /** The indices of the last two values that were used, and the logarithms of those values. */
  recent: { index: number; level: number }[];
}

const FIRST_NOISE = 0.3;
/** A smoother series is still not a model's output. */
const LEAST_NOISE = 0.05;
const MOST_NOISE = 1.5;
/** The noise follows about this many of the latest values. */
const NOISE_MEMORY = 20;
const FIRST_LESSONS = 3;
/** Squared errors, in sds, are cut here so that one backlog does not set the noise. */
const LARGEST_SQUARE = 6;
/** What is kept of a weekday's history each week, and the weight of the belief that it is an average day. */
const WEEKDAY_MEMORY = 0.8;
const WEEKDAY_PRIOR = 2;
/** A weekday with less than this share of an average day's reports is one on which nobody reports. */
export const SILENT_WEEKDAY = 0.1;
const HALF_WEEK = DAYS_PER_WEEK >> 1;

export function startReporting(): Reporting {
  const zeros = (): number[] => Array(DAYS_PER_WEEK).fill(0);
  return { noise: FIRST_NOISE, lessons: 0, seen: zeros(), expected: zeros(), recent: [] };
}

/** The share of an average day's count that is reported at a series' index. It is 1 unless counts are daily. */
export function weekdayFactor({ seen, expected }: Reporting, index: number): number {
  const ratios = seen.map((total, weekday) => (total + WEEKDAY_PRIOR) / (expected[weekday] + WEEKDAY_PRIOR));
  return ratios[Math.max(0, index) % DAYS_PER_WEEK] / mean(ratios);
}

/** Compares the middle day of the week that ends at `index` with that week. */
function learnWeekday(reporting: Reporting, { given }: ObservedSeries, index: number, person: number): void {
  const middle = index - HALF_WEEK;
  if (middle < HALF_WEEK || !(given[middle] >= 0)) return;
  const around = mean(given.subarray(middle - HALF_WEEK, index + 1).filter((value) => value >= 0)) / person;
  if (around === 0) return;
  const weekday = middle % DAYS_PER_WEEK;
  const weight = Math.sqrt(around);
  reporting.seen[weekday] = WEEKDAY_MEMORY * reporting.seen[weekday] + given[middle] / person / weight;
  reporting.expected[weekday] = WEEKDAY_MEMORY * reporting.expected[weekday] + weight;
}

/** Moves the noise by how far the middle of three values lies from the line through the outer two. */
function learnNoise(reporting: Reporting, index: number, level: number): void {
  const [first, middle] = reporting.recent;
  reporting.recent = [...reporting.recent.slice(-1), { index, level }];
  if (!middle) return;
  const along = (middle.index - first.index) / (index - first.index);
  const error = middle.level - (1 - along) * first.level - along * level;
  const excess = square(reporting.noise);
  const variance = excess + exp(-(first.level + middle.level + level) / 3);
  const squared = square(error) / (variance * (1 + square(along) + square(1 - along)));
  const rate = 1 / Math.min(NOISE_MEMORY, FIRST_LESSONS + reporting.lessons);
  // Where Poisson noise is the larger part, the error says little about the rest.
  const relevance = excess / variance;
  reporting.lessons += relevance;
  const change = 1 + rate * relevance * (Math.min(squared, LARGEST_SQUARE) - 1);
  reporting.noise = clamp(reporting.noise * Math.sqrt(change), LEAST_NOISE, MOST_NOISE);
}

/** Takes in the series' value at `index`. */
export function learnReporting(
  reporting: Reporting,
  series: ObservedSeries,
  index: number,
  person: number,
): void {
  const factor = weekdayFactor(reporting, index);
  const count = series.given[index] / person;
  if (count >= 0 && factor > SILENT_WEEKDAY) learnNoise(reporting, index, log(count / factor + 1));
  if (series.isFlow && series.spacing === 1) learnWeekday(reporting, series, index, person);
}
