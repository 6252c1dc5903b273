import { log } from "../math/elementary.ts";
import { normalCdf, normalQuantile } from "../math/special.ts";
import { DAYS_PER_WEEK } from "../series/calendar.ts";
import type { History } from "./data/history.ts";
import { trendOf } from "./model/trend.ts";
import type { ForecastResult } from "./types.ts";

const INTERVAL_SDS = normalQuantile(0.975);
/** Slower than this per day, a doubling would take two thousand years: the series is flat. */
const FLAT_RATE = 1e-6;

export function growthOf({ weeks }: History): Pick<ForecastResult, "growth" | "probabilityRising"> {
  const trend = trendOf(weeks);
  const [rate, sd] = [trend.growth / DAYS_PER_WEEK, trend.growthSd / DAYS_PER_WEEK];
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
