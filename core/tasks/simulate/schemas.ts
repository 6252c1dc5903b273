import * as z from "zod";
import { LIMITS } from "../../base/limits.ts";
import { scenariosSchema } from "../../models/scenarios.ts";
import { simulationFields } from "../../simulation/request.ts";
import { memberFields } from "../calibrate/model-file.ts";
import { dateSchema, levelsSchema, notesSchema, seedSchema, stepSchema } from "../schemas.ts";

/** Enough for a 95% band, and for a chance of dying out with a standard error of at most 0.035. */
export const STOCHASTIC_REPLICATES = 200;

export const simulateInput = z.strictObject({
  ...simulationFields,
  scenarios: scenariosSchema,
  fitted: z
    .strictObject({
      series: z.array(z.string()).min(1).max(LIMITS.modelOutputs).describe("The outputs that had data."),
      derived: z
        .array(z.string())
        .max(LIMITS.modelParameters)
        .optional()
        .describe("Draws that are not of parameters."),
    })
    .optional()
    .describe("What the calibration that gave these values saw. Other outputs are marked as assumed."),
  replicates: z
    .int()
    .min(1)
    .max(LIMITS.parts)
    .optional()
    .describe(
      `How many runs of a stochastic process to make (default ${STOCHASTIC_REPLICATES}), or else data sets with the noise and the draws (default 1 when there is noise).`,
    ),
  keepReplicates: z
    .int()
    .min(0)
    .max(LIMITS.parts)
    .optional()
    .describe("How many stochastic runs to give the series of (default: all, if they fit)."),
  keepStates: z.boolean().optional().describe("Give those runs' states too."),
  outbreakThreshold: z
    .int()
    .min(1)
    .optional()
    .describe(
      "The new infections from which a stochastic outbreak has taken off (default: from the size of a major outbreak in each scenario, at most 1,000).",
    ),
  levels: levelsSchema
    .default([0.025, 0.25, 0.5, 0.75, 0.975])
    .describe("The quantiles to take over the draws, or over the stochastic runs."),
  seed: seedSchema,
  ...memberFields,
});

const series = z.array(z.number().nullable());
const seriesByName = z.record(z.string(), series);

const summarySchema = z.object({
  peak: z.number().nullable(),
  peakTime: z.number().nullable(),
  peakQuantiles: z.array(z.number()).optional().describe("Of each stochastic run's own peak."),
  total: z.number().optional().describe("A flow's sum over the whole period."),
  totalQuantiles: z
    .array(z.number())
    .optional()
    .describe("Its quantiles over the draws, or the stochastic runs."),
  change: z.number().optional().describe("A scenario's total less the baseline's."),
  changeQuantiles: z.array(z.number()).optional().describe("Its quantiles, each draw or run against itself."),
  changeStandardError: z.number().optional().describe("Its Monte Carlo error, in a stochastic process."),
  assumed: z.boolean().optional().describe("Set when the model was fitted, but to no data of this output."),
});

const extinctionSchema = z.object({
  probability: z.number().describe("The share of the runs that died out: that ended before they took off."),
  standardError: z.number().describe("Its Monte Carlo error."),
  interval: z
    .tuple([z.number(), z.number()])
    .describe("Its 95% confidence interval, from the number of runs alone."),
  threshold: z.number().describe("The new infections from which an outbreak has taken off."),
  runs: z.number(),
  diedOut: z.number(),
  tookOff: z.number(),
  undecided: z.number().describe("The runs that did neither by the end."),
  stillGoing: z.number().describe("The runs with someone infected at the end, whether or not they took off."),
  byTime: z.array(z.number()).describe("The share of the runs that had died out at each time."),
  noneInfected: z
    .array(z.number())
    .describe("The share with nobody infected at each time, even after a major outbreak."),
});

const finalSizeSchema = z.object({
  mean: z.number(),
  meanIfTookOff: z.number().optional(),
  quantiles: z.array(z.number()),
  values: z.array(z.number()).describe("For each run."),
  bands: z.array(z.array(z.number())).describe("By time, the quantiles of the infections so far."),
});

const runShape = {
  states: seriesByName,
  outputs: seriesByName.describe(
    "At the given parameters, without noise; or the mean of the stochastic runs. A flow is null at t = 0.",
  ),
  rt: series.optional().describe("As declared, or from the next-generation matrix."),
  summary: z.record(z.string(), summarySchema).describe("By output."),
  bands: z
    .record(z.string(), z.array(z.array(z.number()).nullable()))
    .optional()
    .describe("By output and time, the quantiles over the draws, or the stochastic runs."),
  replicates: z.array(seriesByName).optional().describe("The outputs as they might be observed."),
  replicateStates: z.array(seriesByName).optional().describe("The states of the same runs, with keepStates."),
  extinction: extinctionSchema.optional().describe("In a stochastic model of infection."),
  finalSize: finalSizeSchema
    .optional()
    .describe("There too: the new infections of a run, without those infected at the start."),
};

export const simulateOutput = z.object({
  model: z.string(),
  parameters: z.record(z.string(), z.number()).describe("Every value that was used."),
  process: z
    .object({ name: z.literal("stochastic"), stepsPerDay: z.number() })
    .optional()
    .describe("Where it is stochastic."),
  runs: z.number().optional().describe("How many stochastic runs were made."),
  step: stepSchema,
  t: z.array(z.number()),
  dates: z.array(dateSchema).optional().describe("Where start is given."),
  ...runShape,
  levels: z.array(z.number()).optional().describe("Of the bands and the summaries' quantiles."),
  bandsIncludeNoise: z.boolean().optional(),
  scenarios: z.array(z.object({ name: z.string(), ...runShape })).optional(),
  notes: notesSchema,
});

export type SimulateInput = z.output<typeof simulateInput>;
export type SimulateResult = z.output<typeof simulateOutput>;
export type Run = z.output<z.ZodObject<typeof runShape>>;
export type Summary = z.output<typeof summarySchema>;
