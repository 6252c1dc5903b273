/** From the chosen rows to one value per date. */

import { InputError } from "../../base/errors.ts";
import { listNames, quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { DAYS_PER_WEEK, isoFromDay, stepOf, weekdayOf } from "../calendar.ts";
import { spanOf, windowOf } from "../layout/dating.ts";
import { namesOf } from "../layout/fields.ts";
import type { Layout } from "../layout/layout.ts";
import type { TimeAxis } from "../layout/time-axis.ts";
import { plural } from "../refusals.ts";
import { checkSpan, strayDates } from "../regular.ts";
import { combineHistories, type History } from "../revisions.ts";
import type { Parts } from "../rows/parts.ts";
import type { ReportValues } from "../types.ts";
import type { Counts } from "./counts.ts";
import { type Histories, historiesOf, releaseNotes } from "./releases.ts";

/** By day number; NaN is missing. */
export type DatedValues = Map<number, number>;

export interface Summed {
  values: DatedValues;
  /** Where the file says when its rows became known. */
  histories?: Histories;
  notes: Note[];
}

/** A part below this share of the whole does not make a date missing by having no row for it. */
const NEGLIGIBLE_SHARE = 0.02;

/** So many dates of cases on one weekday, and none on another, are weeks. */
const DATES_TO_SHOW_WEEKS = 4;

function valuesOfPart(rows: number[], layout: Layout, counts: Counts, notes: Note[]): DatedValues {
  const [first, last] = windowOf(layout.options);
  const values: DatedValues = new Map();
  let current = 0;
  let repeated: number | undefined;
  const conflict = (day: number, value: number): InputError => {
    const earlier = rows.find((row) => counts.slot(row) === counts.slot(current)) ?? current;
    const [one, other] = [values.get(day), value].map((each) => (Number.isNaN(each) ? "nothing" : each));
    const { rowNumbers } = layout.table;
    const asCases = layout.axis.source
      ? ` If each row is one case, set column to ${quote(layout.axis.source.name)}.`
      : "";
    return new InputError(
      "conflicting-rows",
      `${isoFromDay(day)} has conflicting values: ${one} in row ${rowNumbers[earlier]} and ${other} in row ${rowNumbers[current]}. Keep one row per date.${asCases}`,
    );
  };
  const record = (day: number, value: number): void => {
    if (!values.has(day)) values.set(day, value);
    else if (day < first || day > last) values.set(day, values.get(day) === value ? value : Number.NaN);
    else if (Object.is(values.get(day), value)) repeated = day;
    else throw conflict(day, value);
  };
  for (current of rows) counts.visit(current, record);
  if (repeated === undefined) return values;
  if (layout.axis.source && [...values.values()].every((value) => value === 1)) {
    throw new InputError(
      "conflicting-rows",
      `Several rows give 1 for ${isoFromDay(repeated)}. If each is one case, set column to ${quote(layout.axis.source.name)}; otherwise keep one row per date.`,
    );
  }
  notes.push(warning("repeated-rows", "Rows that repeat a date with the same value were counted once."));
  return values;
}

/** Running sums over parts, which are too many to hold at once in a table of counties. */
class PartSums {
  readonly #byDay = new Map<number, { sum: number; parts: number; size: number }>();
  /** Each part's first day and mean value. */
  readonly #parts: { start: number; size: number }[] = [];
  #blankParts = 0;
  #hasZero = false;
  #hasOne = false;

  add(values: DatedValues): void {
    const known = [...values.values()].filter((value) => !Number.isNaN(value));
    const size = known.reduce((sum, value) => sum + Math.abs(value), 0) / known.length;
    if (known.length === 0) this.#blankParts++;
    else this.#parts.push({ start: spanOf(values.keys())[0], size });
    this.#hasZero ||= known.includes(0);
    this.#hasOne ||= known.includes(1);
    for (const [day, value] of values) {
      const entry = this.#byDay.get(day) ?? { sum: 0, parts: 0, size: 0 };
      this.#byDay.set(day, entry);
      if (known.length === 0) continue;
      entry.sum += value;
      entry.parts++;
      entry.size += size;
    }
  }

  /** A date is missing if a part's value is, or if parts that matter, and have begun, have no row for it. */
  finish([first, last]: [number, number], isAbsentZero: boolean): Summed {
    // Some publishers write no row for a zero.
    const omitsZeros = isAbsentZero || (this.#hasOne && !this.#hasZero);
    const waiting = this.#parts.toSorted((a, b) => b.start - a.start);
    const values: DatedValues = new Map();
    let [begunSize, partial, lost] = [0, 0, 0];
    for (const [day, { sum, parts, size }] of [...this.#byDay].sort(([a], [b]) => a - b)) {
      while (Number(waiting.at(-1)?.start) <= day) begunSize += waiting.pop()?.size ?? 0;
      const isKnown =
        parts > 0 && !Number.isNaN(sum) && (omitsZeros || size >= (1 - NEGLIGIBLE_SHARE) * begunSize);
      values.set(day, isKnown ? sum : Number.NaN);
      if (day < first || day > last) continue;
      if (!isKnown) lost++;
      else if (parts < this.#parts.length + this.#blankParts) partial++;
    }
    const notes: Note[] = [];
    if (lost > 0)
      notes.push(
        warning(
          "incomplete-parts",
          `The sum is missing on ${plural(lost, "date")}, for which a part has no value.`,
        ),
      );
    if (partial > 0)
      notes.push(
        warning(
          "incomplete-parts",
          `On ${plural(partial, "date")} some parts have no value, and the sum is of the others.`,
        ),
      );
    return { values, notes };
  }
}

function latestOf(histories: Histories): DatedValues {
  return new Map([...histories].map(([day, { values }]) => [day, values[values.length - 1]]));
}

/** `reportValues` is given where the file has revisions. */
export function sumParts(layout: Layout, parts: Parts, counts: Counts, reportValues?: ReportValues): Summed {
  const { reporting, options } = layout;
  const { groups, by } = parts;
  const notes = [...parts.notes, ...counts.notesFor(groups.flat())];
  const valuesOf = (rows: number[]): DatedValues => valuesOfPart(rows, layout, counts, notes);
  const sums = new PartSums();
  const histories: Histories = new Map();
  let only: DatedValues = new Map();
  for (const rows of groups) {
    const own = reporting && reportValues ? historiesOf(rows, reporting, reportValues, valuesOf) : undefined;
    only = own ? latestOf(own) : valuesOf(rows);
    if (groups.length > 1) sums.add(only);
    for (const [day, history] of own ?? []) {
      const terms = [histories.get(day), history].map((each): [History | undefined, number] => [each, 1]);
      histories.set(day, histories.has(day) ? combineHistories(terms, -Infinity, true) : history);
    }
  }
  const isRevised =
    [...histories.values()].some(({ values }) => values.length > 1) || options.asOf !== undefined;
  if (reporting && reportValues && isRevised)
    notes.push(...releaseNotes(reporting, reportValues, options.reportValues !== undefined));
  if (groups.length === 1) return { values: only, histories, notes };
  const summed = sums.finish(windowOf(options), options.blanks === "zero" || reportValues === "new");
  const added = note(
    "parts-added",
    `The rows of ${groups.length} parts were added up, over ${listNames(namesOf(by))}. To read one, set filter.`,
  );
  return { values: summed.values, histories, notes: [...notes, added, ...summed.notes] };
}

const distinctDaysByAxis = new WeakMap<TimeAxis, number[]>();

/** The dates of the whole file, sorted. They are found once, however many places are read. */
export function distinctDays(axis: TimeAxis): number[] {
  const days =
    distinctDaysByAxis.get(axis) ?? [...new Set(axis.days)].filter(Number.isFinite).sort((a, b) => a - b);
  distinctDaysByAxis.set(axis, days);
  return days;
}

/** In a line list, a date without a row had no cases, up to the last date in the whole file. */
export function countCases(
  { axis, grid, options, reporting }: Layout,
  rows: readonly number[],
  among = rows,
): Summed {
  const tally = (cases: readonly number[]): DatedValues => {
    const counted: DatedValues = new Map();
    for (const row of cases) counted.set(axis.days[row], (counted.get(axis.days[row]) ?? 0) + 1);
    return counted;
  };
  const values = tally(rows);
  const fileDays = distinctDays(axis);
  const last = reporting ? reporting.last - reporting.leastDelay : spanOf(fileDays)[1];
  const ofPlace = among === rows ? values : tally(among);
  const [firstOfPlace] = spanOf(ofPlace.keys());
  const weekdays = new Set(fileDays.map(weekdayOf));
  const step = grid?.step ?? options.step;
  const weekly =
    axis.weekly || (weekdays.size === 1 && (step ? step === "week" : ofPlace.size >= DATES_TO_SHOW_WEEKS));
  const [from, to] = windowOf(options);
  const strays = strayDates(fileDays.filter((day) => day >= from && day <= to));
  const spacing = weekly ? DAYS_PER_WEEK : 1;
  const start = firstOfPlace + spacing * Math.max(0, Math.floor((from - firstOfPlace) / spacing));
  checkSpan(start, Math.min(last, to), stepOf(spacing), "the file");
  for (let day = start; day <= Math.min(last, to); day += spacing) values.set(day, values.get(day) ?? 0);
  const message = `Each of ${plural(rows.length, "row")} was counted as one case on its ${quote(axis.source?.name ?? "")}. A date without a row is zero, and the latest dates may be incomplete, which looks like a fall.`;
  const notes = [warning("line-list", message), ...strays];
  if (!reporting) return { values, notes };
  const histories = historiesOf(rows, reporting, "new", tally);
  return { values, histories, notes: [...notes, ...releaseNotes(reporting, "cases", true)] };
}
