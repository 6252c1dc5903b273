/** Observation noise for simulated outputs. */

import * as z from "zod";
import { drawNegativeBinomial, drawPoisson } from "../math/draws.ts";
import type { Random } from "../math/random.ts";

const LARGEST_SPREAD = 1e12;

const spread = z.number().min(0).max(LARGEST_SPREAD);

export const noiseSchema = z.union([
  z.literal("poisson"),
  z.discriminatedUnion("name", [
    z.strictObject({ name: z.literal("poisson") }),
    z.strictObject({
      name: z.literal("negative-binomial"),
      size: spread.min(1e-6).describe("The variance is mean + mean² / size."),
    }),
    z
      .strictObject({
        name: z.literal("gaussian"),
        sd: spread.optional().describe("In the outputs' units."),
        relativeSd: spread.optional().describe("As a share of the value. The two variances add."),
      })
      .refine(({ sd, relativeSd }) => (sd ?? relativeSd) !== undefined, "needs sd or relativeSd"),
  ]),
]);

export type Noise = z.output<typeof noiseSchema>;

/** The work of one draw. */
export const NOISE_WORK = 0.1;

export function addNoise(value: number, noise: Noise, random: Random): number {
  if (noise === "poisson" || noise.name === "poisson") return drawPoisson(random, value);
  if (noise.name === "negative-binomial") return drawNegativeBinomial(random, value, noise.size);
  const { sd = 0, relativeSd = 0 } = noise;
  return value + Math.sqrt(sd * sd + relativeSd * value * relativeSd * value) * random.normal();
}
