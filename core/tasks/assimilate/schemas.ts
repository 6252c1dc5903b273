import * as z from "zod";
import { likelihoodSchema, stateNoiseSchema } from "../../assimilation/settings.ts";
import type { AssimilationResult } from "../../assimilation/types.ts";
import { LIMITS } from "../../base/limits.ts";
import { modelFields } from "../../models/schema.ts";
import { observationSchema } from "../../observation/settings.ts";
import { derivedSchema, trackedFitSchema } from "../../parameters/settings.ts";
import { processSchema } from "../../process/settings.ts";
import { fitFields } from "../calibrate/fields.ts";
import { memberFields } from "../calibrate/model-file.ts";
import { dateSchema, levelsSchema, notesSchema, seedSchema, stepSchema } from "../schemas.ts";

const FEWEST_PARTICLES = 50;
const { data, columns, step, start, solver, totals, smoothing, initial, fit, loss, method, restarts } =
  fitFields;

const calibrationSchema = z.strictObject({
  trainTo: dateSchema.optional().describe("The last date to fit. Default: the first 28 days, or 8 weeks."),
  totals,
  smoothing,
  initial,
  fit,
  loss,
  method,
  restarts,
});

export const assimilateInput = z.strictObject({
  ...modelFields,
  data,
  columns,
  ...memberFields,
  step,
  start,
  fit: trackedFitSchema
    .optional()
    .describe(
      "The parameters to track: names, or priors by name. Default: the transmission rate, which drifts, and the share reported.",
    ),
  derived: derivedSchema,
  observation: observationSchema,
  calibration: z
    .union([z.boolean(), calibrationSchema])
    .optional()
    .describe("Calibrate first, and centre the priors on the estimate: true, or the settings of calibrate."),
  initial: z
    .enum(["given", "scaled", "onset"])
    .optional()
    .describe(
      "Start with the model's infected, scale them to the first observation (the default, unless the start is set), or calibrate first from the onset.",
    ),
  likelihood: likelihoodSchema
    .optional()
    .describe(
      "robust, poisson, negative-binomial, or { name: gaussian, sd, relativeSd }. Default: robust, or negative-binomial under a stochastic process.",
    ),
  stateNoise: stateNoiseSchema
    .default("adaptive")
    .describe("adaptive, or a daily relative sd: one for all the infected states, or by state."),
  particles: z
    .int()
    .min(FEWEST_PARTICLES)
    .max(LIMITS.particles)
    .default(1000)
    .describe("How many particles the filter has."),
  discount: z
    .number()
    .min(0.5)
    .max(1)
    .default(0.97)
    .describe("Liu and West's δ. The lower, the more the parameters are renewed."),
  horizon: z
    .int()
    .min(0)
    .max(LIMITS.horizonDays)
    .optional()
    .describe("Steps of the first series to forecast. Default: four weeks."),
  levels: levelsSchema.optional().describe("The forecast's quantile levels. Default: the forecast hubs' 23."),
  solver,
  process: processSchema,
  seed: seedSchema,
});

function bandSchema<Value extends z.ZodType>(value: Value) {
  return z.object({ lower: z.array(value), median: z.array(value), upper: z.array(value) });
}

const band = bandSchema(z.number()).describe(
  "The median and 95% credible interval at each date, without observation noise.",
);
const seriesBand = bandSchema(z.number().nullable());
const bands = z.record(z.string(), band);
const numbers = z.record(z.string(), z.number());

const course = {
  dates: z.array(dateSchema).describe("One for each step."),
  states: bands,
  outputs: bands.describe("The outputs that have no data."),
  parameters: bands.describe("The tracked parameters and the derived quantities."),
  rt: band.optional().describe("Where the model has a reproduction number."),
};

const forecast = z
  .array(z.object({ date: dateSchema, median: z.number(), quantiles: z.array(z.number()) }))
  .describe("New counts or levels as they would be reported, observation noise included.");

export const assimilateOutput: z.ZodType<AssimilationResult> = z.object({
  model: z.string(),
  start: dateSchema.describe("The date of t = 0."),
  step: stepSchema.describe("The filter's step."),
  lastDate: dateSchema.describe("The last date with data."),
  particles: z.int(),
  effectiveSampleSize: z.array(z.number()).describe("For each step, the smallest of its weightings'."),
  collapsed: z.boolean().describe("Whether that ever fell below 1% of the particles, or below 10."),
  extinctionProbability: z
    .number()
    .optional()
    .describe("Under a stochastic process: the chance that nobody is infected on the last date."),
  estimate: numbers.describe("Each tracked parameter's median on the last date."),
  derived: numbers.optional().describe("Each derived quantity's median on the last date."),
  intervals: z
    .record(z.string(), z.object({ lower: z.number(), median: z.number(), upper: z.number() }))
    .optional()
    .describe(
      "The 95% credible intervals of the tracked parameters and derived quantities on the last date.",
    ),
  draws: z
    .record(z.string(), z.array(z.number()))
    .optional()
    .describe("Equally likely joint draws of the same."),
  ...course,
  series: z.array(
    z.object({
      name: z.string(),
      kind: z.enum(["new", "total", "level"]).describe("What observed, filtered and projected hold."),
      step: stepSchema,
      observed: z.array(z.number().nullable()).describe("Along dates."),
      filtered: seriesBand.describe(
        "The model's value along dates, for an average weekday and without noise.",
      ),
      projected: seriesBand.describe("The same along the projection's dates."),
      weightedError: z
        .array(z.number().nullable())
        .optional()
        .describe(
          "Along dates: the root mean square so far of observed less filtered, in sds of an observation.",
        ),
      forecast,
    }),
  ),
  levels: z.array(z.number()),
  forecast: forecast.describe("The first series' forecast, observation noise included."),
  projection: z.object(course).describe("What is hidden, over the forecast's dates."),
  calibration: z
    .object({ trainTo: dateSchema, estimate: numbers, objective: z.number(), parameters: numbers })
    .optional(),
  notes: notesSchema,
  checkpoint: z.string().optional().describe("Post it with new data to go on."),
});
