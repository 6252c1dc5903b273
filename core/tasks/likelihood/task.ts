import * as z from "zod";
import { LIMITS } from "../../base/limits.ts";
import { byImportance } from "../../calibration/fit-notes.ts";
import { type LikelihoodResult, likelihood } from "../../calibration/likelihood.ts";
import { modelFields } from "../../models/schema.ts";
import { processSchema } from "../../process/settings.ts";
import { dayFromIso, isoFromDay } from "../../series/calendar.ts";
import { fitFields, observationFields, spansGapsSchema } from "../calibrate/fields.ts";
import { readCalibrationFile } from "../calibrate/file.ts";
import { withDataWork } from "../calibrate/task.ts";
import { defineTask } from "../engine/contract.ts";
import { dateSchema, notesSchema } from "../schemas.ts";
import { likelihoodViews } from "./views.ts";

/** Invented: an outbreak among 120 people. */
const EXAMPLE_CASES = [1, 0, 2, 3, 2, 6, 5, 9, 7, 10, 6, 8];

const logLikelihood = z.number().nullable();

const resultSchema: z.ZodType<LikelihoodResult> = z.object({
  model: z.string(),
  process: z.enum(["deterministic", "stochastic"]),
  loss: z.string(),
  start: dateSchema.describe("The date of t = 0."),
  parameters: z.record(z.string(), z.number()).describe("Every value used, with each series' sd or size."),
  logLikelihood: logLikelihood.describe("With all constants. Null where the model cannot give the data."),
  standardError: z
    .number()
    .nullable()
    .describe(
      "Its Monte Carlo error: 0 if the process is deterministic, and null without two filters to compare.",
    ),
  stepsPerDay: z.int().optional().describe("Of a stochastic process."),
  particles: z.int().optional().describe("In each filter."),
  replicates: z.array(logLikelihood).optional().describe("Each filter's log-likelihood."),
  points: z
    .array(
      z.object({
        date: dateSchema,
        logLikelihood: logLikelihood.describe(
          "Of this date's observations, given those before. They sum to the whole.",
        ),
        effectiveSampleSize: z.number().nullable().optional().describe("The mean over the filters."),
      }),
    )
    .describe("One for each date with an observation."),
  notes: notesSchema,
});

const { observation, solver, seed } = fitFields;

export const likelihoodTask = defineTask({
  name: "likelihood",
  revision: 2,
  summary:
    "The log-likelihood of a model's parameter values, by particle filter if its process is stochastic",
  input: z.strictObject({
    ...modelFields,
    ...observationFields,
    spansGaps: spansGapsSchema,
    observation,
    loss: fitFields.loss.describe(
      "negative-binomial (the default for whole counts), poisson, robust or gaussian, with its size or sd.",
    ),
    process: processSchema,
    particles: z.int().min(1).max(LIMITS.particles).optional().describe("In each filter. Default: 2,000."),
    replicates: z
      .int()
      .min(1)
      .max(LIMITS.parts)
      .optional()
      .describe("Independent filters, which a job runs side by side. Default: 10."),
    solver,
    seed,
  }),
  output: resultSchema,
  example: () => ({
    model: "sir",
    population: 120,
    parameters: { beta: 0.6, gamma: 0.2, I0: 2 },
    start: "2024-01-01",
    data: {
      cases: EXAMPLE_CASES.map((value, day) => ({ date: isoFromDay(dayFromIso("2024-01-02") + day), value })),
    },
    loss: "poisson" as const,
    process: { name: "stochastic" as const, stepsPerDay: 4 },
    particles: 100,
    replicates: 5,
  }),
  readFile: (file, options, fields) => readCalibrationFile(file, options, fields, true),
  plan: (input) => withDataWork(likelihood(input), input.data),
  orderNotes: byImportance,
  views: likelihoodViews,
});
