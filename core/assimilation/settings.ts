/** The settings of the particle filter. */

import * as z from "zod";
import { LIMITS } from "../base/limits.ts";

const bounds = z.array(z.number()).length(2);
const positive = z.number().gt(0).max(LIMITS.count);
const share = z.number().min(0).max(1);

const priorSchema = z.strictObject({
  bounds: bounds
    .optional()
    .describe("The lowest and highest value. Without an sd, the prior is flat on them."),
  scale: z.enum(["linear", "log"]).optional().describe("log makes the prior flat in the logarithm."),
  centre: z.number().optional().describe("The prior's median. Default: the calibration's estimate, if any."),
  sd: positive.optional().describe("The sd of a normal prior about the centre, or the parameter's value."),
  relativeSd: positive.optional().describe("The same as a share of the centre."),
  drift: share
    .optional()
    .describe("The daily sd of its random walk, as a share of its value. Default: only transmission drifts."),
});

export const priorsSchema = z.union([
  z.array(z.string()).max(LIMITS.fittedParameters),
  z.record(z.string(), z.union([bounds, priorSchema])),
]);

const gaussianSchema = z.strictObject({
  name: z.literal("gaussian"),
  sd: positive.optional().describe("The errors' sd, in the data's units."),
  relativeSd: positive.optional().describe("An sd as a share of the observation. The two variances add."),
  early: z
    .strictObject({ days: z.int().min(1).max(LIMITS.modelDays), relativeSd: positive })
    .optional()
    .describe("Another relativeSd while t is below this many days."),
  totals: z.boolean().optional().describe("Compare running totals instead of new counts."),
});

const likelihoodSettingsSchema = z.discriminatedUnion("name", [
  z.strictObject({ name: z.enum(["robust", "poisson"]) }),
  z.strictObject({
    name: z.literal("negative-binomial"),
    size: positive
      .optional()
      .describe("The variance is mean + mean² / size. Learnt from the data unless given."),
  }),
  gaussianSchema,
]);

export const likelihoodSchema = z.union([
  z.enum(["robust", "poisson", "negative-binomial"]),
  likelihoodSettingsSchema,
]);

export const stateNoiseSchema = z.union([z.enum(["adaptive"]), share, z.record(z.string(), share)]);

export type PriorRequest = z.output<typeof priorSchema>;
export type PriorsRequest = z.output<typeof priorsSchema>;
export type LikelihoodRequest = z.output<typeof likelihoodSchema>;
export type LikelihoodSettings = z.output<typeof likelihoodSettingsSchema>;
export type GaussianSettings = z.output<typeof gaussianSchema>;
export type StateNoiseRequest = z.output<typeof stateNoiseSchema>;

export function likelihoodSettings(likelihood: LikelihoodRequest): LikelihoodSettings {
  return typeof likelihood === "string" ? { name: likelihood } : likelihood;
}
