/** What the tasks whose input is one series share. */

import { readSeries } from "../../series/read.ts";
import type { DataFile, SeriesOptions } from "../../series/types.ts";
import type { FileContribution } from "../engine/contract.ts";
import { pointsSchema, stepSchema } from "../schemas.ts";

/** To be spread into a task's input schema. */
export const seriesFields = {
  series: pointsSchema.describe("New counts per day or week, in any order. A date left out is missing."),
  step: stepSchema.optional().describe("Whether the counts are daily or weekly. By default the dates tell."),
};

/** The `readFile` of a task whose input has `seriesFields`. */
export async function readSeriesFields(file: DataFile, options: SeriesOptions): Promise<FileContribution> {
  const { points, step, notes } = await readSeries(file, options);
  return { fields: { series: points, step }, notes };
}
