/** Observation noise for simulated outputs. */

import * as z from "zod";
import { drawNegativeBinomial, drawPoisson } from "../math/draws.ts";
import type { Random } from "../math/random.ts";

const LARGEST_SPREAD = 1e12;
const USUAL = { size: 10, relativeSd: 0.1 };

const spread = z.number().min(0).max(LARGEST_SPREAD);

export const noiseSchema = z.union([
  z.enum(["poisson", "negative-binomial", "gaussian"]),
  z.discriminatedUnion("name", [
    z.strictObject({ name: z.literal("poisson") }),
    z.strictObject({
      name: z.literal("negative-binomial"),
      size: spread.min(1e-6).optional().describe("The variance is mean + mean² / size. Default: 10."),
    }),
    z.strictObject({
      name: z.literal("gaussian"),
      sd: spread.optional().describe("In the outputs' units."),
      relativeSd: spread
        .optional()
        .describe("As a share of the value. The two variances add. Default: 0.1, or 0 beside sd."),
    }),
  ]),
]);

export type Noise = z.output<typeof noiseSchema>;

/** The work of one draw. */
export const NOISE_WORK = 0.1;

export function addNoise(value: number, request: Noise, random: Random): number {
  const noise: Exclude<Noise, string> = typeof request === "string" ? { name: request } : request;
  if (noise.name === "poisson") return drawPoisson(random, value);
  if (noise.name === "negative-binomial")
    return drawNegativeBinomial(random, value, noise.size ?? USUAL.size);
  const { sd = 0, relativeSd = noise.sd === undefined ? USUAL.relativeSd : 0 } = noise;
  return value + Math.sqrt(sd * sd + relativeSd * value * relativeSd * value) * random.normal();
}
