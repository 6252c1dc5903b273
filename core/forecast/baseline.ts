/**
 * The forecast hubs' naive baseline: the last value, plus a random walk whose steps are the past changes and
 * their negatives. A day is compared with the same weekday, so that the weekday pattern is not taken for change.
 */

import { Random } from "../math/random.ts";
import { quantileOfSorted } from "../math/summary.ts";
import { DAYS_PER_WEEK as WEEK } from "../series/calendar.ts";
import type { History } from "./data/history.ts";
import { type Periods, tidy } from "./paths/periods.ts";
import { sortDraws } from "./sort.ts";
import { STREAMS } from "./streams.ts";
import type { Spread } from "./types.ts";

const WALKS = 400;

/** `spreads[k][level]` is the walk's quantile after k weeks. */
function walkSpreads(
  changes: Float64Array,
  weeks: number,
  levels: readonly number[],
  seed: number,
): number[][] {
  const random = new Random(seed, STREAMS.baseline);
  const walks = new Float64Array(WALKS);
  const spreads = [levels.map(() => 0)];
  for (let week = 1; week <= weeks; week++) {
    for (let walk = 0; walk < WALKS && changes.length > 0; walk++) {
      walks[walk] += changes[random.index(changes.length)] * (random.word() < 0 ? -1 : 1);
    }
    // The walk is symmetric, so its distances alone give both sides, and the median is exactly no change.
    const distances = sortDraws(walks.map(Math.abs));
    const at = (level: number): number => quantileOfSorted(distances, Math.abs(2 * level - 1));
    spreads.push(levels.map((level) => Math.sign(level - 0.5) * at(level)));
  }
  return spreads;
}

export function baselineOf(
  history: History,
  { length, ends }: Periods,
  levels: readonly number[],
  seed: number,
  population = Infinity,
): Spread[] {
  const [values, stride] = length === 1 ? [history.series.values, WEEK] : [history.weeks, 1];
  const changes = values.subarray(stride).map((value, index) => value - values[index]);
  const weeksTo = (end: number): number => Math.max(0, Math.ceil(end / WEEK));
  const spreads = walkSpreads(changes, weeksTo(ends[ends.length - 1]), levels, seed);
  const reported = (count: number): number => tidy(Math.min(Math.max(0, count) / history.scale, population));
  return ends.map((end) => {
    const last = values[values.length - 1 + (length === 1 ? end - WEEK * weeksTo(end) : 0)];
    return {
      median: reported(last),
      quantiles: spreads[weeksTo(end)].map((change) => reported(last + change)),
    };
  });
}
