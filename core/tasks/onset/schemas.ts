import * as z from "zod";
import { LIMITS } from "../../base/limits.ts";
import { modelFields } from "../../models/schema.ts";
import { dateSchema, notesSchema, stepSchema } from "../schemas.ts";
import { seriesFields } from "../series/file.ts";

/** Nothing grows exponentially for longer, and the fit is one piece of work. */
const LONGEST_ONSET_DAYS = 1000;

export const onsetInput = z.strictObject({
  ...seriesFields,
  days: z
    .int()
    .min(1)
    .max(LONGEST_ONSET_DAYS)
    .optional()
    .describe("Fit from the first date (t = 0) up to t = days. Default: found from the data."),
  offset: z
    .union([z.number().gt(0).max(LIMITS.count), z.literal("fit")])
    .default(1)
    .describe("What is subtracted from the exponential, or fit to estimate it."),
  model: modelFields.model
    .default("siru")
    .describe("The model whose initial state follows: a built-in name or a declaration."),
  parameters: modelFields.parameters,
  population: modelFields.population,
});

const numbers = z.record(z.string(), z.number());

export const onsetOutput = z.object({
  step: stepSchema,
  from: dateSchema.describe("The first date fitted, where t = 0."),
  to: dateSchema.describe("The last date fitted."),
  amplitude: z.number().describe("The running total is amplitude × exp(growthRate × t) − offset."),
  growthRate: z.number().describe("Per day."),
  offset: z.number(),
  doublingTime: z.number().describe("In days."),
  growthRateInterval: z.array(z.number()).describe("95%, if growth is exponential throughout the window."),
  startTime: z.number().describe("The time at which the fitted total is zero."),
  startDate: dateSchema.describe("The date on which that falls."),
  objective: z.number().describe("The sum of squared errors."),
  points: z.array(z.object({ date: dateSchema, observed: z.number().nullable(), fitted: z.number() })),
  model: z.string(),
  parameters: numbers.describe("The model's parameters with the onset in place, as simulate takes them."),
  initialTime: z.number().describe("The time at which the model starts."),
  initialState: numbers,
  notes: notesSchema,
});

export type OnsetInput = z.output<typeof onsetInput>;
export type OnsetResult = z.output<typeof onsetOutput>;
