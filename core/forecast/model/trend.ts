/** The level and growth of weekly counts, by a damped trend on ln(count + 1). */

import { clamp, log1p, square } from "../../math/elementary.ts";
import { GROWTH_WANDER, LocalTrend, PRIOR_GROWTH_VARIANCE } from "./kalman.ts";

export interface Trend {
  /** ln(count + 1), without the week's noise. */
  level: number;
  /** Its change per week. */
  growth: number;
  /** The usual size of the recent weeks' surprises, on the same scale. */
  surprise: number;
}

/** The share of its growth that a week hands to the next. */
export const DAMPING = 0.8;
/** Reporting noise beyond Poisson: an sd of 6%. */
const REPORTING_VARIANCE = 0.0036;
/** A surprise beyond this many sd is a jump in level, such as a change in testing, and not growth. */
const JUMP_SDS = 3;
/** Growth and surprises count up to a factor of e a week; the regression has seen nothing faster. */
const LARGEST_CHANGE = 1;
/** Before any surprise is seen, one of this size is assumed. */
const PRIOR_SURPRISE = 0.2;

/** The variance of a week's ln(count + 1). Two weeks give its mean, so that a low count is not trusted less. */
export function weekNoise(weeks: Float64Array, week: number): number {
  return REPORTING_VARIANCE + 1 / ((weeks[week] + (weeks[week - 1] ?? weeks[week])) / 2 + 1);
}

/** The trend as it was known in each week. */
export function trendsOf(weeks: Float64Array): Trend[] {
  const filter = new LocalTrend(log1p(weeks[0]), 1, PRIOR_GROWTH_VARIANCE);
  const trends = [{ level: filter.level, growth: 0, surprise: PRIOR_SURPRISE }];
  let surprises = 0;
  let surpriseCount = 0;
  for (let week = 1; week < weeks.length; week++) {
    filter.advance(DAMPING, GROWTH_WANDER);
    const error = log1p(weeks[week]) - filter.level;
    const noise = weekNoise(weeks, week);
    filter.levelVariance = Math.max(filter.levelVariance, square(error / JUMP_SDS) - noise);
    filter.observe(error, noise);
    surprises = DAMPING * surprises + Math.min(Math.abs(error), LARGEST_CHANGE);
    surpriseCount = DAMPING * surpriseCount + 1;
    trends.push({
      level: filter.level,
      growth: clamp(filter.growth, -LARGEST_CHANGE, LARGEST_CHANGE),
      surprise: (surprises + PRIOR_SURPRISE) / (surpriseCount + 1),
    });
  }
  return trends;
}
