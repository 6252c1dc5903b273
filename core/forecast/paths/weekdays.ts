/** How a week's total falls on its days: the weekday pattern, and how far days stray from it. */

import { clamp, pow, square } from "../../math/elementary.ts";
import { sum } from "../../math/summary.ts";
import { DAYS_PER_WEEK as WEEK } from "../../series/calendar.ts";
import type { History } from "../data/history.ts";
import { dayShares } from "../data/spread-weeks.ts";

export interface WeekdayPattern {
  /** Each day's count over that of a smooth week, starting on the day after the last with data. */
  factors: Float64Array;
  /** The Dirichlet concentration of a week's shares: the larger, the closer days keep to the pattern. */
  concentration: number;
}

/** Patterns change with reporting practice, so recent weeks are used, and more only while cases are too few. */
const FEWEST_WEEKS = 4;
const MOST_WEEKS = 12;
const ENOUGH_CASES = 200;
/** Cases of a flat pattern added to each weekday, so that a chance zero does not become a rule. */
const PRIOR_CASES = 1;
const CONCENTRATION = { lowest: 1, highest: 2000, unknown: 30 };
/** Coming weeks stray further from a pattern than those it was fitted to. */
const OUT_OF_SAMPLE_VARIANCE = 2;

interface ObservedDay {
  weekday: number;
  count: number;
  /** What a week without a pattern would have had. */
  smooth: number;
  weekTotal: number;
}

/** Repaired days are left out: they are estimates, and say nothing of the pattern. */
function recentDays({ series, weeks, faults }: History): ObservedDay[] {
  const days: ObservedDay[] = [];
  const shares = new Float64Array(WEEK);
  let cases = 0;
  for (let back = 1; back <= Math.min(weeks.length, MOST_WEEKS); back++) {
    if (back > FEWEST_WEEKS && cases >= ENOUGH_CASES) break;
    const week = weeks.length - back;
    dayShares(weeks[week - 1], weeks[week], weeks[week + 1], shares);
    for (let weekday = 0; weekday < WEEK; weekday++) {
      const position = series.values.length - back * WEEK + weekday;
      if (faults.has(position) || weeks[week] === 0) continue;
      const count = series.values[position];
      days.push({ weekday, count, smooth: weeks[week] * shares[weekday], weekTotal: weeks[week] });
      cases += count;
    }
  }
  return days;
}

export function weekdayPattern(history: History): WeekdayPattern {
  const flat = { factors: new Float64Array(WEEK).fill(1), concentration: CONCENTRATION.unknown };
  if (history.series.step === "week" || history.weeks.length < 2) return flat;
  const days = recentDays(history);
  const counted = new Float64Array(WEEK).fill(PRIOR_CASES);
  const smooth = counted.slice();
  for (const day of days) {
    counted[day.weekday] += day.count;
    smooth[day.weekday] += day.smooth;
  }
  const factors = counted.map((count, weekday) => count / smooth[weekday]);
  // Each week's total and each weekday's factor take a degree of freedom.
  const freedom = ((days.length - WEEK) * (WEEK - 1)) / WEEK;
  if (freedom < 1) return { ...flat, factors };
  let pearson = 0;
  let meanTotal = 0;
  for (const day of days) {
    const expected = day.smooth * factors[day.weekday];
    pearson += square(day.count - expected) / expected;
    meanTotal += day.weekTotal / days.length;
  }
  const stray = Math.max(pearson / freedom, 1);
  // A pattern is believed as far as it stands out from the days' straying (James and Stein's shrinkage).
  const strength = sum(factors.map((factor, weekday) => smooth[weekday] * square(factor - 1))) / (WEEK - 1);
  const belief = Math.max(0, 1 - stray / strength);
  const excess = (stray - 1) * OUT_OF_SAMPLE_VARIANCE;
  return {
    factors: factors.map((factor) => pow(factor, belief)),
    concentration: clamp(meanTotal / excess, CONCENTRATION.lowest, CONCENTRATION.highest),
  };
}
