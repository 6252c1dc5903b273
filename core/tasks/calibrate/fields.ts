/** The input fields of a calibration, in groups that other tasks spread into their own. */

import * as z from "zod";
import { LIMITS } from "../../base/limits.ts";
import { bootstrapSchema, initialSchema, lossSchema } from "../../calibration/settings.ts";
import { methodSchema } from "../../methods/settings.ts";
import { smoothingSchema } from "../../methods/smoothing/settings.ts";
import { modelFields } from "../../models/schema.ts";
import { observationSchema } from "../../observation/settings.ts";
import { fitSchema } from "../../parameters/settings.ts";
import { solverSchema } from "../../solver/settings.ts";
import { dateSchema, levelsSchema, pointsSchema, seedSchema, stepSchema } from "../schemas.ts";
import { mappingSchema, memberFields } from "./model-file.ts";

export const columnsSchema = mappingSchema
  .optional()
  .describe(
    "The file's column for each output, as output=column. May be repeated. Default: matched by name.",
  );

export const spansGapsSchema = z
  .array(z.string())
  .optional()
  .describe("The series in which a count also covers the missing dates before it.");

export const observationFields = {
  data: z
    .record(z.string(), pointsSchema)
    .describe("Observations by output: new counts per step for a flow, and values for a level."),
  columns: columnsSchema,
  ...memberFields,
  step: stepSchema.optional().describe("Whether the data are daily or weekly. By default the dates tell."),
  start: dateSchema.optional().describe("The date of t = 0. Default: where the fitted data begin."),
  trainFrom: dateSchema.optional().describe("The first date to fit."),
  trainTo: dateSchema.optional().describe("The last date to fit. Later data are held back and scored."),
  totals: z
    .union([z.boolean(), z.array(z.string())])
    .optional()
    .describe("Fit the running totals of the new counts: of every flow, or of the outputs named."),
};

export const fitFields = {
  ...modelFields,
  ...observationFields,
  smoothing: smoothingSchema
    .optional()
    .describe("Smooth the data first: gaussian-process, centred-average or trailing-average."),
  leakFuture: z
    .boolean()
    .optional()
    .describe(
      "Let data after trainTo shape the smoothing and the weights. Only for reproducing work that did.",
    ),
  initial: initialSchema
    .optional()
    .describe("Where the initial state comes from: given (the default), onset, matched or early-window."),
  fit: fitSchema
    .optional()
    .describe(
      "The parameters to fit: names, or bounds and priors by name. Default: the model's usual choice.",
    ),
  observation: observationSchema,
  loss: lossSchema
    .optional()
    .describe(
      "negative-binomial (the default for whole counts), squares (otherwise), robust, poisson, gaussian, relative-discrepancy or generalised-least-squares.",
    ),
  method: methodSchema
    .optional()
    .describe(
      "An optimiser or sampler, or a list of them to chain. Default: differential-evolution, then least-squares; if2 for a stochastic process.",
    ),
  restarts: z
    .int()
    .min(0)
    .max(LIMITS.restarts)
    .optional()
    .describe("Further runs of the optimisers from other points."),
  solver: solverSchema,
  seed: seedSchema,
};

export const projectionFields = {
  horizon: z
    .int()
    .min(0)
    .max(LIMITS.modelDays)
    .optional()
    .describe("Steps of the first series to project past the training data. Default: four weeks."),
  levels: levelsSchema
    .optional()
    .describe("The projection's quantile levels. Default: the forecast hubs' 23."),
  anchor: z.boolean().optional().describe("Start the projection from the last observations (default true)."),
  observationNoise: z
    .boolean()
    .optional()
    .describe(
      "Include observation noise and the drift of data from model in the projection's quantiles (default true).",
    ),
  scoreSmoothed: z
    .boolean()
    .optional()
    .describe("Score the projection against smoothed data rather than raw."),
  bootstrap: bootstrapSchema
    .optional()
    .describe("Refit simulated data for intervals: true, or how many times."),
};
