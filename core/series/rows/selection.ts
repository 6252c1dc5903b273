/** Which rows are meant: those that are dated, pass the filters and belong to the place. */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { parseDate } from "../cells/dates.ts";
import { fold, foldLoosely, isMissing } from "../cells/text.ts";
import { parseMarkedWeek } from "../cells/weeks.ts";
import { type Field, withRole } from "../layout/fields.ts";
import type { Layout } from "../layout/layout.ts";
import { choose, plural } from "../refusals.ts";
import { HEADING, LABEL, placeLevel } from "../vocabulary.ts";
import { applyFilters, type Filtered, parseFilters, rowsLabelled } from "./filters.ts";

export interface Selection extends Filtered {
  /** The column that named the place, and the name as the file spells it. */
  place?: { field: Field; name: string };
  notes: Note[];
}

/** A column with more blanks than this names only the parts of some places. */
const LEAST_FILLED = 0.9;
/** With more rows undated than this, the dates are more likely merged cells than unknown. */
const MOST_UNDATED = 0.25;

export function isCode({ words, content, column }: Field): boolean {
  return (
    content === "number" ||
    HEADING.code.test(words) ||
    column.sample.every((text) => /^[A-Z\d-]{1,3}$|\d\d/.test(text))
  );
}

/** The columns whose cells name things. */
export function labelFields({ fields }: Layout): Field[] {
  return withRole(fields, "place", "stratum", "metric", "label");
}

/** The column that lists the file's places: the finest that names nearly every row, by names before codes. */
export function mainPlaceField(fields: readonly Field[], rows: readonly number[]): Field | undefined {
  const describe = (field: Field) => {
    const filled = rows.filter((row) => field.column.labelAt(row) !== "").length;
    return {
      field,
      isFilled: filled >= LEAST_FILLED * rows.length,
      size: field.column.labelsIn(rows).length,
      isName: !isCode(field),
    };
  };
  const places = withRole(fields, "place");
  if (places.length <= 1) return places[0];
  const all = places.map(describe);
  const levelOf = ({ field }: (typeof all)[number]): number => Number(placeLevel(field.words));
  const described = all.filter(
    (each) =>
      !all.some((finer) => finer.isFilled && levelOf(finer) > levelOf(each) && finer.size > each.size),
  );
  // A code beats a name only where it tells far more places apart.
  const weight = ({ size, isName }: (typeof described)[number]): number =>
    isName && size > 1 ? 2 * size : size + Number(isName) / 2;
  return described.sort((a, b) => Number(b.isFilled) - Number(a.isFilled) || weight(b) - weight(a))[0].field;
}

export function placeNames(fields: readonly Field[], rows: readonly number[]): string[] {
  return mainPlaceField(fields, rows)?.column.labelsIn(rows).filter(Boolean) ?? [];
}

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

/** Every row but the notes below the table, filtered. */
export function filterRows(layout: Layout): Selection {
  const { table, axis, fields, options } = layout;
  const isFootnote = (row: number): boolean => {
    if (table.across)
      return (
        !/\d/.test(table.across.cells[row]) &&
        fields.slice(1).every(({ column }) => column.textAt(row) === "") &&
        fields.length > 1
      );
    const text = dateText(layout, row);
    return (
      Number.isNaN(axis.days[row]) &&
      /\p{L}/u.test(text) &&
      !isMissing(text) &&
      parseDate(text) === undefined &&
      !parseMarkedWeek(text)
    );
  };
  let end = table.rowNumbers.length;
  const rows: number[] = [];
  while (end > 1 && (isFootnote(end - 1) || (!table.across && isMissing(dateText(layout, end - 1))))) end--;
  for (let row = 0; row < table.rowNumbers.length; row++) if (row < end || !isFootnote(row)) rows.push(row);
  fillMergedPlaces(layout);
  return { ...applyFilters(parseFilters(options.filter), fields, rows), notes: [] };
}

/** Undefined if no cell names the place. */
export function selectPlace(layout: Layout, selection: Selection, location: string): Selection | undefined {
  const labels = [...labelFields(layout), ...withRole(layout.fields, "identifier")];
  const searches = [withRole(labels, "place"), labels].flatMap((fields) =>
    [fold, foldLoosely].map((simplify) => ({ fields, simplify })),
  );
  for (const { fields, simplify } of searches) {
    const matches = fields
      .map((field) => ({ field, rows: rowsLabelled(field, location, selection.rows, simplify) }))
      .filter(({ rows }) => rows.length > 0)
      .sort((a, b) => b.rows.length - a.rows.length);
    if (matches.length === 0) continue;
    const [{ field, rows }, ...others] = matches;
    const name = field.column.labelAt(rows[0]);
    const notes = [...selection.notes];
    const within = new Set(others.length > 0 ? rows : []);
    if (others.some((other) => other.rows.some((row) => !within.has(row)))) {
      const choices = matches.map(
        (match) => `${match.field.name}=${match.field.column.labelAt(match.rows[0])}`,
      );
      throw choose(
        "ambiguous-location",
        `${quote(location)} names different places in different columns.`,
        "filter",
        choices,
      );
    }
    const smaller = others.find((other) => other.rows.length < rows.length);
    if (smaller) {
      const filter = `${smaller.field.name}=${smaller.field.column.labelAt(smaller.rows[0])}`;
      notes.push(
        note(
          "larger-place",
          `${quote(name)} was read from column ${quote(field.name)}. For the part of it with the same name, set filter to ${quote(filter)}.`,
        ),
      );
    }
    return { ...selection, rows, place: { field, name }, notes };
  }
  return undefined;
}

/** Leaves out rows of totals and rows without a date, and refuses a date that cannot be read. */
export function keepDated(layout: Layout, selection: Selection): Selection {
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
    const [kind, option] = axis.source?.numbered
      ? ["a week that exists", "weekSystem"]
      : ["a date", "dateOrder"];
    const cure =
      axis.source?.numbered || options.dateOrder
        ? `Correct it, or check ${option}.`
        : "Correct it, or remove the row.";
    return new InputError(
      "invalid-date",
      `Row ${table.rowNumbers[row]} has ${quote(dateText(layout, row))} in column ${quote(axis.source?.name ?? "")}, which is not ${kind}. ${cure}`,
    );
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

/** Without `location`, the rows must be of one place, unless a filter has chosen or they are cases. */
export function requireOnePlace(layout: Layout, selection: Selection): Selection {
  const { rows, fixed, added } = selection;
  const places = withRole(layout.fields, "place");
  const filtered = fixed.findLast((field) => places.includes(field));
  if (filtered) return { ...selection, place: { field: filtered, name: filtered.column.labelAt(rows[0]) } };
  if (places.length === 0 || added.some((field) => places.includes(field))) return selection;
  const field = mainPlaceField(places, rows) ?? places[0];
  const names = field.column.labelsIn(rows).filter(Boolean);
  if (names.length > 1 && !layout.isLineList)
    throw choose("ambiguous-location", `The file has ${names.length} places.`, "location", names);
  const isNamed = names.length === 1 && (names[0] === "NA" || !LABEL.blank.test(fold(names[0])));
  return isNamed ? { ...selection, place: { field, name: names[0] } } : selection;
}
