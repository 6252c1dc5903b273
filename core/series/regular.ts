/** Between dated points and values on a grid of days or weeks. */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { DAYS_PER_WEEK, dayFromIso, daysPerStep, isoFromDay } from "./calendar.ts";
import type { Point, RegularSeries, Step } from "./types.ts";

/** `days` is sorted and distinct. Gaps are allowed, but the commonest spacing must be a day or a week. */
function inferStep(days: readonly number[], field: string): Step {
  const gaps = days.slice(1).map((day, index) => day - days[index]);
  if (gaps.length === 0) return "day";
  if (gaps.every((gap) => gap % DAYS_PER_WEEK === 0) && gaps.includes(DAYS_PER_WEEK)) return "week";
  if (gaps.filter((gap) => gap === 1).length * 2 >= gaps.length) return "day";
  throw new InputError(
    "irregular-dates",
    `The dates of ${field} are neither daily nor weekly. Give one point per day or per week, or set step to say which is meant.`,
    { field },
  );
}

/** Lays points in any order on their grid; a date left out is missing. `field` names them in errors. */
export function toRegular(points: readonly Point[], step?: Step, field = "series"): RegularSeries {
  const valueByDay = new Map<number, number | null>();
  for (const { date, value } of points) {
    const day = dayFromIso(date);
    if (valueByDay.has(day) && valueByDay.get(day) !== value) {
      const message = `${field} has two different values for ${date}. Keep one point per date.`;
      throw new InputError("conflicting-rows", message, { field });
    }
    valueByDay.set(day, value);
  }
  const days = [...valueByDay.keys()].sort((a, b) => a - b);
  const resolvedStep = step ?? inferStep(days, field);
  const spacing = daysPerStep(resolvedStep);
  const length = Math.floor((days[days.length - 1] - days[0]) / spacing) + 1;
  if (length > LIMITS.points) {
    const message = `${field} spans ${length} ${resolvedStep}s; the limit is ${LIMITS.points}. Check its first and last dates, or keep a part with from and to.`;
    throw new InputError("too-many-points", message, { field, status: 413 });
  }
  const values = new Float64Array(length).fill(Number.NaN);
  for (const day of days) {
    if ((day - days[0]) % spacing !== 0) {
      const message = `${field} is weekly, but ${isoFromDay(day)} is not a whole number of weeks after ${isoFromDay(days[0])}. Date every week by the same weekday.`;
      throw new InputError("irregular-dates", message, { field });
    }
    values[(day - days[0]) / spacing] = valueByDay.get(day) ?? Number.NaN;
  }
  return { step: resolvedStep, firstDay: days[0], values };
}

/** The day number of the value at `index`, which may lie beyond either end. */
export function dayAt(series: RegularSeries, index: number): number {
  return series.firstDay + index * daysPerStep(series.step);
}

export function toPoints(series: RegularSeries): Point[] {
  return Array.from(series.values, (value, index) => ({
    date: isoFromDay(dayAt(series, index)),
    value: Number.isNaN(value) ? null : value,
  }));
}
