/** What a page may set as the element's `data`, as a request for a forecast. */

import type { TaskInput } from "../../client/index.ts";
import type { ShownForecast } from "../../core/charts/sentence.ts";
import { localDate } from "../common/locale.ts";

/** Rows, a data file, the `forecast` task's input, or its result. */
export type ForecastData = readonly object[] | string | Blob | TaskInput<"forecast"> | ShownForecast;

interface ForecastRequest {
  input?: object;
  file?: string | Blob;
}

export function isForecast(data: unknown): data is ShownForecast {
  return Array.isArray((data as Partial<ShownForecast>).forecast);
}

function isPoint(row: unknown): boolean {
  const { date, value, ...others } = Object(row);
  const hasValue = value === null || typeof value === "number";
  return /^\d{4}-\d\d-\d\d$/.test(date) && hasValue && Object.keys(others).length === 0;
}

/** `new Date("2024-01-06")` is midnight in UTC and `new Date(2024, 0, 6)` the reader's: both mean 6 January. */
function withCalendarDates(this: Record<string, unknown>, key: string, written: unknown): unknown {
  const date = this[key];
  if (!(date instanceof Date) || typeof written !== "string") return written;
  return written.endsWith("T00:00:00.000Z") ? written.slice(0, 10) : localDate(date);
}

/** Rows other than plain points, such as those of a CSV parser, go to the file reader. */
export function requestFor(data: ForecastData): ForecastRequest {
  if (typeof data === "string" || data instanceof Blob) return { file: data };
  if (!Array.isArray(data) && !Object.hasOwn(data, "series"))
    throw new Error("Set data to an array of rows, a file as a string or Blob, or an object with a series.");
  const json = JSON.stringify(data, withCalendarDates);
  const plain = JSON.parse(json);
  if (!Array.isArray(plain)) return { input: plain };
  return plain.every(isPoint) ? { input: { series: plain } } : { file: json };
}
