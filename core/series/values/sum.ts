/** From the chosen rows to one value per date. */

import { InputError } from "../../base/errors.ts";
import { listNames, quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { DAYS_PER_WEEK, isoFromDay, weekdayOf } from "../calendar.ts";
import { spanOf } from "../layout/dating.ts";
import { namesOf } from "../layout/fields.ts";
import type { Layout } from "../layout/layout.ts";
import type { TimeAxis } from "../layout/time-axis.ts";
import { plural } from "../refusals.ts";
import { strayDates } from "../regular.ts";
import type { Parts } from "../rows/parts.ts";
import { HEADING } from "../vocabulary.ts";
import { type Counts, windowOf } from "./counts.ts";

/** By day number; NaN is missing. */
export type DatedValues = Map<number, number>;

export interface Summed {
  values: DatedValues;
  notes: Note[];
}

/** A part below this share of the whole does not make a date missing by having no row for it. */
const NEGLIGIBLE_SHARE = 0.02;

/** So many dates of cases on one weekday, and none on another, are weeks. */
const DATES_TO_SHOW_WEEKS = 4;

const versionsByLayout = new WeakMap<Layout, { name: string; days: number[] } | undefined>();

/** When each row was published, in a file that keeps every release. */
function versionsOf(layout: Layout): { name: string; days: number[] } | undefined {
  if (!versionsByLayout.has(layout)) {
    const source = layout.sources.find(
      (each) =>
        each !== layout.axis.source &&
        HEADING.version.test(each.words) &&
        each.fields[0].column.cells.texts.length > 1,
    );
    versionsByLayout.set(layout, source && { name: source.name, days: source.date(layout.options).days });
  }
  return versionsByLayout.get(layout);
}

function latestRows(rows: number[], layout: Layout, notes: Note[]): number[] {
  const { days } = layout.axis;
  const repeats = layout.sources.length > 1 && new Set(rows.map((row) => days[row])).size < rows.length;
  const versions = repeats ? versionsOf(layout) : undefined;
  if (!versions) return rows;
  const latest = new Map<number, number>();
  for (const row of rows)
    latest.set(days[row], Math.max(latest.get(days[row]) ?? -Infinity, versions.days[row]));
  const kept = rows.filter((row) => !(versions.days[row] < Number(latest.get(days[row]))));
  if (kept.length < rows.length)
    notes.push(
      note(
        "latest-version",
        `Each date has its latest value by column ${quote(versions.name)}. For an earlier release, filter on that column.`,
      ),
    );
  return kept;
}

function valuesOfPart(allRows: number[], layout: Layout, counts: Counts, notes: Note[]): DatedValues {
  const rows = latestRows(allRows, layout, notes);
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
  finish([first, last]: [number, number]): Summed {
    // Some publishers write no row for a zero.
    const omitsZeros = this.#hasOne && !this.#hasZero;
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

export function sumParts(layout: Layout, { groups, by, notes: partNotes }: Parts, counts: Counts): Summed {
  const notes = [...partNotes, ...counts.notesFor(groups.flat())];
  if (groups.length === 1) return { values: valuesOfPart(groups[0], layout, counts, notes), notes };
  const sums = new PartSums();
  for (const rows of groups) sums.add(valuesOfPart(rows, layout, counts, notes));
  const summed = sums.finish(windowOf(layout.options));
  const added = note(
    "parts-added",
    `The rows of ${groups.length} parts were added up, over ${listNames(namesOf(by))}. To read one, set filter.`,
  );
  return { values: summed.values, notes: [...notes, added, ...summed.notes] };
}

const distinctDaysByAxis = new WeakMap<TimeAxis, number[]>();

/** The dates of the whole file, sorted. They are found once, however many places are read. */
function distinctDays(axis: TimeAxis): number[] {
  const days =
    distinctDaysByAxis.get(axis) ?? [...new Set(axis.days)].filter(Number.isFinite).sort((a, b) => a - b);
  distinctDaysByAxis.set(axis, days);
  return days;
}

/** In a line list, a date without a row had no cases, up to the last date in the whole file. */
export function countCases({ axis, grid, options }: Layout, rows: readonly number[]): Summed {
  const values: DatedValues = new Map();
  for (const row of rows) values.set(axis.days[row], (values.get(axis.days[row]) ?? 0) + 1);
  const fileDays = distinctDays(axis);
  const [last, firstOfPlace] = [spanOf(fileDays)[1], spanOf(values.keys())[0]];
  const weekdays = new Set(fileDays.map(weekdayOf));
  const weekly =
    axis.weekly ||
    (weekdays.size === 1 && (grid ? grid.step === "week" : values.size >= DATES_TO_SHOW_WEEKS));
  const [from, to] = windowOf(options);
  const strays = strayDates(fileDays.filter((day) => day >= from && day <= to));
  for (let day = firstOfPlace; day <= last; day += weekly ? DAYS_PER_WEEK : 1)
    values.set(day, values.get(day) ?? 0);
  const message = `Each of ${plural(rows.length, "row")} was counted as one case on its ${quote(axis.source?.name ?? "")}. A date without a row is zero, and the latest dates may be incomplete, which looks like a fall.`;
  return { values, notes: [warning("line-list", message), ...strays] };
}
