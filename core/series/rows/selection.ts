/** Which rows are meant: those that are dated and pass the filters. */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { type Note, warning } from "../../base/notes.ts";
import { isoFromDay } from "../calendar.ts";
import { parseDate } from "../cells/dates.ts";
import { isNumber } from "../cells/numbers.ts";
import { fold, isMissing } from "../cells/text.ts";
import { parseMarkedWeek } from "../cells/weeks.ts";
import { DATE_ORDERS, spanOf, WEEK_SYSTEMS } from "../layout/dating.ts";
import { type Field, namesOf, withRole } from "../layout/fields.ts";
import type { Layout } from "../layout/layout.ts";
import { choose, plural } from "../refusals.ts";
import { LABEL } from "../vocabulary.ts";
import { applyFilters, type Filtered, parseFilters } from "./filters.ts";

export interface Selection extends Filtered {
  /** The column that named the place, and the name as the file spells it. */
  place?: { field: Field; name: string };
  /** Of one group's rows: those of all the groups, whose dates a line list's zeros span. */
  among?: number[];
  notes: Note[];
}

/** With more rows undated than this, the dates are more likely merged cells than unknown. */
const MOST_UNDATED = 0.25;
/** Two numbers close together, after at most one short word. */
const LIKE_A_DATE = /^\p{L}{0,9}\.? ?\d{1,4}\D{1,12}\d/u;

/** A report may name each place only on its first row. */
function fillMergedPlaces({ fields, table, isLineList }: Layout): void {
  const places = withRole(fields, "place");
  if (places.length !== 1 || table.across || isLineList) return;
  const { texts, codes } = places[0].column.cells;
  const blank = texts.indexOf("");
  if (blank <= 0) return;
  const named = codes.filter((code) => code !== blank).length;
  if (named === texts.length - 1 && named * 2 <= codes.length) places[0].column.fillDown();
}

function dateText({ axis }: Layout, row: number): string {
  return (
    axis.source?.fields
      .map(({ column }) => column.textAt(row))
      .join(" ")
      .trim() ?? ""
  );
}

/** Whether a row at the foot of the table is a remark, rather than data with a mistyped date. */
function isFootnote(layout: Layout, row: number): boolean {
  const { table, axis, fields, counts, isLineList } = layout;
  if (table.across)
    return (
      !/\d/.test(table.across.cells[row]) &&
      fields.slice(1).every(({ column }) => column.textAt(row) === "") &&
      fields.length > 1
    );
  const text = dateText(layout, row);
  if (
    !Number.isNaN(axis.days[row]) ||
    isMissing(text) ||
    parseDate(text) !== undefined ||
    parseMarkedWeek(text)
  )
    return false;
  const hasData = isLineList
    ? fields.every(({ column, role }) => role !== "identifier" || /\d/.test(column.textAt(row)))
    : counts.some(({ column }) => isNumber(column.textAt(row)));
  return !hasData || (/\p{L}/u.test(text) && !LIKE_A_DATE.test(text));
}

/** Every row but the notes below the table, filtered. */
export function filterRows(layout: Layout): Selection {
  const { table, fields, options } = layout;
  let end = table.rowNumbers.length;
  const rows: number[] = [];
  while (end > 1 && (isFootnote(layout, end - 1) || (!table.across && isMissing(dateText(layout, end - 1)))))
    end--;
  for (let row = 0; row < table.rowNumbers.length; row++)
    if (row < end || !isFootnote(layout, row)) rows.push(row);
  fillMergedPlaces(layout);
  return { ...applyFilters(parseFilters(options.filter), fields, rows), notes: [] };
}

/** Leaves out rows of totals, rows without a date and those reported after `asOf`. It refuses an unreadable date. */
export function keepDated(layout: Layout, all: Selection): Selection {
  const selection = withDates(layout, all);
  const { reporting, options } = layout;
  if (options.asOf === undefined) return selection;
  if (!reporting) {
    const message = `The file does not say when its counts became known, so asOf only left out later dates. The counts are the latest.`;
    return { ...selection, notes: [...selection.notes, warning("no-revisions", message)] };
  }
  if (reporting.last === reporting.latest) return selection;
  const rows = selection.rows.filter((row) => reporting.days[row] <= reporting.last);
  if (rows.length > 0) return { ...selection, rows };
  const span = spanOf(selection.rows.map((row) => reporting.days[row]));
  throw choose(
    "no-rows",
    `None of these rows had been reported by ${options.asOf}.`,
    "asOf",
    span.map(isoFromDay),
  );
}

function withDates(layout: Layout, selection: Selection): Selection {
  const { table, axis, isLineList, counts, options } = layout;
  if (table.across) {
    const unread = table.across.headings.find((_, index) => Number.isNaN(axis.days[index]));
    if (unread === undefined) return selection;
    throw new InputError(
      "invalid-date",
      `The heading ${quote(unread)} is not a date. Correct it, or check dateOrder and weekSystem.`,
    );
  }
  const rows = selection.rows.filter((row) => !Number.isNaN(axis.days[row]));
  if (rows.length === selection.rows.length) return selection;
  const isTotal = (row: number): boolean =>
    layout.fields.some(
      ({ column, role }) =>
        role !== "count" && role !== "unused" && LABEL.total.test(fold(column.textAt(row))),
    );
  const refuse = (row: number): InputError => {
    const { source } = axis;
    const kind = source?.numbered ? "a week that exists" : "a date";
    const cause = `Row ${table.rowNumbers[row]} has ${quote(dateText(layout, row))} in column ${quote(source?.name ?? "")}, which is not ${kind}.`;
    const [option, values] = source?.numbered
      ? ["weekSystem", WEEK_SYSTEMS]
      : ["dateOrder", options.dateOrder ? DATE_ORDERS : []];
    const fitting = values.filter((value) => {
      const { days } = source?.date({ ...options, [option]: value }) ?? axis;
      return selection.rows.every(
        (each) => !Number.isNaN(days[each]) || (each !== row && Number.isNaN(axis.days[each])),
      );
    });
    if (fitting.length > 0) return choose("invalid-date", cause, option, fitting);
    if (source && rows.length === 0 && options.dateColumn !== undefined && !layout.sources.includes(source)) {
      if (layout.sources.length > 0)
        return choose("invalid-date", cause, "dateColumn", namesOf(layout.sources));
      return new InputError("invalid-date", `${cause} Leave dateColumn out.`, { field: "dateColumn" });
    }
    const cure = source?.numbered
      ? "No weekSystem has it. Correct it, or remove the row."
      : "Correct it, or remove the row.";
    return new InputError("invalid-date", `${cause} ${cure}`);
  };
  const undated = selection.rows.filter((row) => {
    if (!Number.isNaN(axis.days[row])) return false;
    const text = dateText(layout, row);
    if (LABEL.mentionsTotal.test(fold(text))) return false;
    if (!isMissing(text)) throw refuse(row);
    return (
      isLineList ||
      (counts.some(({ column }) => /\d/.test(column.textAt(row))) &&
        !(row === selection.rows.at(-1) && isTotal(row)))
    );
  });
  if (
    rows.length === 0 ||
    (!isLineList && undated.length > Math.max(1, MOST_UNDATED * selection.rows.length))
  )
    throw refuse(undated[0] ?? selection.rows[0]);
  if (undated.length === 0) return { ...selection, rows };
  const message = `Left out: ${plural(undated.length, "row")} of ${selection.rows.length} with no date in column ${quote(axis.source?.name ?? "")}, the first being row ${table.rowNumbers[undated[0]]}.`;
  return { ...selection, rows, notes: [...selection.notes, warning("undated-rows", message)] };
}
