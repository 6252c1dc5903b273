/** The documented shape of a calibration's result. */

import * as z from "zod";
import type { CalibrationResult } from "../../calibration/result.ts";
import { dateSchema, notesSchema, stepSchema } from "../schemas.ts";

const byName = <Schema extends z.ZodType>(schema: Schema) => z.record(z.string(), schema);
const numbers = z.array(z.number());
const values = z.array(z.number().nullable());
const kind = z
  .enum(["new", "total", "level"])
  .describe("New counts per step, their running total, or a level.");
const test = { statistic: z.number(), pValue: z.number() };
const errors = { rmse: z.number(), mae: z.number() };

const banded = {
  value: values.describe("At the estimate."),
  lower: values.optional().describe("The 95% band of the curve itself, without observation noise."),
  median: values.optional(),
  upper: values.optional(),
};

const projectedPoint = z.object({
  date: dateSchema,
  value: z.number().describe("At the estimate; from a sampler, the median."),
  quantiles: numbers.describe("One for each level."),
  observed: z.number().nullable().describe("The held-back value, if there is one."),
  naive: z.number().describe("The last week's mean count, or the last level, held flat."),
});

const projection = z.object({
  levels: numbers,
  anchored: z.boolean(),
  includesNoise: z.boolean().describe("Whether the quantiles include observation noise and drift."),
  series: byName(z.object({ kind, step: stepSchema, points: z.array(projectedPoint) })),
  totals: byName(
    z.object({ kind, step: stepSchema, points: z.array(projectedPoint), members: z.array(z.string()) }),
  )
    .optional()
    .describe("The sum of a stratified output's fitted members, where the total itself had no data."),
});

const diagnostics = z.object({
  count: z.int(),
  rmse: z.number(),
  ljungBox: z
    .object({ lags: z.int(), ...test })
    .optional()
    .describe("A small pValue means autocorrelation."),
  jarqueBera: z
    .object({ ...test, skewness: z.number(), kurtosis: z.number() })
    .optional()
    .describe("A small pValue means that the residuals are not normal."),
  residuals: numbers.describe("Standardised as the loss expects."),
});

const stage = z.object({
  method: z.string(),
  objective: z.number().nullable(),
  converged: z.boolean(),
  iterations: z.number(),
  evaluations: z.number(),
  runs: values.optional().describe("The objective that each restart reached."),
});

const scenarioRun = {
  from: dateSchema.describe(
    "The first date of the bands and the summary: after the training data, or an earlier change.",
  ),
  outputs: byName(values).describe(
    "Along dates, at the estimate. An output with data is as it would be reported.",
  ),
  bands: byName(z.array(numbers.nullable())).describe(
    "Along dates, the quantiles at the projection's levels. Outputs with data include observation noise.",
  ),
  summary: byName(
    z.object({
      assumed: z
        .boolean()
        .describe("True if the output had no data, and follows from the model's assumptions."),
      peak: z.number().nullable(),
      peakDate: dateSchema.nullable(),
      total: z.number().optional().describe("A flow's sum, without observation noise."),
      totalQuantiles: numbers.optional(),
      change: z.number().optional().describe("The total less the baseline's."),
      changeQuantiles: numbers.optional().describe("Its quantiles, each parameter set against itself."),
    }),
  ),
};

