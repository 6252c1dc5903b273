/** What the tasks whose input is one series share. */

import { readDelivery, readSeries } from "../../series/read.ts";
import type { DataFile, SeriesOptions, SeriesResult } from "../../series/types.ts";
import type { Fields, FileContribution } from "../engine/contract.ts";
import { pointsSchema, stepSchema } from "../schemas.ts";

/** To be spread into a task's input schema. */
export const seriesFields = {
  series: pointsSchema.describe("New counts per day or week, in any order. A date left out is missing."),
  step: stepSchema.optional().describe("Whether the counts are daily or weekly. By default the dates tell."),
};

/** Reads a file as a task's other fields say: on their `step`, and inline points as the new counts they are. */
export function readForTask(
  file: DataFile,
  options: SeriesOptions,
  fields: Fields = {},
): Promise<SeriesResult> {
  const isInline = typeof file === "string" && Array.isArray(fields.series);
  const settled = isInline ? { cumulative: false, ...options } : options;
  const step = stepSchema.options.find((each) => each === fields.step);
  return step ? readDelivery(file, settled, { step }) : readSeries(file, settled);
}

/** The `readFile` of a task whose input has `seriesFields`. */
export async function readSeriesFields(
  file: DataFile,
  options: SeriesOptions,
  fields?: Fields,
): Promise<FileContribution> {
  const { points, step, notes } = await readForTask(file, options, fields);
  return { fields: { series: points, step }, notes };
}
