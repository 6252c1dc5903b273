/**
 * A new outbreak can grow faster than anything in the hubs' seasons, and has no earlier peak to turn at. Until it
 * has one, a wide forecast in which the last week's growth goes on, fading, is mixed in.
 */

import { clamp, exp, expm1, log1p } from "../../math/elementary.ts";
import { type LogQuantiles, mix, STUDENT } from "./distribution.ts";
import type { Situation } from "./situation.ts";

/** A fall of this share of the highest week is a peak passed. */
const PEAK_FALL = 0.2;
/** The chance given to this forecast is the last week's log growth beyond what ordinary waves reach, up to a limit. */
const ORDINARY_GROWTH = 0.4;
const LARGEST_WEIGHT = 0.8;
/** Twentyfold in a week. More than that is cases being found, not spreading. */
const FASTEST_GROWTH = 3;
/** Each week keeps this share of the growth of the one before. */
const FADING = 0.6;
/** People respond to fast growth: from the second week on, it falls by this much more each week. */
const RESPONSE = 0.1;
/** The variance that each week adds, in logs: an sd of 0.45. */
const WEEKLY_VARIANCE = 0.2;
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
  const { logs, tilt, batch } = situation;
  if (logs.length < 2 || hasPassedAPeak(situation)) return quantiles;
  const [before, last] = logs.subarray(-2);
  let growth = Math.min(last - before + TILT_TO_GROWTH * tilt, FASTEST_GROWTH);
  let centre = last;
  for (let week = 0; week < ahead; week++) {
    growth *= FADING;
    centre += growth - RESPONSE * week;
  }
  const spread = Math.sqrt(ahead * (WEEKLY_VARIANCE + exp(-last)));
  const goingOn = STUDENT.map((score) => centre + spread * score);
  const sustained = log1p(Math.max(0, expm1(last) - batch)) - before;
  return mix(quantiles, goingOn, clamp(sustained - ORDINARY_GROWTH, 0, LARGEST_WEIGHT));
}
