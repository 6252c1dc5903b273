/** The scores that `score`, `backtest` and `compare` report. */

import * as z from "zod";
import { dateSchema } from "../schemas.ts";

const errors = {
  rmse: z.number().describe("Root mean squared error of the point forecast."),
  mae: z.number().describe("Its mean absolute error."),
  wis: z.number().describe("Mean weighted interval score, in the unit of the data. Lower is better."),
};

export const scoresSchema = z.object({
  count: z.int().describe("The points that were scored."),
  ...errors,
  bias: z.number().describe("Forecast minus observed, on average."),
  coverage50: z.number().nullable().describe("The share of observations inside the 50% interval."),
  coverage95: z.number().nullable().describe("The share inside the 95% interval."),
  baseline: z.object(errors).nullable().describe("The naive forecast's errors on the same points."),
  relativeWis: z.number().nullable().describe("Over the naive forecast's; below 1 is better than it."),
  relativeRmse: z.number().nullable(),
});

export const byHorizonSchema = z.array(scoresSchema.extend({ horizon: z.int() }));

export const scoredPointSchema = z.object({
  date: dateSchema,
  horizon: z.int().describe("Periods after the origin."),
  observed: z.number().nullable(),
  value: z
    .number()
    .describe("The point forecast: the median, or an optimised model's curve at its estimate."),
  quantiles: z.array(z.number()).describe("One per level."),
  wis: z.number().nullable(),
  baseline: z.number().nullable().describe("The naive point forecast."),
  baselineWis: z.number().nullable(),
});
