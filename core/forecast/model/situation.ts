/** All that the models know of a series, worked out once. */

import { clamp, exp, log1p, pow } from "../../math/elementary.ts";
import { sum } from "../../math/summary.ts";
import { DAYS_PER_WEEK as WEEK } from "../../series/calendar.ts";
import type { History } from "../data/history.ts";
import { collapsedLevel } from "./collapse.ts";
import { WEEKS_AHEAD } from "./distribution.ts";
import { newYearEffect, newYearShare } from "./new-year.ts";
import { type Extent, extentOf, type Season, seasonOf, WEEKS_PER_YEAR } from "./past.ts";
import { type Trend, trendsOf } from "./trend.ts";

export interface Situation {
  lastDay: number;
  /** Weekly totals without the New Year effect. */
  weeks: Float64Array;
  /** ln(total + 1) of the same. */
  logs: Float64Array;
  /** The New Year effect to give back to each week ahead, in logs. */
  newYear: number[];
  /** One per week. */
  trends: Trend[];
  /** The last of them. */
  trend: Trend;
  extent: Extent;
  season: Season;
  tilt: number;
  isDaily: boolean;
  unreported: number;
  /** By how many cases the last week's largest day passes its next: a batch, more than a trend. */
  batch: number;
  /** Set when the last week's days have collapsed: ln(count + 1) of a week at the last one's pace. */
  collapse?: number;
  /** From 0 for counts near the series' lowest to about 1 for those at its highest; 0 for a flat series. */
  height: number;
  /** From 1 for a few cases towards 0 for many: how much of a week's change is chance. */
  sparseness: number;
  /** From 1 for a series that has just begun to 0 for one of a year or more. */
  youth: number;
}

/** Up to this weekly count, Poisson noise is as large as a usual week's growth. */
const SPARSE_COUNT = 25;
/** The filtered level can overshoot the highest week. */
const LARGEST_HEIGHT = 1.2;

/** Under two weeks of days hold one total, which has no trend. The week before it is told from their two halves. */
function withWeekBefore(days: Float64Array, total: number): Float64Array {
  const half = Math.floor(days.length / 2);
  const ratio = (sum(days.subarray(0, half)) + 1) / (sum(days.subarray(-half)) + 1);
  // Part weeks confuse the weekday pattern with growth, so the fewer the days, the less of it is believed.
  const trust = days.length / (2 * WEEK);
  return Float64Array.of(total * pow(ratio, (trust * WEEK) / (days.length - half)), total);
}

function largestLead(days: Float64Array): number {
  days.sort();
  return days[WEEK - 1] - days[WEEK - 2];
}

export function situationOf({ series, weeks: totals, lastDay, tilt, unreported }: History): Situation {
  const isDaily = series.step === "day";
  const seen = isDaily && totals.length === 1 ? withWeekBefore(series.values, totals[0]) : totals;
  const effect = newYearEffect(seen, lastDay);
  const effectIn = (weeksOn: number): number => effect * newYearShare(lastDay + weeksOn * WEEK);
  const weeks = seen.map((count, week) => count * exp(-effectIn(week + 1 - seen.length)));
  const trends = trendsOf(weeks);
  const trend = trends[trends.length - 1];
  const extent = extentOf(weeks);
  const count = exp(trend.level);
  return {
    lastDay,
    weeks,
    logs: weeks.map(log1p),
    newYear: WEEKS_AHEAD.map(effectIn),
    trends,
    trend,
    extent,
    season: seasonOf(weeks, extent),
    tilt,
    isDaily,
    youth: Math.max(0, 1 - weeks.length / WEEKS_PER_YEAR),
    unreported,
    collapse: isDaily ? collapsedLevel(series.values) : undefined,
    batch: isDaily ? largestLead(series.values.slice(-WEEK)) : 0,
    height: extent.amplitude * Math.sqrt(clamp((count - extent.low) / extent.span, 0, LARGEST_HEIGHT)),
    sparseness: Math.min(1, Math.sqrt(SPARSE_COUNT / (count + 1))),
  };
}
