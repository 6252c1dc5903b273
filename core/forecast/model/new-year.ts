/**
 * The turn of the year moves counts for a fortnight: admissions and consultations bulge, laboratory reports dip.
 * A series' own earlier New Years say which, and by how much.
 */

import { clamp, exp, log, square } from "../../math/elementary.ts";
import { DAYS_PER_WEEK } from "../../series/calendar.ts";

const DAYS_PER_YEAR = 365.2425;
/** The effect is centred on the week that ends on 30 December, two days before day 0 of a year. */
const CENTRE_DAY = -2;
/** Added to counts before taking logs, so that the noise of small ones is not taken for an effect. */
const STEADYING_CASES = 10;
/** What `contrast` gives for an effect of 1. */
const UNIT_CONTRAST = 0.73;
/** The estimate is shrunk as if this many more years had shown no effect. */
const PRIOR_YEARS = 0.5;
const LARGEST_EFFECT = 0.5;
/** A New Year is measured against the weeks up to this far on either side. */
const REACH = 3;

function weeksFromNewYear(weekEnd: number): number {
  const years = (weekEnd - CENTRE_DAY) / DAYS_PER_YEAR;
  return ((years - Math.round(years)) * DAYS_PER_YEAR) / DAYS_PER_WEEK;
}

/** The share of the effect that falls on the week ending on this day: a bell with an sd of one week. */
export function newYearShare(weekEnd: number): number {
  const distance = weeksFromNewYear(weekEnd);
  return Math.abs(distance) > REACH + 1 ? 0 : exp(-square(distance) / 2);
}

function contrast(weeks: Float64Array, week: number): number {
  const at = (offset: number): number => log(weeks[week + offset] + STEADYING_CASES);
  return (at(-1) + 2 * at(0) + at(1)) / 4 - (at(-3) + at(-2) + at(2) + at(3)) / 4;
}

/** The log of the factor on the week at New Year. The weeks end on `lastDay`. */
export function newYearEffect(weeks: Float64Array, lastDay: number): number {
  let total = 0;
  let years = PRIOR_YEARS;
  // A New Year that still shapes the present trend is not used to explain itself.
  for (let week = REACH; week < weeks.length - 2 * REACH; week++) {
    if (Math.abs(weeksFromNewYear(lastDay - (weeks.length - 1 - week) * DAYS_PER_WEEK)) > 0.5) continue;
    total += contrast(weeks, week) / UNIT_CONTRAST;
    years++;
  }
  return clamp(total / years, -LARGEST_EFFECT, LARGEST_EFFECT);
}
