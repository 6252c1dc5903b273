/**
 * Daily counts that collapse within the last week, faster than weekly totals can show. Either a fast outbreak is
 * over, or the newest days are not yet complete, and the counts cannot tell which: the forecast allows for both.
 */

import { log, log1p } from "../../math/elementary.ts";
import { DAYS_PER_WEEK as WEEK } from "../../series/calendar.ts";
import { type LogQuantiles, mix, STUDENT } from "./distribution.ts";
import { fitLine } from "./line.ts";

/** Log growth per day: a fall to a sixth within the week, beyond any fall that the weekday pattern brings. */
const STEEP_FALL = -0.25;
/** In standard errors, so that one odd day is no collapse. */
const CLEAR_FALL = 3;
const COMPARED_WEEKS = 3;
/** The forecast's chance that the counts are right. It leans that way because they are all there is. */
const CHANCE_TRUE = 0.65;
/** If they are, the weeks ahead stay near a third of the last day's pace, with this sd in logs. */
const AFTERMATH = { logShare: -1, sd: 1 };

/** ln(count + 1) of a week at the last day's pace, if the days have collapsed. */
export function collapsedLevel(days: Float64Array): number | undefined {
  const lineOf = (back: number) =>
    fitLine(days.subarray(days.length - (back + 1) * WEEK, days.length - back * WEEK).map(log1p));
  const last = lineOf(0);
  if (last.growth > Math.min(STEEP_FALL, -CLEAR_FALL * Math.sqrt(last.growthVariance))) return undefined;
  for (let back = 1; back <= COMPARED_WEEKS && (back + 1) * WEEK <= days.length; back++) {
    if (last.growth - lineOf(back).growth > STEEP_FALL) return undefined;
  }
  return last.level + log(WEEK);
}

export function withCollapse(quantiles: LogQuantiles, level: number): LogQuantiles {
  const aftermath = STUDENT.map((score) => level + AFTERMATH.logShare + AFTERMATH.sd * score);
  return mix(quantiles, aftermath, CHANCE_TRUE);
}
