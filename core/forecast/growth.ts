/** The growth rate at the last date. The forecast damps growth; this measures it, so nothing is damped. */

import { clamp, log, square } from "../math/elementary.ts";
import { DAYS_PER_WEEK } from "../series/calendar.ts";
import { GROWTH_WANDER, LocalTrend } from "./model/kalman.ts";
import type { Situation } from "./model/situation.ts";
import { GROWTH_DOUBT, steadinessOf } from "./model/steady.ts";
import { weekNoise } from "./model/trend.ts";
import type { ForecastResult } from "./types.ts";

/** Holidays and reporting faults give the rate's errors heavy tails: Student's t with 4 degrees of freedom. */
const INTERVAL_SDS = 2.776;
/** Faster growth changes more from week to week, up to this rate. */
const FAST_GROWTH = 0.5;
/** Each week keeps this share of the weight of earlier surprises, so that an outbreak's wild start is forgotten. */
const SURPRISE_MEMORY = 0.7;
/** The share of the last week's tilt that is a change of pace. */
const TILT_SHARE = 0.5;
/** Slower than this per day, a doubling would take two thousand years: the series is flat. */
const FLAT_RATE = 1e-6;
/** The filter has forgotten anything older. */
const WINDOW_WEEKS = 12;

function studentCdf(t: number): number {
  const stretch = 1 + square(t) / 4;
  return clamp(0.5 + (3 / 8) * (t / Math.sqrt(stretch)) * (1 - square(t) / (12 * stretch)), 0, 1);
}

/** Per week. A series whose surprises are larger than the filter expects gets a wider interval. */
function filteredGrowth({ weeks, logs, tilt }: Situation): { growth: number; variance: number } {
  const first = Math.max(0, weeks.length - WINDOW_WEEKS);
  const filter = new LocalTrend(logs[first], weekNoise(weeks, first), 1);
  let surprises = 1;
  let surpriseCount = 1;
  for (let week = first + 1; week < weeks.length; week++) {
    filter.advance(1, GROWTH_WANDER);
    const [error, noise] = [logs[week] - filter.level, weekNoise(weeks, week)];
    surprises = SURPRISE_MEMORY * surprises + square(error) / (filter.levelVariance + noise);
    surpriseCount = SURPRISE_MEMORY * surpriseCount + 1;
    filter.observe(error, noise);
  }
  // The filter measures the change between the last two weeks, and growth has wandered on since.
  filter.advance(1, GROWTH_WANDER);
  const growth = filter.growth + TILT_SHARE * tilt;
  const change = GROWTH_DOUBT * Math.min(Math.abs(growth), FAST_GROWTH);
  return {
    growth,
    variance: filter.growthVariance * Math.max(1, surprises / surpriseCount) + square(change),
  };
}

export function growthOf(situation: Situation): Pick<ForecastResult, "growth" | "probabilityRising"> {
  let { growth, variance } = filteredGrowth(situation);
  const steadiness = steadinessOf(situation);
  if (steadiness) {
    // As far as the series is steady, its whole run measures the rate, and better than the last weeks do.
    const { line, lineWeight, plateauWeight } = steadiness;
    const weight = Math.max(lineWeight, plateauWeight);
    variance += weight * (line.growthVariance - variance + (1 - weight) * square(line.growth - growth));
    growth += weight * (line.growth - growth);
  }
  const [rate, sd] = [growth / DAYS_PER_WEEK, Math.sqrt(variance) / DAYS_PER_WEEK];
  return {
    growth: {
      rate,
      lower: rate - INTERVAL_SDS * sd,
      upper: rate + INTERVAL_SDS * sd,
      doublingTime: rate > FLAT_RATE ? log(2) / rate : null,
      halvingTime: rate < -FLAT_RATE ? log(2) / -rate : null,
    },
    probabilityRising: studentCdf(rate / sd),
  };
}
