import * as z from "zod";
import { LIMITS } from "../../base/limits.ts";
import { methodSchema } from "../../methods/settings.ts";

const MOST_AXIS_POINTS = 201;
const points = z.int().min(2).max(MOST_AXIS_POINTS);
const bounds = z.array(z.number()).length(2);

const axisSchema = z.strictObject({
  bounds: bounds.optional().describe("The first and last value. Default: the fit's bounds."),
  points: points.optional().describe("How many values."),
  scale: z.enum(["linear", "log"]).optional().describe("How they are spaced."),
  values: z.array(z.number()).min(2).max(MOST_AXIS_POINTS).optional().describe("The values themselves."),
});

const axesSchema = z.union([
  z.array(z.string()).max(LIMITS.fittedParameters),
  z.record(z.string(), z.union([z.array(z.number()).min(2).max(MOST_AXIS_POINTS), axisSchema])),
]);

export const landscapeFields = {
  grid: axesSchema
    .optional()
    .describe(
      "Two parameters to map the loss over: names, or ranges by name. Default: the first two fitted.",
    ),
  profile: axesSchema
    .optional()
    .describe(
      "Parameters to profile, the rest being refitted: names, or ranges by name. Default: all, unless grid is given.",
    ),
  points: points.default(41).describe("Values along each range."),
  refitGrid: z
    .boolean()
    .default(false)
    .describe("Refit the other parameters in every cell, instead of holding them at the estimate."),
  refitMethod: methodSchema
    .optional()
    .describe("The optimiser of each refit. Default: least squares from the neighbouring fit."),
};

export type AxisRequest = z.output<typeof axisSchema>;
export type AxesRequest = z.output<typeof axesSchema>;
export type LandscapeRequest = z.output<z.ZodObject<typeof landscapeFields>>;
