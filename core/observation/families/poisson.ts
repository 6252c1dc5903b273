/** p(y | μ) = μ^y e^-μ / y!. The variance is μ. */

import { drawPoisson } from "../../math/draws.ts";
import { log } from "../../math/elementary.ts";
import { logGamma } from "../../math/special.ts";
import { anscombeResidual } from "../anscombe.ts";
import { expectedCount, type Family } from "../family.ts";

export const poisson: Family = {
  isCount: true,
  needsPositiveMean: true,
  work: 0.025,
  halfDeviance(count, mean) {
    const expected = expectedCount(mean);
    return (count > 0 ? count * log(count / expected) : 0) - count + expected;
  },
  saturated: (count) => (count > 0 ? count - count * log(count) + logGamma(count + 1) : 0),
  residual: (count, mean) => anscombeResidual(count, mean, Infinity),
  variance: expectedCount,
  draw: drawPoisson,
};
