/** A tracker's counts. Whatever is made of them depends on the final series alone, not on how it arrived. */

import { InputError } from "../../core/base/errors.ts";
import { type Note, warning } from "../../core/base/notes.ts";
import { DAYS_PER_WEEK, dayFromIso } from "../../core/series/calendar.ts";
import { toPoints, toRegular } from "../../core/series/regular.ts";
import type { Point, SeriesResult, Step } from "../../core/series/types.ts";

/** Three weekly gaps in a row of dates are too unlikely to be daily counts arriving out of order. */
const GAPS_THAT_SETTLE_WEEKS = 3;

export interface Delivered {
  points: Point[];
  /** A file's gaps and blank cells say nothing, whereas a null sent as JSON withdraws a count. */
  nullErases: boolean;
  notes: Note[];
  /** If it held running totals: all that are now known. */
  totals?: Point[];
}

interface Merge {
  points: Point[];
  added: number;
  revised: number;
  /** In order. */
  changedDates: string[];
}

function gapsOf(points: readonly Point[]): number[] {
  const days = points.map(({ date }) => dayFromIso(date));
  return days.slice(1).map((day, index) => day - days[index]);
}

function stepOf(gaps: readonly number[]): Step {
  return gaps.length > 0 && gaps.every((gap) => gap % DAYS_PER_WEEK === 0) ? "week" : "day";
}

/** The step that later deliveries must keep to, once the settings or the dates leave no doubt. */
export function settledStep(points: readonly Point[], given?: Step): Step | undefined {
  if (given) return given;
  const gaps = gapsOf(points);
  if (stepOf(gaps) === "day") return gaps.includes(1) ? "day" : undefined;
  return gaps.filter((gap) => gap === DAYS_PER_WEEK).length >= GAPS_THAT_SETTLE_WEEKS ? "week" : undefined;
}

function spacingNotes(points: readonly Point[], step: Step): Note[] {
  const counted = points.filter(({ value }) => value !== null);
  try {
    if (counted.length < 2 || toRegular(counted).step === step) return [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  const message = `The counts are not evenly spaced. Each was taken to be one ${step}'s, and the ${step}s between them to be missing. Set the tracker's step to confirm or correct that.`;
  return [warning("step-assumed", message)];
}

/** One point per step. `points` are in order of date. */
export function layOut(points: readonly Point[], given?: Step): SeriesResult {
  const step = given ?? stepOf(gapsOf(points));
  if (points.length === 0) return { step, points: [], notes: [] };
  return { step, points: toPoints(toRegular(points, step)), notes: given ? [] : spacingNotes(points, step) };
}

/** Throws if the delivery contradicts itself, leaves the series' grid or makes it too long. */
export function merge(stored: readonly Point[], delivered: Delivered, given?: Step): Merge {
  if (delivered.points.length > 0) toRegular(delivered.points, stepOf(gapsOf(delivered.points)));
  const values = new Map(stored.map(({ date, value }) => [date, value]));
  const changedDates: string[] = [];
  let revised = 0;
  for (const { date, value } of delivered.points) {
    const before = values.get(date);
    if (before === value || (value === null && before !== undefined && !delivered.nullErases)) continue;
    if (typeof before === "number") revised++;
    values.set(date, value);
    changedDates.push(date);
  }
  const points = [...values.keys()].sort().map((date) => ({ date, value: values.get(date) ?? null }));
  layOut(points, settledStep(stored, given));
  return { points, added: changedDates.length - revised, revised, changedDates: changedDates.sort() };
}

export function lastCountDate(points: readonly Point[]): string | undefined {
  return points.findLast(({ value }) => value !== null)?.date;
}
