/** The present level and growth of weekly counts, by a Kalman filter with a damped trend on ln(count + 1). */

import { clamp, log1p } from "../../math/elementary.ts";

export interface Trend {
  /** ln(count + 1) in the last week, without its noise. */
  level: number;
  /** Its change per week. */
  growth: number;
  growthSd: number;
  /** The usual size of the recent weeks' surprises, on the same scale. */
  surprise: number;
}

/** The filter has forgotten anything older. */
const WINDOW_WEEKS = 20;
/** The share of its growth that a week hands to the next. */
const DAMPING = 0.8;
/** The variance of a week's change in growth: an sd of 0.1. */
const GROWTH_VARIANCE = 0.01;
/** Reporting noise beyond Poisson: an sd of 6%. */
const REPORTING_VARIANCE = 0.0036;
/** A surprise beyond this many sd is a jump in level, not a change in growth. */
const JUMP_SDS = 3;
/** Before any surprise is seen, one of this size is assumed. */
const PRIOR_SURPRISE = 0.2;
const SURPRISE_MEMORY = 0.8;

export function trendOf(allWeeks: Float64Array): Trend {
  const weeks = allWeeks.subarray(-WINDOW_WEEKS);
  let level = log1p(weeks[0]);
  let growth = 0;
  let levelVariance = 1;
  let covariance = 0;
  let growthVariance = 0.1;
  let surprises = 0;
  let surpriseCount = 0;
  for (let week = 1; week < weeks.length; week++) {
    growth *= DAMPING;
    level += growth;
    growthVariance = DAMPING * DAMPING * growthVariance + GROWTH_VARIANCE;
    levelVariance += 2 * DAMPING * covariance + growthVariance;
    covariance = DAMPING * covariance + growthVariance;

    const error = log1p(weeks[week]) - level;
    const noise = REPORTING_VARIANCE + 1 / ((weeks[week] + weeks[week - 1]) / 2 + 1);
    levelVariance = Math.max(levelVariance, (error * error) / (JUMP_SDS * JUMP_SDS) - noise);
    const levelGain = levelVariance / (levelVariance + noise);
    const growthGain = covariance / (levelVariance + noise);
    level += levelGain * error;
    growth += growthGain * error;
    growthVariance -= growthGain * covariance;
    covariance *= 1 - levelGain;
    levelVariance *= 1 - levelGain;

    surprises = SURPRISE_MEMORY * surprises + Math.min(Math.abs(error), 1);
    surpriseCount = SURPRISE_MEMORY * surpriseCount + 1;
  }
  return {
    level,
    growth: clamp(growth, -1, 1),
    growthSd: Math.sqrt(growthVariance),
    surprise: (surprises + PRIOR_SURPRISE) / (surpriseCount + 1),
  };
}
