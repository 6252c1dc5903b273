/** From a data file to the forecast's input: one place or all, with a leading column if one is named. */

import { InputError } from "../../base/errors.ts";
import { type Layout, readLayout } from "../../series/layout/layout.ts";
import { extractLocations } from "../../series/locations.ts";
import { openSeriesFile, readLocations } from "../../series/read.ts";
import type { DataFile, SeriesOptions } from "../../series/types.ts";
import type { Fields, FileContribution } from "../engine/contract.ts";

/** By name, the codes of a hub's target data, which the hub expects back in its `location` column. */
function hubCodes({ fields, table }: Layout): Map<string, string> {
  const [names, codes] = ["location_name", "location"].map(
    (heading) => fields.find(({ name }) => name === heading)?.column,
  );
  if (!names || !codes) return new Map();
  const pairs = Array.from(table.rowNumbers, (_, row) => [names.labelAt(row), codes.labelAt(row)] as const);
  return new Map(pairs.filter(([, code]) => code !== ""));
}

/** The reader knows every column as `column`, so its refusal of one is put in terms of `leading`. */
async function asLeading<Result>(read: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof InputError) || error.field !== "column") throw error;
    const choices = error.choices && { ...error.choices, option: "leading" };
    const message = error.message.replace("Set column", "Set leading");
    throw new InputError(error.code, message, { field: "leading", choices });
  }
}

async function readAllPlaces(
  file: DataFile,
  options: SeriesOptions,
  leadingColumn?: string,
): Promise<FileContribution> {
  const layout = await readLayout(file, options);
  const { series, notes } = extractLocations(layout);
  const codes = hubCodes(layout);
  const leads =
    leadingColumn === undefined
      ? []
      : (await asLeading(() => readLocations(file, { ...options, column: leadingColumn }))).series;
  const leadByPlace = new Map(leads.map(({ location, points }) => [location, points]));
  const locations = series.map(({ location, points }) => ({
    location: codes.get(location) ?? location,
    series: points,
    leading: leadByPlace.get(location),
  }));
  // What the reader says of several places is said once; what it says of one is said with its name.
  const placesByMessage = new Map<string, number>();
  for (const { message } of series.flatMap((place) => place.notes)) {
    placesByMessage.set(message, (placesByMessage.get(message) ?? 0) + 1);
  }
  const placeNotes = series.flatMap((place) =>
    place.notes.map((each) =>
      placesByMessage.get(each.message) === 1
        ? { ...each, message: `${place.location}: ${each.message}` }
        : each,
    ),
  );
  const steps = new Set(series.map(({ step }) => step));
  const step = steps.size === 1 ? series[0].step : undefined;
  return {
    fields: {
      locations,
      step,
      series: undefined,
      ...(leadingColumn !== undefined && { leading: undefined }),
    },
    notes: [...notes, ...placeNotes],
  };
}

export async function readForecastFile(
  file: DataFile,
  options: SeriesOptions,
  fields: Fields,
): Promise<FileContribution> {
  const leadingColumn = typeof fields.leading === "string" ? fields.leading : undefined;
  if (fields.allLocations === true) return readAllPlaces(file, options, leadingColumn);
  // Points given inline come here for options such as `to`. They name no place, so `location` is only a label.
  const opened = await openSeriesFile(file, fields.series ? { ...options, location: undefined } : options);
  const { points, step, location, notes } = opened.read();
  const leading =
    leadingColumn === undefined ? fields.leading : (await asLeading(() => opened.read(leadingColumn))).points;
  return { fields: { series: points, step, location: location ?? fields.location, leading }, notes };
}
