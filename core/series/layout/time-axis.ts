/** Chooses what dates a table's rows, or its columns. */

import { InputError } from "../../base/errors.ts";
import { listNames, quote } from "../../base/names.ts";
import { warning } from "../../base/notes.ts";
import { DAYS_PER_WEEK } from "../calendar.ts";
import { isDateRange, isMonth, weekPrefixOf } from "../cells/dates.ts";
import { findNamed } from "../cells/text.ts";
import { parseWeek } from "../cells/weeks.ts";
import { choose, notFound } from "../refusals.ts";
import type { KnownGrid, SeriesOptions } from "../types.ts";
import { HEADING } from "../vocabulary.ts";
import { datesFromTexts, datesFromWeeks, systemNamed } from "./dating.ts";
import { type Field, isMostly, namesOf } from "./fields.ts";
import { singleColumn, type TimeSource } from "./time-sources.ts";
import { sharedWeekday, toWeekEnds, type WeeklyDating } from "./week-ends.ts";

export interface TimeAxis extends WeeklyDating {
  /** Absent where the dates are headings. */
  source?: TimeSource;
}

/** A date and a week number can differ by this much and still be the same week in some system. */
const SAME_WEEK_DAYS = 2 * DAYS_PER_WEEK;

function refuseMonthly(subject: string): InputError {
  return new InputError("monthly-data", `${subject} monthly. Only daily and weekly counts can be read.`);
}

function noDates(fields: readonly Field[]): InputError {
  const months = fields.find(
    ({ column, words, content }) =>
      (HEADING.month.test(words) && /[a-z]/.test(words)) ||
      (content !== "number" && isMostly(column, isMonth)),
  );
  if (months) return refuseMonthly(`The dates in column ${quote(months.name)} are`);
  if (fields.length === 1 && /[,;\t]/.test(fields[0].name)) {
    return new InputError(
      "no-dates",
      `Each row is one cell, as the heading ${quote(fields[0].name)} is. Split it into columns, or remove the quotes round each line.`,
    );
  }
  const hint =
    fields.find(({ words }) => HEADING.week.test(words)) ??
    fields.find(({ words }) => HEADING.date.test(words));
  const example = hint?.column.sample[0];
  const found =
    example === undefined
      ? `The columns are ${listNames(namesOf(fields))}.`
      : `Column ${quote(hint?.name ?? "")} holds ${quote(example)}, which is not a whole date.`;
  return new InputError(
    "no-dates",
    `The file has no dates. ${found} Give dates with their year, such as 2024-01-31 or 2024-W05, or name their column with dateColumn.`,
  );
}

/** The items that pass the test, unless none does. */
function prefer<Item>(items: Item[], test: (item: Item) => boolean): Item[] {
  const passing = items.length > 1 ? items.filter(test) : items;
  return passing.length > 0 ? passing : items;
}

function varies({ fields }: TimeSource): boolean {
  return fields.some(({ column }) => column.sample.some((text) => text !== column.sample[0]));
}

/** Whether two sources date nine rows in ten within `tolerance` days of each other. */
function agree(first: TimeSource, second: TimeSource, options: SeriesOptions, tolerance: number): boolean {
  try {
    const [days, others] = [first.date(options).days, second.date(options).days];
    const far = days.filter(
      (day, row) =>
        Math.abs(day - others[row]) > tolerance || Number.isNaN(day) !== Number.isNaN(others[row]),
    );
    return far.length <= (tolerance === 0 ? 0 : days.length / 10);
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

function namedSource(name: string, sources: TimeSource[], fields: readonly Field[]): TimeSource {
  const [field] = findNamed(fields, name, (each) => each.name);
  if (!field)
    throw notFound(
      "unknown-column",
      "column",
      name,
      "dateColumn",
      namesOf(sources.length > 0 ? sources : fields),
    );
  const known = sources.find((source) => source.fields.includes(field));
  return (
    known ??
    singleColumn(
      field,
      isMostly(field.column, (text) => parseWeek(text) !== undefined),
    )
  );
}

/** `option` is the one that a refusal points to. */
export function chooseTimeSource(
  all: TimeSource[],
  fields: readonly Field[],
  options: SeriesOptions,
  option: string,
): TimeSource {
  if (options.dateColumn !== undefined) return namedSource(options.dateColumn, all, fields);
  if (all.length === 0) throw noDates(fields);
  const sources = prefer(prefer(all, varies), ({ words }) => !HEADING.version.test(words));
  if (sources.length === 1) return sources[0];
  const { weekSystem } = options;
  let best = prefer(
    sources,
    ({ words }) => (systemNamed(words) ?? weekSystem) === (weekSystem ?? "iso") || !systemNamed(words),
  );
  best = prefer(best, ({ numbered }) => !numbered);
  best = prefer(best, ({ words }) => !HEADING.firstDay.test(words));
  const [chosen] = prefer(best, ({ words }) => HEADING.plainDate.test(words));
  const describesWeek = ({ numbered, words }: TimeSource): boolean =>
    numbered || HEADING.firstDay.test(words) || HEADING.week.test(words);
  const isSame = (other: TimeSource): boolean =>
    other === chosen || agree(chosen, other, options, describesWeek(other) ? SAME_WEEK_DAYS : 0);
  if (sources.every(isSame)) return chosen;
  // Counts belong to the column called just "date". Cases have no one date.
  if (option === "dateColumn" && HEADING.plainDate.test(chosen.words)) return chosen;
  throw choose("ambiguous-date-column", "Several columns could date the rows.", option, namesOf(sources));
}

export function axisOfRows(
  source: TimeSource,
  sources: TimeSource[],
  options: SeriesOptions,
  grid?: KnownGrid,
): TimeAxis {
  const dating = source.date(options);
  if (source.numbered) return { ...dating, source, weekly: true };
  const [{ column }] = source.fields;
  const isRange = isMostly(column, isDateRange);
  const axis = toWeekEnds(
    dating,
    isRange ? "end" : weekPrefixOf(column.sample[0] ?? "") || source.words,
    options,
    grid,
    sources.find(({ numbered }) => numbered),
  );
  const start = sources.find(
    ({ words }) => HEADING.firstDay.test(words) && HEADING.lastDay.test(source.words),
  );
  if ((isRange || (start && !agree(source, start, options, 0))) && sharedWeekday(axis.days) === undefined) {
    axis.notes.push(
      warning(
        "not-counts",
        "Each row covers a period, and the periods overlap or vary. The values are dated by their last days, and are not counts per day.",
      ),
    );
  }
  return { ...axis, source };
}

export function axisOfHeadings(
  headings: readonly string[],
  options: SeriesOptions,
  grid?: KnownGrid,
): TimeAxis {
  const weeks = headings.map(parseWeek);
  if (weeks.includes(undefined))
    return toWeekEnds(datesFromTexts(headings, "The row of dates", options), "", options, grid);
  if (headings.every(isMonth)) throw refuseMonthly("The dates in the header look");
  return { ...datesFromWeeks(weeks, "", headings[0], options), weekly: true };
}
