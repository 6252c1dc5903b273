/** Between dated points and values on a grid of days or weeks. */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { type Note, warning } from "../base/notes.ts";
import { DAYS_PER_WEEK, dayFromIso, daysPerStep, isoFromDay } from "./calendar.ts";
import type { Point, RegularSeries, Step } from "./types.ts";

const SHORTEST_MONTH = 28;
const STRAY_DAYS = 180;
/** Daily data may lack many dates, but most follow the one before, or some do and few days are absent. */
const DAILY = { mostFollow: 0.6, someFollow: 1 / 3, present: 0.4 };

/** `days` is sorted and distinct. Gaps are allowed, but the usual spacing must be a day or a week. */
export function inferStep(days: readonly number[], subject: string, field?: string): Step {
  const gaps = days.slice(1).map((day, index) => day - days[index]);
  const share = (test: (gap: number) => boolean): number => gaps.filter(test).length / gaps.length;
  const isDense = days.length >= DAILY.present * (days[days.length - 1] - days[0] + 1);
  if (gaps.length === 0 || share((gap) => gap === 1) >= (isDense ? DAILY.someFollow : DAILY.mostFollow))
    return "day";
  // A date that is off the weekly grid is then reported by name.
  if (gaps.includes(DAYS_PER_WEEK) && share((gap) => gap % DAYS_PER_WEEK === 0) > 1 / 2) return "week";
  if (share((gap) => gap >= SHORTEST_MONTH && gap <= SHORTEST_MONTH + 3) > 1 / 2) {
    throw new InputError(
      "monthly-data",
      `The dates of ${subject} are monthly. Only daily and weekly counts can be read.`,
      { field },
    );
  }
  const odd = Math.max(
    0,
    gaps.findIndex((gap) => gap !== 1 && gap !== DAYS_PER_WEEK),
  );
  throw new InputError(
    "irregular-dates",
    `The dates of ${subject} are irregular, neither daily nor weekly: ${isoFromDay(days[odd])} is followed by ${isoFromDay(days[odd + 1])}. Give one value per day or per week, or set step to say which is meant.`,
    { field },
  );
}

/** Warns of a first or last date that lies far from the rest, as one with a mistyped year does. `days` is sorted. */
export function strayDates(days: readonly number[]): Note[] {
  const ends = days.length > 2 ? [days.slice(0, 2), days.slice(-2).reverse()] : [];
  return ends
    .filter(([end, next]) => Math.abs(end - next) >= STRAY_DAYS)
    .map(([end, next]) =>
      warning(
        "stray-date",
        `${isoFromDay(end)} lies ${Math.abs(end - next)} days from the nearest date, ${isoFromDay(next)}. If it is mistyped, correct it or leave it out with from or to.`,
      ),
    );
}

/** `days` is sorted and distinct; a date that it leaves out is missing. */
export function layOnGrid(
  days: readonly number[],
  valueOn: (day: number) => number | null | undefined,
  step: Step,
  subject: string,
  field?: string,
): RegularSeries {
  const [firstDay, lastDay] = [days[0], days[days.length - 1]];
  const spacing = daysPerStep(step);
  const length = Math.floor((lastDay - firstDay) / spacing) + 1;
  if (length > LIMITS.points) {
    const message = `The dates of ${subject} span ${length} ${step}s, from ${isoFromDay(firstDay)} to ${isoFromDay(lastDay)}; the limit is ${LIMITS.points}. Check those dates, or keep a part with from and to.`;
    throw new InputError("too-many-points", message, { field, status: 413 });
  }
  const values = new Float64Array(length).fill(Number.NaN);
  for (const day of days) {
    if ((day - firstDay) % spacing !== 0) {
      const message = `The dates of ${subject} are weekly but irregular: ${isoFromDay(day)} is not a whole number of weeks after ${isoFromDay(firstDay)}. Date every week by the same weekday, or keep a part with from and to.`;
      throw new InputError("irregular-dates", message, { field });
    }
    values[(day - firstDay) / spacing] = valueOn(day) ?? Number.NaN;
  }
  return { step, firstDay, values };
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
  return layOnGrid(days, (day) => valueByDay.get(day), step ?? inferStep(days, field, field), field, field);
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
