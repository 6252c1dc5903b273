/** The growth rate at the last date. The forecast damps growth; this measures it, so nothing is damped. */

import { log, square } from "../math/elementary.ts";
import { normalCdf, normalQuantile } from "../math/special.ts";
import { DAYS_PER_WEEK } from "../series/calendar.ts";
import { GROWTH_WANDER, LocalTrend } from "./model/kalman.ts";
import type { Situation } from "./model/situation.ts";
import { steadinessOf } from "./model/steady.ts";
import { weekNoise } from "./model/trend.ts";
import type { ForecastResult } from "./types.ts";

const INTERVAL_SDS = normalQuantile(0.975);
/** Slower than this per day, a doubling would take two thousand years: the series is flat. */
const FLAT_RATE = 1e-6;
/** The filter has forgotten anything older. */
const WINDOW_WEEKS = 12;

/** Per week. A series whose surprises are larger than the filter expects gets a wider interval. */
function filteredGrowth({ weeks, logs }: Situation): { growth: number; variance: number } {
  const first = Math.max(0, weeks.length - WINDOW_WEEKS);
  const filter = new LocalTrend(logs[first], weekNoise(weeks, first), 1);
  let surprises = 1;
  for (let week = first + 1; week < weeks.length; week++) {
    filter.advance(1, GROWTH_WANDER);
    const [error, noise] = [logs[week] - filter.level, weekNoise(weeks, week)];
    surprises += square(error) / (filter.levelVariance + noise);
    filter.observe(error, noise);
  }
  // The filter measures the change between the last two weeks, and growth has wandered on since.
  filter.advance(1, GROWTH_WANDER);
  return {
    growth: filter.growth,
    variance: filter.growthVariance * Math.max(1, surprises / (weeks.length - first)),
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
    probabilityRising: normalCdf(rate / sd),
  };
}
