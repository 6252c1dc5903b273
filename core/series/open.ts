/** Settles the place and the column that the options mean. */

import { InputError } from "../base/errors.ts";
import { quote } from "../base/names.ts";
import { findNamed, fold, wordsOf } from "./cells/text.ts";
import { extractCases, extractCounts } from "./extract.ts";
import { type Field, namesOf, withRole } from "./layout/fields.ts";
import { type Layout, layOut } from "./layout/layout.ts";
import { mayListCases } from "./layout/line-lists.ts";
import { choose, notFound } from "./refusals.ts";
import { rowsLabelled } from "./rows/filters.ts";
import { labelFields, placeNames, requireOnePlace, selectPlace } from "./rows/places.ts";
import { filterRows, keepDated, type Selection } from "./rows/selection.ts";
import type { ColumnReading, SeriesFile, SeriesResult } from "./types.ts";
import { chooseColumn, findColumn } from "./values/choose-column.ts";
import { countsAcross, countsOfColumn } from "./values/counts.ts";
import { HEADING } from "./vocabulary.ts";

/** A heading without the word that it shares with the others: `TX` of `TX_cases`. Undefined if it lacks the word. */
function withoutWord(heading: string, word: string): string | undefined {
  const [folded, key] = [heading, word].map((text) => text.toLowerCase().replace(/[ _.:-]/g, " "));
  if (folded.endsWith(` ${key}`)) return heading.slice(0, -key.length).replace(/[ _.:-]+$/, "");
  return folded.startsWith(`${key} `) ? heading.slice(key.length).replace(/^[ _.:-]+/, "") : undefined;
}

/** The columns that could each be a place: `Paris` and `TX_cases`, but not `deaths` or `new_cases`. */
export function placeColumns({ counts, fields, options }: Layout): { name: string; field: Field }[] {
  if (withRole(fields, "place").length > 0 || counts.length < 2) return [];
  const isPlace = (words: string): boolean => !HEADING.count.test(words) || HEADING.total.test(words);
  const tokens = counts[0].name.split(/[ _.:-]+/);
  for (const word of options.column === undefined
    ? [tokens[tokens.length - 1], tokens[0]]
    : [options.column]) {
    const named = counts.flatMap((field) => {
      const name = withoutWord(field.name, word);
      return name && !HEADING.onlyCount.test(wordsOf(name)) ? [{ name, field }] : [];
    });
    const isShared =
      options.column !== undefined || (named.length === counts.length && HEADING.count.test(wordsOf(word)));
    if (named.length > 1 && isShared) return named;
  }
  return options.column === undefined
    ? counts.filter(({ words }) => isPlace(words)).map((field) => ({ name: field.name, field }))
    : [];
}

function unknownLocation(layout: Layout, { rows }: Selection, location: string): InputError {
  const lists = [
    placeNames(layout.fields, rows),
    namesOf(placeColumns(layout)),
    withRole(layout.fields, "label")[0]?.column.labelsIn(rows) ?? [],
  ].map((names) => names.filter((name) => name !== ""));
  const error = notFound(
    "unknown-location",
    "place",
    location,
    "location",
    lists.find((list) => list.length > 0) ?? [],
  );
  const encoding = layout.table.notes.find(({ code }) => code === "encoding-assumed");
  if (encoding) error.message += ` ${encoding.message}`;
  return error;
}

function labelsRows({ fields }: Layout, { rows }: Selection, name: string): boolean {
  return withRole(fields, "metric", "label").some(
    (field) => rowsLabelled(field, name, rows, fold).length > 0,
  );
}

/** The rows that `column` names by their label. */
export function selectRow(layout: Layout, selection: Selection, name: string): Selection {
  const labels = labelFields(layout);
  for (const field of labels) {
    const rows = rowsLabelled(field, name, selection.rows, fold);
    if (rows.length > 0)
      return field.role === "place"
        ? { ...selection, rows, place: { field, name: field.column.labelAt(rows[0]) } }
        : { ...selection, rows };
  }
  const names = labels.flatMap(({ role, column }) =>
    role === "place" ? [] : column.labelsIn(selection.rows),
  );
  throw notFound("unknown-column", "row or column of counts named", name, "column", names);
}

