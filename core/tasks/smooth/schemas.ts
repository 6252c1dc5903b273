import * as z from "zod";
import { smoothingSchema } from "../../methods/smoothing/settings.ts";
import { dateSchema, notesSchema, stepSchema } from "../schemas.ts";
import { seriesFields } from "../series/file.ts";

const kindSchema = z.enum(["new", "total", "level"]);

export const smoothInput = z.strictObject({
  ...seriesFields,
  method: smoothingSchema
    .default("gaussian-process")
    .describe("gaussian-process, centred-average or trailing-average; or { name, …settings }."),
  kind: kindSchema
    .default("new")
    .describe(
      "Smooth the new counts, or their running total; or take the series as a level, such as beds in use.",
    ),
});

export const smoothOutput = z.object({
  step: stepSchema,
  method: z.string(),
  kind: kindSchema,
  points: z.array(
    z.object({
      date: dateSchema,
      observed: z.number().nullable().describe("What was smoothed: the running total if kind is total."),
      mean: z.number().nullable().describe("Null where an average's window is empty or passes an end."),
      sd: z.number().optional().describe("The sd of a Gaussian process's curve, without observation noise."),
    }),
  ),
  hyperparameters: z
    .object({
      signalVariance: z.number(),
      lengthScale: z.number(),
      noiseVariance: z.number(),
      interceptVariance: z.number(),
      slopeVariance: z.number(),
    })
    .optional()
    .describe("As given or fitted; they have the names and units of the method's settings."),
  logMarginalLikelihood: z.number().optional().describe("Of the scaled values."),
  notes: notesSchema,
});

export type SmoothResult = z.output<typeof smoothOutput>;
