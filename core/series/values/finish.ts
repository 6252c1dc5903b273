/** From one value per date to a series on its grid, with what a reader of it should know. */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { DAYS_PER_WEEK, dayFromIso, daysPerStep, isoFromDay, weekdayOf } from "../calendar.ts";
import type { Layout } from "../layout/layout.ts";
import { plural } from "../refusals.ts";
import { inferStep, layOnGrid, strayDates } from "../regular.ts";
import type { RegularSeries, Step } from "../types.ts";
import { HEADING } from "../vocabulary.ts";
import { windowOf } from "./counts.ts";
import { difference } from "./difference.ts";
import { detectRunningTotal } from "./running-totals.ts";
import type { DatedValues } from "./sum.ts";

/** What is known of the values besides their dates. */
export interface Quantity {
  name?: string;
  /** Its heading, or the label of its rows, as `wordsOf` gives it. */
  words: string;
  /** Undefined leaves it to be detected. */
  cumulative?: boolean;
  /** The same quantity in other places. */
  peers(): number[][];
}

/** So many values a week apart are a weekly report. */
const WEEKLY_RUN = 4;

function sortedDays(values: DatedValues): number[] {
  return [...values.keys()].sort((a, b) => a - b);
}

function isWeekApart(days: readonly number[]): boolean {
  return (
    days.length >= WEEKLY_RUN &&
    days.every((day, index) => index === 0 || day - days[index - 1] === DAYS_PER_WEEK)
  );
}

/** Weekly totals among daily counts would pass for days seven times too high. */
function refuseChangeOfStep(days: readonly number[]): void {
  const start = days.findIndex(
    (_, index) => isWeekApart(days.slice(index, index + WEEKLY_RUN + 1)) && index + WEEKLY_RUN < days.length,
  );
  if (start < 0) return;
  throw new InputError(
    "irregular-dates",
    `The file is partly daily, but weekly from ${isoFromDay(days[start])}. Keep one part with from and to.`,
  );
}

function describeValues({ values, step, firstDay }: RegularSeries, { name, words }: Quantity): Note[] {
  const notes: Note[] = [];
  const where = (test: (value: number) => boolean, noun: string): string | undefined => {
    const first = values.findIndex(test);
    return first < 0
      ? undefined
      : `${plural(values.filter(test).length, noun)}, the first on ${isoFromDay(firstDay + first * daysPerStep(step))}`;
  };
  const missing = where(Number.isNaN, step);
  if (missing) notes.push(note("missing-values", `Missing, which is not zero: ${missing}.`));
  const negative = where((value) => value < 0, "value");
  if (negative)
    notes.push(
      warning("negative-values", `Below zero, as corrections are, and left as published: ${negative}.`),
    );
  const fractional = where((value) => Math.abs(value % 1) > 0, "value");
  if (fractional)
    notes.push(
      warning(
        "non-integer",
        `Not whole numbers, so perhaps rates or averages rather than counts: ${fractional}.`,
      ),
    );
  else if (name && (HEADING.rate.test(words) || HEADING.smoothed.test(words)))
    notes.push(
      warning("not-counts", `By its name, ${quote(name)} holds rates or averages rather than counts.`),
    );
  else if (name && step === "day" && values.length > 1 && HEADING.window.test(words))
    notes.push(
      warning(
        "not-counts",
        `By its name, ${quote(name)} holds sums over several days rather than counts per day.`,
      ),
    );
  const recent = values.subarray(-WEEKLY_RUN * DAYS_PER_WEEK);
  const reported = [...recent.keys()].filter((index) => Math.abs(recent[index]) > 0);
  if (step === "day" && isWeekApart(reported)) {
    notes.push(
      warning(
        "weekly-reports",
        "The latest counts come once a week, with zeros between. Each is probably a week's total, not a day's.",
      ),
    );
  }
  return notes;
}

/** `days` are the dates within `from` and `to`. */
function settleStep(
  { axis, grid }: Layout,
  values: DatedValues,
  days: number[],
  allDays: number[],
  notes: Note[],
): { step: Step; keep?: number } {
  if (grid) {
    if (axis.weekly && grid.step === "day")
      throw new InputError(
        "irregular-dates",
        "The file is weekly, but the series is daily. Send daily counts.",
      );
    return grid;
  }
  if (axis.weekly) return { step: "week" };
  const step = inferStep(days.length > 1 ? days : allDays, "the file");
  if (step === "week") return { step };
  const filled = days.filter((day) => !Number.isNaN(values.get(day)));
  if (isWeekApart(filled)) {
    notes.push(
      note(
        "weekly-reports",
        "The file has a row for each day but a value only once a week, so it was read as weekly.",
      ),
    );
    return { step: "week", keep: weekdayOf(filled[0]) };
  }
  refuseChangeOfStep(filled);
  return { step };
}

export function finishSeries(
  layout: Layout,
  dated: DatedValues,
  quantity: Quantity,
): { series: RegularSeries; notes: Note[] } {
  const { axis, grid, options } = layout;
  const window = windowOf(options);
  const inWindow = (day: number): boolean => day >= window[0] && day <= window[1];
  const subject = quantity.name === undefined ? "The series" : `Column ${quote(quantity.name)}`;
  const notes: Note[] = [];
  let allDays = sortedDays(dated);
  if (!allDays.some(inWindow)) {
    const span = `${isoFromDay(allDays[0])} to ${isoFromDay(allDays[allDays.length - 1])}`;
    throw new InputError(
      "no-rows",
      `No date lies between from and to: the series runs from ${span}. Widen them.`,
      { field: options.from ? "from" : "to" },
    );
  }
  const { step, keep } = settleStep(layout, dated, allDays.filter(inWindow), allDays, notes);
  if (keep !== undefined) allDays = allDays.filter((day) => weekdayOf(day) === keep);
  if (step === "week" && axis.ifWeekly) notes.push(axis.ifWeekly);

  let isRunning = quantity.cumulative;
  if (isRunning === undefined) {
    const known = allDays.map((day) => Number(dated.get(day))).filter(Number.isFinite);
    const detected = detectRunningTotal(
      known,
      { ...quantity, step, title: layout.table.title ?? "" },
      subject,
    );
    notes.push(...detected.notes);
    isRunning = detected.isRunning;
  }
  const counts = isRunning
    ? difference(dated, allDays, daysPerStep(step), window, grid?.date !== undefined)
    : { values: dated, notes: [] };
  const days = allDays.filter((day) => inWindow(day) && counts.values.has(day));
  const hasValue = days.some((day) => !Number.isNaN(counts.values.get(day)));
  if (days.length === 0 || !(hasValue || grid?.date)) {
    const cause = isRunning
      ? "holds running totals, and a new count needs two of them in a row. Include the one before"
      : "has no values for these rows and dates. Choose others";
    throw new InputError("no-values", `${subject} ${cause}.`);
  }
  if (
    step === "week" &&
    grid?.date !== undefined &&
    weekdayOf(days[0]) !== weekdayOf(dayFromIso(grid.date))
  ) {
    throw new InputError(
      "irregular-dates",
      `${isoFromDay(days[0])} does not end a week of the series, as ${grid.date} does. Date each week by its last day, or set weekSystem.`,
    );
  }
  const series = layOnGrid(days, (day) => counts.values.get(day), step, "the file");
  return {
    series,
    notes: [...notes, ...counts.notes, ...strayDates(days), ...describeValues(series, quantity)],
  };
}
