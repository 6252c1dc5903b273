/**
 * A new outbreak can grow faster than anything in the hubs' seasons, and has no earlier peak to turn at. Until it
 * has one, a wide forecast in which the last week's growth goes on, fading, is mixed in.
 */

import { clamp, exp, pow } from "../../math/elementary.ts";
import { mean, variance } from "../../math/summary.ts";
import { type LogQuantiles, mix, STUDENT } from "./distribution.ts";
import type { Situation } from "./situation.ts";

/** A fall of this share of the highest week is a peak passed. */
const PEAK_FALL = 0.2;
const RECENT_WEEKS = 6;
/** The chance given to this forecast is the weekly growth beyond what ordinary waves reach, up to a limit. */
const ORDINARY_GROWTH = 0.2;
const LARGEST_WEIGHT = 0.8;
/** The share of its growth that each week keeps. */
const FADING = 0.5;
/** The variance that each week adds, in logs: an sd of 0.4. */
const WEEKLY_VARIANCE = 0.16;
/** The tilt is about half of the growth that the last week's later days add to its total's. */
const TILT_TO_GROWTH = 2;

function hasPassedAPeak({ weeks, extent }: Situation): boolean {
  let highest = 0;
  return weeks.some((count) => {
    highest = Math.max(highest, count);
    return highest - count >= PEAK_FALL * extent.high;
  });
}

export function withEmergence(quantiles: LogQuantiles, situation: Situation, ahead: number): LogQuantiles {
  if (situation.logs.length < 2 || hasPassedAPeak(situation)) return quantiles;
  const logs = situation.logs.subarray(-RECENT_WEEKS);
  const last = logs[logs.length - 1];
  const span = Math.min(2, logs.length - 1);
  const rates = logs.subarray(span).map((value, week) => (value - logs[week]) / span);
  const growth = last - logs[logs.length - 2] + TILT_TO_GROWTH * situation.tilt;
  const centre = last + (growth * FADING * (1 - pow(FADING, ahead))) / (1 - FADING);
  const spread = Math.sqrt(ahead * (WEEKLY_VARIANCE + FADING * FADING * variance(rates, 0) + exp(-last)));
  const goingOn = STUDENT.map((score) => centre + spread * score);
  return mix(quantiles, goingOn, clamp(mean(rates) - ORDINARY_GROWTH, 0, LARGEST_WEIGHT));
}
