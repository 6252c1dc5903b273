/** The settings of the particle filter. */

import * as z from "zod";
import { LIMITS } from "../base/limits.ts";
import { isStochastic, type ProcessRequest } from "../process/settings.ts";

const positive = z.number().gt(0).max(LIMITS.count);
const share = z.number().min(0).max(1);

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

export type LikelihoodRequest = z.output<typeof likelihoodSchema>;
export type LikelihoodSettings = z.output<typeof likelihoodSettingsSchema>;
export type StateNoiseRequest = z.output<typeof stateNoiseSchema>;

/**
 * The robust likelihood forgives a case where the model has none, so particles whose outbreak has ended would outlive the
 * data that refute them. Whole people need a likelihood that is exact for small counts.
 */
export function likelihoodSettings(input: {
  likelihood?: LikelihoodRequest;
  process?: ProcessRequest;
}): LikelihoodSettings {
  const { likelihood = isStochastic(input.process) ? "negative-binomial" : "robust" } = input;
  return typeof likelihood === "string" ? { name: likelihood } : likelihood;
}
