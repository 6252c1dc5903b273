/**
 * p(y | μ, k) = Γ(y + k) / (Γ(k) y!) × (k / (k + μ))^k × (μ / (k + μ))^y: a Poisson whose mean is gamma
 * distributed. The variance is μ + μ² / k, where k is the size.
 */

import { drawNegativeBinomial } from "../../math/draws.ts";
import { log, log1p } from "../../math/elementary.ts";
import { logGamma } from "../../math/special.ts";
import { anscombeResidual } from "../anscombe.ts";
import { expectedCount, type Family } from "../family.ts";

/** `knownGammas` is ln Γ(k) + ln y!, each of which many terms share. */
function saturatedGiven(knownGammas: number, count: number, size: number): number {
  if (count === 0) return 0;
  return knownGammas - logGamma(count + size) + size * log1p(count / size) + count * log1p(size / count);
}

export const negativeBinomial: Family = {
  dispersion: "size",
  isCount: true,
  needsPositiveMean: true,
  work: 0.06,
  halfDeviance(count, mean, size) {
    const expected = expectedCount(mean);
    const ofCount = count > 0 ? count * log(count / expected) : 0;
    const excess = (count - expected) / (expected + size);
    // Against a vast mean the excess rounds to -1, and its log1p would be infinite.
    const logRatio = excess > -0.5 ? log1p(excess) : log((count + size) / (expected + size));
    return ofCount - (count + size) * logRatio;
  },
  saturated: (count, size) => saturatedGiven(logGamma(size) + logGamma(count + 1), count, size),
  totalSaturated(counts) {
    const logFactorials = counts.map((count) => logGamma(count + 1));
    return (size) => {
      const ofSize = logGamma(size);
      let total = 0;
      for (let at = 0; at < counts.length; at++)
        total += saturatedGiven(ofSize + logFactorials[at], counts[at], size);
      return total;
    };
  },
  residual: anscombeResidual,
  variance: (mean, size) => expectedCount(mean) * (1 + expectedCount(mean) / size),
  draw: drawNegativeBinomial,
};
