/**
 * A family says how an observation y scatters about the model's mean μ. Its density is split as for generalised
 * linear models (McCullagh and Nelder 1989, section 2.3), with every normalising constant:
 *
 *   -log p(y | μ, θ) = halfDeviance(y, μ, θ) + saturated(y, θ)
 *
 * Least squares can minimise the first part, and a particle filter needs the second once for all its particles.
 * The dispersion θ is the gaussian's sd, or the size of the count families. The Poisson ignores it.
 */

import type { Random } from "../math/random.ts";

export interface Family {
  /** What θ is called, if the family has one. */
  dispersion?: "sd" | "size";
  /** Whether observations are counts, which cannot be negative. */
  isCount: boolean;
  /** Set where the mean that suits an observation best is not the observation itself. */
  isOffCentre?: boolean;
  /** Set where a mean of 0 allows no count but 0. The density itself keeps such a count barely possible. */
  needsPositiveMean?: boolean;
  /** Of one `halfDeviance`. */
  work: number;
  /** At least 0, and 0 where the mean suits the observation best. */
  halfDeviance(observed: number, mean: number, dispersion: number): number;
  /** The negative log density at that best mean. */
  saturated(observed: number, dispersion: number): number;
  /** The sum of `saturated` over a series, where some of it need not be worked out again for each θ. */
  totalSaturated?(observed: Float64Array): (dispersion: number) => number;
  /** The observation's distance above the mean in sds, on a scale where it is about normal. */
  residual(observed: number, mean: number, dispersion: number): number;
  variance(mean: number, dispersion: number): number;
  /** One over the Fisher information of the mean, where that is not the variance. */
  workingVariance?(mean: number, dispersion: number): number;
  draw(random: Random, mean: number, dispersion: number): number;
}

/** The work of one `draw`. */
export const DRAW_WORK = 0.1;

/** The work of one observation in a `totalSaturatedOf`. */
export const SATURATED_WORK = 0.06;

/** Added to every expected count, so that a case where the model has none is unlikely, not impossible. */
const SMALLEST_MEAN = 1e-9;

export function expectedCount(mean: number): number {
  return Math.max(mean, 0) + SMALLEST_MEAN;
}

/** One observation's log density as a function of the mean. The costly constants are worked out once. */
export function logDensityOf(family: Family, observed: number, dispersion: number): (mean: number) => number {
  const saturated = family.saturated(observed, dispersion);
  return (mean) => -family.halfDeviance(observed, mean, dispersion) - saturated;
}

/** The sum of a series' `saturated` terms, as a function of the dispersion. */
export function totalSaturatedOf(family: Family, observed: Float64Array): (dispersion: number) => number {
  return (
    family.totalSaturated?.(observed) ??
    ((dispersion) => observed.reduce((total, value) => total + family.saturated(value, dispersion), 0))
  );
}

/** The signed root of half the deviance, which rounding can leave just below zero. */
export function devianceRoot(family: Family, observed: number, mean: number, dispersion: number): number {
  const root = Math.sqrt(Math.max(family.halfDeviance(observed, mean, dispersion), 0));
  const side = family.isOffCentre ? family.residual(observed, mean, dispersion) : observed - mean;
  return side < 0 ? -root : root;
}