export const calibrationResultSchema: z.ZodType<CalibrationResult> = z.object({
  model: z.string(),
  loss: z.string(),
  start: dateSchema.describe("The date of t = 0."),
  trainFrom: dateSchema.describe("The first date that was fitted."),
  trainTo: dateSchema.describe("The last date that was fitted."),
  estimate: byName(z.number()).describe("The fitted parameters, with any fitted sd or size of the loss."),
  objective: z
    .number()
    .describe("The loss at the estimate. For a likelihood, its negative logarithm, with that of any priors."),
  aic: z
    .number()
    .describe("Lower is better. Comparable only between fits to the same data with the same loss."),
  converged: z.boolean(),
  acceptance: z.number().optional().describe("ABC: the share of its draws that it accepted."),
  bounds: byName(numbers).describe("The range in which each parameter was fitted."),
  parameters: byName(z.number()).describe("Every parameter of the model, fitted or held."),
  simulation: byName(z.unknown()).describe(
    "The input of simulate that runs the fitted model. Add draws and scenarios to it.",
  ),
  uncertainty: z
    .object({
      source: z.enum(["fisher", "bootstrap", "posterior", "abc"]),
      level: z.number(),
      includesNoise: z.literal(false),
    })
    .optional()
    .describe("Where the intervals and the bands of fitted and rt come from."),
  intervals: byName(z.object({ lower: z.number(), median: z.number(), upper: z.number() })).optional(),
  standardErrors: byName(z.number().nullable()).optional().describe("Null where the data say nothing."),
  correlations: z.object({ names: z.array(z.string()), matrix: z.array(values) }).optional(),
  draws: byName(numbers).optional().describe("From a sampler or the bootstrap."),
  evaluations: z.number(),
  stages: z.array(stage).describe("One for each method that ran."),
  trace: z.object({ evaluations: numbers, objective: numbers }).describe("The best objective so far."),
  process: z
    .literal("stochastic")
    .optional()
    .describe(
      "Set where the fit is of the stochastic process. Its curves are then means of the filtered particles.",
    ),
  logLikelihood: z
    .number()
    .optional()
    .describe("Stochastic: at the estimate, with all constants and without any prior."),
  standardError: z.number().nullable().optional().describe("The Monte Carlo error of logLikelihood."),
  stepsPerDay: z.int().optional().describe("Stochastic: the steps that made a day."),
  particles: z.int().optional().describe("Stochastic: how many each filter had."),
  threshold: z.number().optional().describe("ABC: the largest loss that it accepted."),
  logEvidence: z.number().optional().describe("Transitional MCMC: the log of the marginal likelihood."),
  distribution: z
    .object({ mean: byName(z.number()), sd: byName(z.number()), objective: z.number().nullable() })
    .optional()
    .describe("Where cross-entropy ended, and the loss at its mean."),
  modes: z
    .array(z.object({ estimate: byName(z.number()), objective: z.number(), runs: z.int() }))
    .optional()
    .describe("Where restarts ended in different optima, the best first."),
  convergence: z
    .object({
      chains: z.int(),
      rHat: byName(z.number().nullable()),
      effectiveSampleSize: byName(z.number().nullable()),
      tailEffectiveSampleSize: byName(z.number().nullable()),
    })
    .optional()
    .describe("MCMC: how well its chains mixed."),
  diagnostics: byName(diagnostics),
  dates: z.array(dateSchema).describe("From the start to the end of the projection."),
  fitted: byName(
    z.object({
      kind,
      step: stepSchema,
      observed: values,
      smoothed: values.optional(),
      weekday: byName(z.number()).optional().describe("Each weekday's reports over an average day's."),
      ...banded,
    }),
  ).describe("Each observed series beside the model's curve, which is never anchored."),
  initialState: byName(z.number()).describe("At the estimate."),
  startTime: z.number().describe("The time of the initial state: 0, unless the model declares another."),
  states: byName(values),
  outputs: byName(values).describe("Every output of the model. A flow is summed since the date before."),
  rt: z.object(banded).optional().describe("By the model's own reproductionNumber."),
  assumedOutputs: z
    .array(z.string())
    .optional()
    .describe("The outputs that had no data. They follow from the model's assumptions."),
  derived: byName(z.number().nullable())
    .optional()
    .describe("At the estimate. They are in intervals, standardErrors and draws too."),
  baseline: z.object(scenarioRun).optional().describe("With scenarios: the run without any change."),
  scenarios: z.array(z.object({ name: z.string(), ...scenarioRun })).optional(),
  projection,
  heldBack: byName(
    z.object({
      count: z.int(),
      ...errors,
      wis: z.number(),
      coverage95: z.number().nullable(),
      naive: z.object(errors),
    }),
  )
    .optional()
    .describe("The projection's errors on the data after trainTo, beside the naive forecast's."),
  notes: notesSchema,
});
