/** One series from rows that are already chosen. */

import { distinctNotes, type Note } from "../base/notes.ts";
import { wordsOf } from "./cells/text.ts";
import { type Field, withRole } from "./layout/fields.ts";
import type { Layout } from "./layout/layout.ts";
import { toPoints } from "./regular.ts";
import { findParts, refuseMixedPeriods, refuseNamesakes } from "./rows/parts.ts";
import { nameAndCode } from "./rows/places.ts";
import type { Selection } from "./rows/selection.ts";
import type { ColumnReading, SeriesResult } from "./types.ts";
import type { Counts } from "./values/counts.ts";
import { PERCENT_CELLS } from "./values/describe.ts";
import { finishSeries, type Quantity } from "./values/finish.ts";
import { peersOf } from "./values/peers.ts";
import { blankReportNotes, reportValuesOf } from "./values/releases.ts";
import { countCases, type Summed, sumParts } from "./values/sum.ts";

/** A heading such as `value` says nothing, but a label beside it, such as "cumulative deaths", may. */
function wordsFor(layout: Layout, field: Field | undefined, row: number): string {
  const naming = layout.table.across
    ? withRole(layout.fields, "metric", "label")
    : withRole(layout.fields, "metric");
  const labels = naming.map(({ column }) => wordsOf(column.textAt(row)));
  const sign = field?.column.sample.some((text) => text.endsWith("%")) ? PERCENT_CELLS : "";
  return [field?.words ?? "", ...labels, sign].join(" ").trim();
}

function toResult(
  layout: Layout,
  selection: Selection,
  summed: Summed,
  quantity: Quantity,
  chosen: Note[],
): SeriesResult {
  const { series, unit, reports, spansGaps, notes } = finishSeries(layout, summed, quantity);
  const { table, axis } = layout;
  const place = nameAndCode(layout, selection);
  return {
    step: series.step,
    points: toPoints(series, layout.dates),
    ...(quantity.name !== undefined && { column: quantity.name }),
    ...(axis.source && { dateColumn: axis.source.name }),
    ...(selection.place && { location: selection.place.name }),
    ...(place && { place }),
    unit,
    ...(reports && { reports }),
    ...(spansGaps && { spansGaps }),
    notes: distinctNotes([...table.notes, ...axis.notes, ...chosen, ...selection.notes, ...notes]),
  };
}

export function extractCases(layout: Layout, selection: Selection): SeriesResult {
  refuseNamesakes(layout.fields, selection);
  const quantity = { name: layout.axis.source?.name, words: "", cumulative: false, peers: () => [] };
  return toResult(layout, selection, countCases(layout, selection.rows, selection.among), quantity, []);
}

/** `chosen` says how the column was chosen. */
export function extractCounts(
  layout: Layout,
  selection: Selection,
  counts: Counts,
  chosen: Note[] = [],
  reading: ColumnReading = {},
): SeriesResult {
  const { reporting } = layout;
  refuseMixedPeriods(layout, selection);
  const parts = findParts(layout, selection, counts);
  const isAdded = selection.added.some((field) => reporting?.fields.includes(field));
  const reportValues = reporting && reportValuesOf(layout, reporting, counts, isAdded);
  const quantity = {
    name: counts.field?.name,
    words: wordsFor(layout, counts.field, parts.groups[0][0]),
    cumulative: reading.level ? false : layout.options.cumulative,
    ...reading,
    peers: () => (reporting ? [] : peersOf(layout, counts, parts.groups[0][0])),
    cells: {
      counts,
      zeroed: () => sumParts(layout, parts, counts.zeroed(), reportValues),
      holdsNewReports: reportValues === "new",
    },
  };
  const blanks = reportValues === "new" ? blankReportNotes(layout, counts, parts.groups.flat()) : [];
  return toResult(layout, selection, sumParts(layout, parts, counts, reportValues), quantity, [
    ...chosen,
    ...blanks,
  ]);
}
