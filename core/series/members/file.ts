/** A file, parsed once, from which a series can be read for each member of a model's strata. */

import { InputError } from "../../base/errors.ts";
import { listNames, quote } from "../../base/names.ts";
import { distinctNotes, type Note } from "../../base/notes.ts";
import { sum } from "../../math/summary.ts";
import { findNamed } from "../cells/text.ts";
import { type Field, namesOf } from "../layout/fields.ts";
import { type Layout, layOut } from "../layout/layout.ts";
import { chooseRows, openLayout, type Reading, selectRow } from "../open.ts";
import { notFound } from "../refusals.ts";
import type { Selection } from "../rows/selection.ts";
import type { ColumnReading, Point, SeriesFile, SeriesResult } from "../types.ts";
import { findColumn } from "../values/choose-column.ts";
import { countsAcross, countsOfColumn } from "../values/counts.ts";
import { readMeasured } from "../values/measured.ts";
import { namesBand } from "./age-bands.ts";
import { findMemberHeadings, type MemberHeadings } from "./headings.ts";
import type { Stratum } from "./labels.ts";
import { findMemberColumn, type MemberColumn, withLabels } from "./rows.ts";

/** One member of each of some strata, such as the children of the north. */
export interface Group {
  /** What messages call it. */
  name: string;
  strata: string[];
  members: string[];
}

/** Where a group's values are: in these rows, and the sum of these columns. */
export interface GroupSource {
  group: Group;
  selection: Selection;
  columns: (string | undefined)[];
}

function asOwn<Result>({ name }: Group, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError && !error.message.startsWith("For "))
      error.message = `For ${quote(name)}: ${error.message}`;
    throw error;
  }
}

/** The sum is missing where any column is. */
function addSeries(parts: SeriesResult[]): SeriesResult {
  if (parts.length === 1) return parts[0];
  const [{ step, unit }] = parts;
  if (parts.some((part) => part.step !== step || part.unit !== "count" || part.spansGaps)) {
    const message = `The columns ${listNames(parts.map(({ column = "" }) => column))} cannot be added up, as they are not all counts of the same dates. Give each member one column.`;
    throw new InputError("unmatched-labels", message, { field: "strataLabels" });
  }
  const byDate = parts.map(({ points }) => new Map(points.map(({ date, value }) => [date, value])));
  const points = parts[0].points.map(({ date }) => {
    const total = sum(byDate.map((values) => values.get(date) ?? Number.NaN));
    return { date, value: Number.isNaN(total) ? null : total };
  });
  return { step, unit, points, notes: distinctNotes(parts.flatMap(({ notes }) => notes)) };
}

export class MemberFile {
  /** The file as a whole, without regard to members. */
  readonly whole: SeriesFile;
  /** How the members were found, for the strata that have been asked for. */
  readonly notes: Note[];
  /** The columns that could be a member's counts. A heading such as `0-4` is not taken for counts otherwise. */
  readonly headings: string[];
  readonly #layout: Layout;
  readonly #strata: Map<string, Stratum>;
  readonly #chosen: ReturnType<typeof chooseRows>;
  readonly #columns = new Map<string, MemberColumn | undefined>();

