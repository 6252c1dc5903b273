/** Tells a list with one row per case from a table of counts. */

import { quote } from "../../base/names.ts";
import { choose } from "../refusals.ts";
import { HEADING } from "../vocabulary.ts";
import { type Field, isFlag, namesOf, withRole } from "./fields.ts";
import type { TimeAxis } from "./time-axis.ts";

/** On fewer dates, equal numbers of cases may be chance. */
const DATES_TO_SHOW_TABLE = 3;
const MOST_AGE_GROUPS = 12;

export function identifiesCases(fields: Field[]): boolean {
  return withRole(fields, "identifier").some(({ words }) => /\b(case|patient|person|caso)\b/.test(words));
}

/** Whether ages are numbers, as people's are, and more of them than there are age groups. */
export function hasExactAges(fields: Field[]): boolean {
  return withRole(fields, "stratum").some(
    ({ content, column }) => content === "number" && column.cells.texts.length > MOST_AGE_GROUPS,
  );
}

/** "death" over ones and zeros describes a case, and "case" over a new number on each row names one. */
function holdsCounts(field: Field): boolean {
  const { words, column } = field;
  const namesCases =
    /^(case|patient|caso)$/.test(words) && column.cells.texts.length === column.cells.codes.length;
  return (HEADING.count.test(words) || HEADING.rate.test(words)) && !namesCases && !isFlag(field);
}

/** The number of dates, and whether each has as many rows as the others. */
function rowsPerDate({ days }: TimeAxis): { dates: number; isEven: boolean } {
  const rowsByDay = new Map<number, number>();
  for (const day of days) if (!Number.isNaN(day)) rowsByDay.set(day, (rowsByDay.get(day) ?? 0) + 1);
  return { dates: rowsByDay.size, isEven: new Set(rowsByDay.values()).size === 1 };
}

/** Rows are cases if there is nothing to count, or if cases are identified and no column holds counts. */
export function looksLikeCases(fields: Field[], numbers: Field[]): boolean {
  return numbers.length === 0 || (identifiesCases(fields) && !numbers.some(holdsCounts));
}

/** Scores and measurements are numbers too, so rows that share dates, with no column of counts, may be cases. */
export function mayListCases(fields: Field[], numbers: Field[], axis: TimeAxis): boolean {
  if (numbers.some(holdsCounts) || withRole(fields, "identifier", "stratum", "label").length === 0)
    return false;
  const { dates, isEven } = rowsPerDate(axis);
  return dates < axis.days.length && !(isEven && numbers.some(({ words }) => HEADING.count.test(words)));
}

/** With as many rows on every date, or with numbers unaccounted for, a table may not be listing cases. */
export function confirmLineList(axis: TimeAxis, fields: Field[]): void {
  const unaccounted = withRole(fields, "unused").filter(({ words }) => HEADING.population.test(words));
  if (!rowsPerDate(axis).isEven && unaccounted.length === 0) return;
  const cause =
    "No column of the file looks like counts. Add one, unless each row is one case, to be counted by its date.";
  throw choose(
    "no-counts",
    cause,
    "column",
    namesOf([...unaccounted, ...(axis.source ? [axis.source] : [])]),
  );
}

/** `column` may name the dates by mistake for `dateColumn`, which would count the rows of a table of counts. */
export function refuseCountsAsCases(axis: TimeAxis, numbers: Field[]): void {
  const { dates, isEven } = rowsPerDate(axis);
  if (!isEven || dates < DATES_TO_SHOW_TABLE || !numbers.some(holdsCounts)) return;
  const cause = `Column ${quote(axis.source?.name ?? "")} holds the dates of a table of counts, so it is for dateColumn.`;
  throw choose("unknown-column", cause, "column", namesOf(numbers));
}