/** Under a header of two rows, a place's columns are named by both: `North cases`. */
function columnOfPlace(layout: Layout, location: string, column?: string): Field | undefined {
  const own = findColumn(layout, location);
  const mentioning = layout.counts.filter(({ words }) => ` ${words} `.includes(` ${wordsOf(location)} `));
  // "Virginia cases" is meant before "West Virginia cases".
  const extraWords = ({ words }: Field): string => ` ${words} `.replace(` ${wordsOf(location)} `, " ").trim();
  const plain = mentioning.filter((field) => HEADING.onlyCount.test(extraWords(field)));
  if (column === undefined) {
    if (own || mentioning.length === 0) return own;
    if (plain.length === 1) return plain[0];
    const cause = `${quote(location)} is part of ${mentioning.length > 1 ? "several headings" : "a heading"}.`;
    throw choose("ambiguous-column", cause, "column", namesOf(mentioning));
  }
  const named = mentioning.find((field) => field === findColumn(layout, column));
  if (named) return named;
  if (own && own !== findColumn(layout, column)) {
    throw new InputError(
      "invalid-input",
      `Each place has a column here, so location ${quote(location)} and column ${quote(column)} ask for different ones. Give only one.`,
      { field: "column" },
    );
  }
  return own ?? findColumn(layout, `${location} ${column}`) ?? findColumn(layout, `${column} ${location}`);
}

interface ChosenRows {
  filtered: Selection;
  /** Of those, the dated rows of the place. */
  dated: Selection;
  /** Whether the place has columns, rather than rows. */
  inHeadings: boolean;
}

/** `cumulative` overrules the option, for series that must all be read alike. */
export type Reading = ColumnReading & { cumulative?: boolean };

export function chooseRows(layout: Layout): ChosenRows {
  const { location } = layout.options;
  const filtered = filterRows(layout);
  const placed = location === undefined ? undefined : selectPlace(layout, filtered, location);
  const inHeadings = location !== undefined && !placed;
  if (
    inHeadings &&
    !findColumn(layout, location) &&
    !layout.counts.some(({ name }) => fold(name).includes(fold(location)))
  ) {
    throw unknownLocation(layout, filtered, location);
  }
  return { filtered, dated: keepDated(layout, placed ?? filtered), inHeadings };
}

export function openLayout(layout: Layout, { filtered, dated, inHeadings } = chooseRows(layout)): SeriesFile {
  const { options, table, isLineList } = layout;
  const { location = "" } = options;
  const settle = (selection: Selection): Selection =>
    selection.place ? selection : requireOnePlace(layout, selection);
  const across = table.across && countsAcross(layout, table.across.cells);

  const read = (column = options.column, reading?: ColumnReading): SeriesResult => {
    if (across)
      return extractCounts(
        layout,
        settle(column === undefined ? dated : selectRow(layout, dated, column)),
        across,
        [],
        reading,
      );
    if (inHeadings) {
      const field = columnOfPlace(layout, location, column);
      if (!field) throw unknownLocation(layout, filtered, location);
      const name = findNamed([field.name], location, String)[0] ?? location;
      return {
        ...extractCounts(layout, settle(dated), countsOfColumn(layout, field), [], reading),
        location: name,
      };
    }
    const [source] = column === undefined ? [] : findNamed(layout.sources, column, ({ name }) => name);
    if (source) return openLayout(layOut(table, { ...options, column: source.name }, layout.grid)).read();
    if (isLineList && column === undefined) return extractCases(layout, settle(dated));
    // The place is asked for before the column, unless the rows may be cases, which need none.
    if (column === undefined && !mayListCases(layout.fields, layout.counts, layout.axis)) settle(dated);
    // In a table of indicators and their values, `column` may name an indicator.
    const namesRows =
      column !== undefined && !isLineList && !findColumn(layout, column) && labelsRows(layout, dated, column);
    const { field, notes } = chooseColumn(layout, namesRows ? undefined : column);
    const chosen = namesRows ? selectRow(layout, dated, column) : dated;
    return extractCounts(layout, settle(chosen), countsOfColumn(layout, field), notes, reading);
  };
  return { columns: namesOf(layout.counts), read };
}