  constructor(layout: Layout, strata: readonly Stratum[], notes: Note[] = []) {
    this.notes = notes;
    const isBand = (field: Field): boolean =>
      field.content === "number" &&
      !layout.isLineList &&
      namesBand(field.name) &&
      !layout.axis.source?.fields.includes(field);
    this.headings = namesOf([...new Set([...layout.counts, ...layout.fields.filter(isBand)])]);
    this.#layout = layout;
    this.#strata = new Map(strata.map((stratum) => [stratum.name, stratum]));
    this.#chosen = chooseRows(layout);
    this.whole = openLayout(layout, this.#chosen);
  }

  /** Where `column` names the dates by which a line list is counted, the file as laid out for those. */
  datedBy(column: string): MemberFile | undefined {
    const { sources, table, options, grid } = this.#layout;
    const [source] = findNamed(sources, column, ({ name }) => name);
    return (
      source &&
      new MemberFile(
        layOut(table, { ...options, column: source.name }, grid),
        [...this.#strata.values()],
        this.notes,
      )
    );
  }

  /** The column that holds a stratum's members, if one does. */
  columnOf(stratum: string): MemberColumn | undefined {
    if (this.#columns.has(stratum)) return this.#columns.get(stratum);
    const taken = [...this.#columns.values()].flatMap((each) => each?.field ?? []);
    const found = findMemberColumn(this.#layout, this.#chosen.dated, this.#stratum(stratum), taken);
    this.#columns.set(stratum, found);
    return found;
  }

  #stratum(name: string): Stratum {
    return this.#strata.get(name) as Stratum;
  }

  /** The headings that name the members of those strata that no column holds. */
  headingsOf(strata: readonly string[], word?: string): MemberHeadings | undefined {
    const across = strata.filter((name) => !this.columnOf(name)).map((name) => this.#stratum(name));
    return across.length > 0 ? findMemberHeadings(this.headings, across, word) : undefined;
  }

  #rowsOf({ strata, members }: Group): Selection {
    return strata.reduce((selection, name, at) => {
      const column = this.columnOf(name);
      if (!column) return selection;
      this.notes.push(...column.notes.filter((each) => !this.notes.includes(each)));
      return withLabels(
        selection,
        column.field,
        column.labels[this.#stratum(name).members.indexOf(members[at])],
      );
    }, this.#chosen.dated);
  }

  /** The groups that the file has values for: in `column`, or under `headings`. */
  locate(groups: readonly Group[], column?: string, headings?: MemberHeadings): GroupSource[] {
    this.notes.push(...(headings?.notes ?? []));
    return groups.flatMap((group) => {
      const selection = this.#rowsOf(group);
      const across = group.members.filter((_, at) => !this.columnOf(group.strata[at]));
      const columns = headings ? headings.of(across) : [column];
      // In a line list, a group without rows had no cases, unless they may be under a label that was not matched.
      const hadNone =
        this.#layout.isLineList && group.strata.every((name) => !this.columnOf(name)?.unmatched.length);
      return (selection.rows.length > 0 || hadNone) && columns.length > 0
        ? [{ group, selection, columns }]
        : [];
    });
  }

  #readOne({ group, selection, columns }: GroupSource, reading: Reading): SeriesResult {
    const { read } = openLayout(this.#layout, { ...this.#chosen, dated: selection });
    return asOwn(group, () => addSeries(columns.map((column) => read(column, reading))));
  }

  /** A small group's values say little of whether they are running totals, so the largest decides for all. */
  read(sources: readonly GroupSource[], reading: ColumnReading): SeriesResult[] {
    const { isLineList, options } = this.#layout;
    if (reading.level || isLineList || options.cumulative !== undefined)
      return sources.map((source) => this.#readOne(source, reading));
    const sizes = sources.map(({ selection, columns }) => this.#sizeOf(selection, columns));
    const largest = sources[sizes.indexOf(Math.max(...sizes))];
    const decided = this.#readOne(largest, reading);
    const cumulative = decided.notes.some(({ code }) => code === "running-total");
    return sources.map((source) =>
      source === largest ? decided : this.#readOne(source, { ...reading, cumulative }),
    );
  }

  /** The sum of the cells as written; or the number of rows, where the column is yet to be chosen. */
  #sizeOf({ rows }: Selection, [name = this.#layout.options.column]: GroupSource["columns"]): number {
    const layout = this.#layout;
    const field = (name === undefined ? undefined : findColumn(layout, name)) ?? layout.counts[0];
    if (!field && !layout.table.across) return rows.length;
    const counts = layout.table.across
      ? countsAcross(layout, layout.table.across.cells)
      : countsOfColumn(layout, field);
    let size = 0;
    for (const row of rows) counts.visit(row, (_, value) => (size += Math.abs(value) || 0), true);
    return size;
  }

  hasColumn(name: string): boolean {
    return findColumn(this.#layout, name) !== undefined;
  }

  /** A group's measurements. `option` is the setting that named the column. */
  measured({ group, selection, columns }: GroupSource, option: string): { points: Point[]; notes: Note[] } {
    const layout = this.#layout;
    const [name = ""] = columns;
    if (columns.length > 1) {
      const message = `${option}: ${quote(group.name)} has several columns, ${listNames(columns as string[])}, and measurements cannot be added up. Keep one.`;
      throw new InputError("ambiguous-column", message, { field: option });
    }
    const { across } = layout.table;
    if (across)
      return readMeasured(
        layout,
        selectRow(layout, selection, name).rows,
        countsAcross(layout, across.cells),
      );
    const field = findColumn(layout, name);
    if (!field) throw notFound("unknown-column", "column", name, option, namesOf(layout.counts));
    return asOwn(group, () => readMeasured(layout, selection.rows, countsOfColumn(layout, field)));
  }
}
