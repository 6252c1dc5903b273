/** Mends what reporting does to counts: gaps, negative corrections, backlog dumps and late reports. */

import { expm1, log1p, square } from "../../math/elementary.ts";
import { maximum, mean, minimum, sum } from "../../math/summary.ts";
import { DAYS_PER_WEEK as WEEK } from "../../series/calendar.ts";

export type Fault = "missing" | "negative" | "backlog" | "late";

export interface Repaired {
  values: Float64Array;
  /** By position, why a value was replaced with an estimate. */
  faults: Map<number, Fault>;
  /** The positions of missing days that the next day's count includes. */
  carried: number[];
}

/** A count is a backlog when it is this many times anything near it, plus a margin that spares small counts. */
const BACKLOG_RATIO = { usual: 2, lastWeek: 3, lastWeekOfFew: 6 };
const BACKLOG_MARGIN = 10;
/** A zero is a late report when the same weekday had this many in both weeks before: a 1% chance by Poisson. */
const USUALLY_REPORTED = 5;
/** Zeros that last this long are taken as true, as are those after counts had faded to this share in a week. */
const LONGEST_DELAY_DAYS = 14;
const FADED_SHARE = 1 / 3;
const FADING_DAYS = 3;
/** The day after a gap includes the gap when it exceeds a usual day by this share of the gap's usual total. */
const CARRIED_SHARE = 0.6;

/** From this many cases a week, neither a zero nor a tripling comes by chance. */
const USUAL_WEEK = 20;
const MONTH_WEEKS = 4;
/** A week under this many times its month's mean, plus Poisson's sd, shows no rise. */
const STILL_LEVEL = 1.25;

/** The mean of the values present within `reach` days of `day`, that day aside. NaN if there are none. */
function meanAround(values: Float64Array, day: number, reach: number): number {
  let total = 0;
  let count = 0;
  for (let other = Math.max(0, day - reach); other <= day + reach; other++) {
    if (other === day || !(values[other] >= 0)) continue;
    total += values[other];
    count++;
  }
  return total / count;
}

/** Days that were reported together with the next are zeros: estimating them would count them twice. */
function zeroCarriedGaps(values: Float64Array): number[] {
  const carried: number[] = [];
  let gap = 0;
  for (let day = 0; day < values.length; day++) {
    if (Number.isNaN(values[day])) {
      gap++;
      continue;
    }
    if (gap > 0 && gap < WEEK) {
      const usual = meanAround(values, day, WEEK - 1);
      const excess = values[day] - usual;
      if (excess > Math.max(CARRIED_SHARE * gap * usual, 3 * Math.sqrt(usual + 1))) {
        for (let skipped = day - gap; skipped < day; skipped++) carried.push(skipped);
      }
    }
    gap = 0;
  }
  for (const day of carried) values[day] = 0;
  return carried;
}

/**
 * Judged against the fortnight before and the week after. Each zero just before it allows a day's more.
 * A first cluster among zeros is no backlog: there were no cases to fall behind with. Once two days have followed,
 * the first may hold the backlog's second half, and the series' opening fortnight can be judged too.
 */
export function isBacklog(values: Float64Array, day: number): boolean {
  const isOver = values[day + 2] >= 0;
  if ((day < 2 * WEEK && !isOver) || !(values[day] > BACKLOG_MARGIN)) return false;
  let zeros = 0;
  while (zeros < WEEK - 1 && values[day - 1 - zeros] === 0) zeros++;
  const ceiling = (values[day] - BACKLOG_MARGIN) / (BACKLOG_RATIO.usual + zeros);
  let compared = 0;
  let cases = 0;
  for (let other = day - 2 * WEEK; other <= day + WEEK; other++) {
    if (other === day || !(values[other] >= 0)) continue;
    if (values[other] >= ceiling) {
      const isSecondHalf = isOver && other === day + 1 && day >= 2 * WEEK;
      if (isSecondHalf) continue;
      return false;
    }
    compared++;
    cases += values[other];
  }
  // The busiest weekday of a fast epidemic passes all before it, but not by more than the epidemic's growth.
  const isGrowth = carriedOver(values, day - WEEK, day) >= ceiling;
  return compared >= WEEK && cases >= BACKLOG_MARGIN && !isGrowth;
}

function lateReports(values: Float64Array): number[] {
  let first = values.length;
  while (values[first - 1] === 0) first--;
  if (values.length - first >= LONGEST_DELAY_DAYS || first < WEEK + FADING_DAYS) return [];
  const daysBefore = (day: number): number => sum(values.subarray(day - FADING_DAYS, day));
  if (daysBefore(first) < FADED_SHARE * daysBefore(first - WEEK)) return [];
  const late: number[] = [];
  for (let day = first; day < values.length; day++) {
    const reported = first - WEEK + ((day - first) % WEEK);
    if (Math.min(values[reported], values[reported - WEEK]) >= USUALLY_REPORTED) late.push(day);
  }
  return late;
}

