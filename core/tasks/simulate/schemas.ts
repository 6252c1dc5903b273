import * as z from "zod";
import { LIMITS } from "../../base/limits.ts";
import { scenariosSchema } from "../../models/scenarios.ts";
import { simulationFields } from "../../simulation/request.ts";
import { dateSchema, levelsSchema, notesSchema, seedSchema, stepSchema } from "../schemas.ts";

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
    .describe("How many data sets to make with the noise and the draws (default 1 when there is noise)."),
  levels: levelsSchema
    .default([0.025, 0.25, 0.5, 0.75, 0.975])
    .describe("The quantiles to take over the draws."),
  seed: seedSchema,
});

const series = z.array(z.number().nullable());
const seriesByName = z.record(z.string(), series);

const summarySchema = z.object({
  peak: z.number().nullable(),
  peakTime: z.number().nullable(),
  total: z.number().optional().describe("A flow's sum over the whole period."),
  totalQuantiles: z.array(z.number()).optional().describe("Its quantiles over the draws."),
  change: z.number().optional().describe("A scenario's total less the baseline's."),
  changeQuantiles: z.array(z.number()).optional().describe("Its quantiles, each draw against itself."),
  assumed: z.boolean().optional().describe("Set when the model was fitted, but to no data of this output."),
});

const runShape = {
  states: seriesByName,
  outputs: seriesByName.describe("At the given parameters, without noise. A flow is null at t = 0."),
  rt: series.optional().describe("As declared, or from the next-generation matrix."),
  summary: z.record(z.string(), summarySchema).describe("By output."),
  bands: z
    .record(z.string(), z.array(z.array(z.number()).nullable()))
    .optional()
    .describe("By output and time, the quantiles over the draws."),
  replicates: z.array(seriesByName).optional().describe("The outputs as they might be observed."),
};

export const simulateOutput = z.object({
  model: z.string(),
  parameters: z.record(z.string(), z.number()).describe("Every value that was used."),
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
