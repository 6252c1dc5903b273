/**
 * From a data file's bytes to dated series. `formats/` and `table/` make columns of the bytes, `layout/` finds
 * what they are for, `rows/` chooses among the rows, and `values/` makes new counts of them.
 */

import { readLayout } from "./layout/layout.ts";
import { extractLocations } from "./locations.ts";
import { openLayout } from "./open.ts";
import type {
  DataFile,
  KnownGrid,
  LocationsResult,
  SeriesFile,
  SeriesOptions,
  SeriesResult,
} from "./types.ts";

/** Parses a file once, to list its columns and read several of them. */
export async function openSeriesFile(
  file: DataFile,
  options: SeriesOptions = {},
  grid?: KnownGrid,
): Promise<SeriesFile> {
  return openLayout(await readLayout(file, options, grid));
}

/** Reads one series of new counts per day or week. */
export async function readSeries(file: DataFile, options: SeriesOptions = {}): Promise<SeriesResult> {
  return (await openSeriesFile(file, options)).read();
}

/** Reads every place of a file. A total stays a place of its own, beside its parts. */
export async function readLocations(file: DataFile, options: SeriesOptions = {}): Promise<LocationsResult> {
  return extractLocations(await readLayout(file, options));
}

/** Reads as few as one row of a series whose step is known. */
export async function readDelivery(
  file: DataFile,
  options: SeriesOptions,
  grid: KnownGrid,
): Promise<SeriesResult> {
  return (await openSeriesFile(file, options, grid)).read();
}