/** The count of `donor`, moved by the change in the days around it to the same weekdays around `day`. */
function carriedOver(values: Float64Array, donor: number, day: number): number {
  let here = 1;
  let there = 1;
  for (let offset = 1 - WEEK; offset < WEEK; offset++) {
    if (offset === 0 || !(values[day + offset] >= 0 && values[donor + offset] >= 0)) continue;
    here += values[day + offset];
    there += values[donor + offset];
  }
  return (values[donor] * here) / there;
}

/** Fills the gaps of every `stride`th value on the log scale. `atEdge` serves one with data on one side at most. */
function fillGaps(
  values: Float64Array,
  stride: number,
  atEdge: (position: number, donor: number | undefined) => number,
): Float64Array {
  const filled = values.slice();
  for (let start = 0; start < stride; start++) {
    let before: number | undefined;
    let after = start;
    for (let position = start; position < values.length; position += stride) {
      if (!Number.isNaN(values[position])) {
        before = position;
        continue;
      }
      while (after < values.length && (after < position || Number.isNaN(values[after]))) after += stride;
      if (before === undefined || after >= values.length) {
        filled[position] = atEdge(position, after < values.length ? after : before);
      } else {
        const share = (position - before) / (after - before);
        filled[position] = expm1((1 - share) * log1p(values[before]) + share * log1p(values[after]));
      }
    }
  }
  return filled;
}

/** Blanks the negative values in place, and lists them with the missing ones. */
export function blankNegatives(values: Float64Array): Map<number, Fault> {
  const faults = new Map<number, Fault>();
  for (let position = 0; position < values.length; position++) {
    if (values[position] >= 0) continue;
    faults.set(position, values[position] < 0 ? "negative" : "missing");
    values[position] = Number.NaN;
  }
  return faults;
}

/** Estimates each missing day from the same weekday, or from its neighbours if that weekday has no data. */
export function fillDays(values: Float64Array): Float64Array {
  return fillGaps(values, WEEK, (day, donor) =>
    donor === undefined ? meanAround(values, day, WEEK - 1) || 0 : carriedOver(values, donor, day),
  );
}

function discard(values: Float64Array, faults: Map<number, Fault>, position: number, fault: Fault): void {
  faults.set(position, fault);
  values[position] = Number.NaN;
}

export function repairDays(reported: Float64Array): Repaired {
  const values = reported.slice();
  const carried = zeroCarriedGaps(values);
  const faults = blankNegatives(values);
  for (let day = 0; day < values.length; day++)
    if (isBacklog(values, day)) discard(values, faults, day, "backlog");
  for (const day of lateReports(values)) discard(values, faults, day, "late");
  return { values: fillDays(values), faults, carried };
}

export function fillWeeks(values: Float64Array): Float64Array {
  return fillGaps(values, 1, (_, donor) => (donor === undefined ? 0 : values[donor]));
}

/**
 * A week far above the month before it, which the next does not keep up. The last week has no next, and a new wave
 * can start as fast, so it must stand out further: more so after few cases, and after weeks that were rising.
 */
function isBacklogWeek(weeks: Float64Array, week: number): boolean {
  if (week < MONTH_WEEKS) return false;
  const before = weeks.subarray(week - MONTH_WEEKS, week).filter((count) => count >= 0);
  if (before.length < 2 || sum(before) < BACKLOG_MARGIN) return false;
  const excess = (weeks[week] - BACKLOG_MARGIN) / maximum(before);
  if (week < weeks.length - 1) {
    return Math.min(excess, (weeks[week] - BACKLOG_MARGIN) / weeks[week + 1]) > BACKLOG_RATIO.usual;
  }
  const usual = mean(before);
  const isLevel = before[before.length - 1] < STILL_LEVEL * usual + Math.sqrt(usual);
  if (minimum(before) < USUAL_WEEK) {
    return isLevel && sum(before) >= USUAL_WEEK && excess > BACKLOG_RATIO.lastWeekOfFew;
  }
  const fastest = maximum(before.subarray(1).map((count, index) => count / before[index]));
  return excess > BACKLOG_RATIO.lastWeek * (isLevel ? 1 : square(fastest));
}

export function repairWeeks(reported: Float64Array): Repaired {
  const values = reported.slice();
  const faults = blankNegatives(values);
  for (let week = 0; week < values.length; week++) {
    if (isBacklogWeek(values, week)) discard(values, faults, week, "backlog");
    const around = [values[week - 2], values[week - 1], values[week + 1] ?? Infinity];
    if (values[week] === 0 && minimum(around) >= USUAL_WEEK) discard(values, faults, week, "late");
  }
  return { values: fillWeeks(values), faults, carried: [] };
}
