/** From a data file's bytes to dated series. */

import Papa from "papaparse";
import { InputError } from "../base/errors.ts";
import { listNames } from "../base/names.ts";
import { toPoints, toRegular } from "./regular.ts";
import type {
  DataFile,
  KnownGrid,
  LocationsResult,
  SeriesFile,
  SeriesOptions,
  SeriesResult,
} from "./types.ts";

type Row = Record<string, string | number | null>;

async function readRows(file: DataFile): Promise<Row[]> {
  const decoder = new TextDecoder();
  let text = "";
  if (typeof file === "string") text = file;
  else if ("chunks" in file)
    for await (const chunk of file.chunks()) text += decoder.decode(chunk, { stream: true });
  else text = decoder.decode(file);
  return text.startsWith("[")
    ? JSON.parse(text)
    : Papa.parse<Row>(text, { header: true, skipEmptyLines: true }).data;
}

function fromRows(all: Row[], options: SeriesOptions, grid?: KnownGrid): SeriesFile {
  const { location, from = "0", to = "9" } = options;
  const rows = all.filter(
    (row) => (!location || row.location === location) && `${row.date}` >= from && `${row.date}` <= to,
  );
  if (rows.length === 0) throw new InputError("no-rows", "The file has no such rows.");
  const columns = Object.keys(rows[0]).filter((name) => name !== "date" && name !== "location");
  const read = (column = options.column ?? (columns.length === 1 ? columns[0] : "")): SeriesResult => {
    if (!columns.includes(column)) {
      const choices = { option: "column", values: columns };
      throw new InputError("ambiguous-column", `Set column to one of ${listNames(columns)}.`, { choices });
    }
    const points = rows.map((row) => ({
      date: `${row.date}`,
      value: (row[column] ?? "") === "" ? null : Number(row[column]),
    }));
    const series = toRegular(points, grid?.step);
    return { step: series.step, points: toPoints(series), column, dateColumn: "date", location, notes: [] };
  };
  return { columns, read };
}

/** Parses a file once, to list its columns and read several of them. */
export async function openSeriesFile(file: DataFile, options: SeriesOptions = {}): Promise<SeriesFile> {
  return fromRows(await readRows(file), options);
}

/** Reads one series of new counts per day or week. */
export async function readSeries(file: DataFile, options: SeriesOptions = {}): Promise<SeriesResult> {
  return (await openSeriesFile(file, options)).read();
}

/** Reads every place of a file. A total stays a place of its own, beside its parts. */
export async function readLocations(file: DataFile, options: SeriesOptions = {}): Promise<LocationsResult> {
  const rows = await readRows(file);
  const places = [...new Set(rows.map((row) => `${row.location}`))];
  return {
    series: places.map((location) => ({ ...fromRows(rows, { ...options, location }).read(), location })),
    notes: [],
  };
}

/** Reads as few as one row that add to a series whose step is known. */
export async function readDelivery(
  file: DataFile,
  options: SeriesOptions,
  grid: KnownGrid,
): Promise<SeriesResult> {
  return fromRows(await readRows(file), options, grid).read();
}
