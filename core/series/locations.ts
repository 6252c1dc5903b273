/** Every place of a file, from one parse of it. */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { listNames } from "../base/names.ts";
import { warning } from "../base/notes.ts";
import { extractCases, extractCounts } from "./extract.ts";
import { withRole } from "./layout/fields.ts";
import type { Layout } from "./layout/layout.ts";
import { openLayout, placeColumns, selectRow } from "./open.ts";
import { groupByLabel } from "./rows/grouping.ts";
import { mainPlaceField } from "./rows/places.ts";
import { filterRows, keepDated, type Selection } from "./rows/selection.ts";
import type { LocationsResult, SeriesResult } from "./types.ts";
import { chooseColumn } from "./values/choose-column.ts";
import { countsAcross, countsOfColumn } from "./values/counts.ts";

interface Place {
  name: string;
  read(): SeriesResult;
}

function extractorFor(layout: Layout): (selection: Selection) => SeriesResult {
  const { table, isLineList, options } = layout;
  if (isLineList) return (selection) => extractCases(layout, selection);
  if (table.across) {
    const counts = countsAcross(layout, table.across.cells);
    const { column } = options;
    return (selection) =>
      extractCounts(layout, column === undefined ? selection : selectRow(layout, selection, column), counts);
  }
  const { field, notes } = chooseColumn(layout, options.column);
  const counts = countsOfColumn(layout, field);
  return (selection) => extractCounts(layout, selection, counts, notes);
}

function placesOf(layout: Layout): Place[] {
  const filtered = filterRows(layout);
  const labels = withRole(layout.fields, "label");
  const field =
    mainPlaceField(layout.fields, filtered.rows) ??
    (labels.length === 1 && !layout.isLineList ? labels[0] : undefined);
  const columns = layout.options.column === undefined ? placeColumns(layout) : [];
  if (columns.length > 0 && (!field || field.column.labelsIn(filtered.rows).length === 1)) {
    const dated = keepDated(layout, filtered);
    return columns.map((column) => ({
      name: column.name,
      read: () => extractCounts(layout, dated, countsOfColumn(layout, column)),
    }));
  }
  if (!field)
    throw new InputError(
      "no-locations",
      'The file names no places. Give them a column headed "location", or a column each.',
    );
  const extract = extractorFor(layout);
  const isDated = (row: number): boolean =>
    layout.table.across !== undefined || !Number.isNaN(layout.axis.days[row]);
  return groupByLabel(field, filtered.rows).flatMap((rows): Place[] => {
    const name = field.column.labelAt(rows[0]);
    const selection = { ...filtered, rows, place: { field, name } };
    return name === "" || !rows.some(isDated)
      ? []
      : [{ name, read: () => extract(keepDated(layout, selection)) }];
  });
}

export function extractLocations(layout: Layout): LocationsResult {
  const { location } = layout.options;
  if (location !== undefined) return { series: [{ location, ...openLayout(layout).read() }], notes: [] };
  const places = placesOf(layout);
  if (places.length > LIMITS.locations) {
    throw new InputError(
      "too-many-locations",
      `The file has ${places.length} places; the limit is ${LIMITS.locations}. Keep fewer with filter.`,
      { status: 413 },
    );
  }
  const series: LocationsResult["series"] = [];
  const failures = new Map<string, { error: InputError; names: string[] }>();
  for (const { name, read } of places) {
    try {
      series.push({ ...read(), location: name });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const failure = failures.get(error.code) ?? { error, names: [] };
      failures.set(error.code, failure);
      failure.names.push(name);
    }
  }
  const [first] = failures.values();
  if (series.length === 0)
    throw (
      first?.error ??
      new InputError("no-locations", "No dated row names a place. Fill in the column of places.")
    );
  return {
    series,
    notes: [...failures.values()].map(({ error, names }) =>
      warning("places-left-out", `Left out ${listNames(names)}. For the first: ${error.message}`),
    ),
  };
}
