/** Every place of a file, from one parse of it. */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { listNames } from "../base/names.ts";
import { type Note, warning } from "../base/notes.ts";
import { extractCases, extractCounts } from "./extract.ts";
import { withRole } from "./layout/fields.ts";
import type { Layout } from "./layout/layout.ts";
import { openLayout, placeColumns } from "./open.ts";
import { groupByLabel } from "./rows/grouping.ts";
import { filterRows, keepDated, mainPlaceField, type Selection } from "./rows/selection.ts";
import type { LocationsResult, SeriesResult } from "./types.ts";
import { chooseColumn } from "./values/choose-column.ts";
import { countsAcross, countsOfColumn } from "./values/counts.ts";

interface Place {
  name: string;
  read(options?: { cumulative: boolean }): SeriesResult;
}

function extractorFor(layout: Layout): (layout: Layout, selection: Selection) => SeriesResult {
  const { table, isLineList, options } = layout;
  if (isLineList) return extractCases;
  if (table.across) {
    const counts = countsAcross(layout, table.across.cells);
    return (own, selection) => extractCounts(own, selection, counts);
  }
  const { field, notes } = chooseColumn(layout, options.column);
  const counts = countsOfColumn(layout, field);
  return (own, selection) => extractCounts(own, selection, counts, notes);
}

function placesOf(layout: Layout): Place[] {
  const withOptions = (more?: object): Layout =>
    more ? { ...layout, options: { ...layout.options, ...more } } : layout;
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
      read: (more) => extractCounts(withOptions(more), dated, countsOfColumn(layout, column)),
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
      : [{ name, read: (more) => extract(withOptions(more), keepDated(layout, selection)) }];
  });
}

function attempt(read: () => SeriesResult): SeriesResult | InputError {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** One column is running totals for all places or for none, and places with many cases show which. */
function readAlike(places: Place[], { options }: Layout): (SeriesResult | InputError)[] {
  const outcomes = places.map((place) => attempt(place.read));
  if (options.cumulative !== undefined) return outcomes;
  const noteOf = (outcome: SeriesResult | InputError, code: string): Note | undefined =>
    outcome instanceof InputError ? undefined : outcome.notes.find((each) => each.code === code);
  const running = outcomes.flatMap((outcome) => noteOf(outcome, "running-total") ?? []);
  const falling = outcomes.filter(
    (outcome) =>
      !(outcome instanceof InputError || noteOf(outcome, "running-total")) &&
      outcome.points.filter(
        ({ value }, index) => index > 0 && Number(value) < Number(outcome.points[index - 1].value),
      ).length *
        5 >
        outcome.points.length,
  );
  if (running.length === 0 && falling.length === 0) return outcomes;
  const cumulative = running.length > falling.length;
  return outcomes.map((outcome, index) => {
    const agrees =
      !(outcome instanceof InputError) && (noteOf(outcome, "running-total") !== undefined) === cumulative;
    const again = agrees ? outcome : attempt(() => places[index].read({ cumulative }));
    return agrees || !cumulative || again instanceof InputError
      ? again
      : { ...again, notes: [running[0], ...again.notes] };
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
  readAlike(places, layout).forEach((outcome, index) => {
    const { name } = places[index];
    if (outcome instanceof InputError) {
      const failure = failures.get(outcome.code) ?? { error: outcome, names: [] };
      failures.set(outcome.code, failure);
      failure.names.push(name);
    } else series.push({ ...outcome, location: name });
  });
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
