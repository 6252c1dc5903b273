/** How one step's observation scatters about its mean. */

import { drawGamma, drawNegativeBinomial, drawPoisson } from "../../math/draws.ts";
import type { Random } from "../../math/random.ts";
import type { Family } from "../../observation/family.ts";

export interface Noise {
  variance(mean: number): number;
  /** The observation at the standard normal `deviate`; or a random one, where counts are too few for that. */
  draw(mean: number, deviate: number, random: Random): number;
}

/** From these on, a count is close to a gamma, and the cube root of a gamma to a normal. */
const LARGE_COUNT = 20;
const LARGE_SHAPE = 1;

/** A gamma of this mean and variance at a normal deviate, by Wilson and Hilferty's (1931) approximation. */
function gammaAt(mean: number, variance: number, deviate: number): number {
  const spread = Math.sqrt(variance) / (3 * mean);
  const root = 1 - spread * spread + spread * deviate;
  return mean * root * root * root;
}

export function positiveNoise(variance: Noise["variance"], areWhole: boolean): Noise {
  return {
    variance,
    draw(mean, deviate, random) {
      const spread = variance(mean);
      if (!(mean > 0 && spread > 0)) return mean;
      if (mean * mean >= LARGE_SHAPE * spread && (!areWhole || mean >= LARGE_COUNT))
        return gammaAt(mean, spread, deviate);
      if (!areWhole) return (spread / mean) * drawGamma(random, (mean * mean) / spread);
      return spread > mean
        ? drawNegativeBinomial(random, mean, (mean * mean) / (spread - mean))
        : drawPoisson(random, mean);
    },
  };
}

/** Noise whose variance is in proportion to the mean. Whole counts scatter at least as a Poisson does. */
export function proportionalNoise(dispersion: number, areWhole: boolean): Noise {
  const ratio = Math.max(dispersion, areWhole ? 1 : 0);
  return positiveNoise((mean) => ratio * mean, areWhole);
}

/** The noise that a likelihood states, at its sd or size. */
export function likelihoodNoise(family: Family, fitted: number): Noise {
  const variance = (mean: number): number => family.variance(mean, fitted);
  if (family.isCount) return positiveNoise(variance, true);
  return { variance, draw: (mean, deviate) => mean + fitted * deviate };
}
