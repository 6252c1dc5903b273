/** Draws from the distributions of counts and rates. */

import { exp, log, pow } from "./elementary.ts";
import type { Random } from "./random.ts";
import { logGamma } from "./special.ts";

/** A gamma of unit scale, by Marsaglia and Tsang (2000). */
export function drawGamma(random: Random, shape: number): number {
  if (!(shape > 0 && shape < Infinity)) return Math.max(shape, 0);
  if (shape < 1) return drawGamma(random, shape + 1) * pow(random.uniform(), 1 / shape);
  const centre = shape - 1 / 3;
  const spread = 1 / Math.sqrt(9 * centre);
  for (;;) {
    const z = random.normal();
    const root = 1 + spread * z;
    if (root <= 0) continue;
    const cube = root * root * root;
    const uniform = random.uniform();
    const z2 = z * z;
    if (uniform < 1 - 0.0331 * z2 * z2 || log(uniform) < z2 / 2 + centre * (1 - cube + log(cube))) {
      return centre * cube;
    }
  }
}

const REJECTION_FROM = 10;
/** Beyond this mean a Poisson is normal for every purpose, and its log-density loses its digits. */
const NORMAL_FROM = 1e9;

/** Hörmann's transformed rejection, PTRS (1993); the constants are the paper's. */
function drawLargePoisson(random: Random, mean: number): number {
  const width = 0.931 + 2.53 * Math.sqrt(mean);
  const curvature = -0.059 + 0.02483 * width;
  const surelyAccepted = 0.9277 - 3.6224 / (width - 2);
  for (;;) {
    const centred = random.uniform() - 0.5;
    const height = random.uniform();
    const margin = 0.5 - Math.abs(centred);
    const count = Math.floor(((2 * curvature) / margin + width) * centred + mean + 0.43);
    if (margin >= 0.07 && height <= surelyAccepted) return count;
    if (count < 0 || (margin < 0.013 && height > margin)) continue;
    const hat = (1.1239 + 1.1328 / (width - 3.4)) / (curvature / (margin * margin) + width);
    if (log(height * hat) <= count * log(mean) - mean - logGamma(count + 1)) return count;
  }
}

export function drawPoisson(random: Random, mean: number): number {
  if (!(mean > 0 && mean < Infinity)) return Math.max(mean, 0);
  if (mean > NORMAL_FROM) return Math.round(mean + Math.sqrt(mean) * random.normal());
  if (mean >= REJECTION_FROM) return drawLargePoisson(random, mean);
  let count = 0;
  let mass = exp(-mean);
  for (let left = random.uniform() - mass; left > 0 && mass > 0; left -= mass) mass *= mean / ++count;
  return count;
}

/** A negative binomial whose variance is mean + mean² / size. */
export function drawNegativeBinomial(random: Random, mean: number, size: number): number {
  return drawPoisson(random, (drawGamma(random, size) * mean) / size);
}
