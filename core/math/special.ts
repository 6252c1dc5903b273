/** The gamma function's family, and the normal and gamma distributions that follow from it. */

import { exp, log, pow } from "./elementary.ts";

export const LOG_ROOT_TWO_PI = 0.9189385332046728;
/** From here on, Stirling's series is exact to double precision. */
const STIRLING_FROM = 10;
const PRECISION = 1e-16;
const MOST_TERMS = 100_000;

/** ln Γ(x) for x > 0. */
export function logGamma(x: number): number {
  let shifted = x;
  let product = 1;
  while (shifted < STIRLING_FROM && shifted > 0) product *= shifted++;
  const inverse = 1 / shifted;
  const z = inverse * inverse;
  const correction =
    inverse *
    (1 / 12 -
      z * (1 / 360 - z * (1 / 1260 - z * (1 / 1680 - z * (1 / 1188 - z * (691 / 360360 - z / 156))))));
  const stirling = (shifted - 0.5) * log(shifted) - shifted + LOG_ROOT_TWO_PI + correction;
  return product === 1 && shifted === x ? stirling : stirling - log(product);
}

/** x^shape e^-x / Γ(shape), the factor that both incomplete gamma functions share. */
function gammaKernel(shape: number, x: number): number {
  return exp(shape * log(x) - x - logGamma(shape));
}

/** P(shape, x) by its power series (Abramowitz and Stegun 6.5.29); quick for x < shape + 1. */
function lowerBySeries(shape: number, x: number): number {
  let term = 1 / shape;
  let sum = term;
  for (let k = 1; k < MOST_TERMS && term > sum * PRECISION; k++) {
    term *= x / (shape + k);
    sum += term;
  }
  return sum * gammaKernel(shape, x);
}

/** Q(shape, x) by Legendre's continued fraction and Lentz's recurrence; quick for x ≥ shape + 1. */
function upperByFraction(shape: number, x: number): number {
  if (x === Infinity) return 0;
  let denominator = x + 1 - shape;
  let forward = Infinity;
  let backward = 1 / denominator;
  let fraction = backward;
  for (let k = 1; k < MOST_TERMS; k++) {
    const numerator = k * (shape - k);
    denominator += 2;
    backward = 1 / (denominator + numerator * backward);
    forward = denominator + numerator / forward;
    fraction *= forward * backward;
    if (!(Math.abs(forward * backward - 1) > 4 * PRECISION)) break;
  }
  return fraction * gammaKernel(shape, x);
}

/** The chance that a gamma variate of unit scale is below x. */
export function gammaCdf(shape: number, x: number): number {
  if (x <= 0) return 0;
  return x < shape + 1 ? lowerBySeries(shape, x) : 1 - upperByFraction(shape, x);
}

/** The chance that it is above x, accurate far into the tail. */
export function gammaTail(shape: number, x: number): number {
  if (x <= 0) return 1;
  return x < shape + 1 ? 1 - lowerBySeries(shape, x) : upperByFraction(shape, x);
}

export function normalCdf(z: number): number {
  const tail = gammaTail(0.5, (z * z) / 2) / 2;
  return z < 0 ? tail : 1 - tail;
}

export function normalQuantile(level: number): number {
  if (level > 0.5) return -normalQuantile(1 - level);
  if (level === 0.5) return 0;
  if (level <= 0) return -Infinity;
  // Abramowitz and Stegun 26.2.23 is good to 4.5e-4; each Halley step cubes the error.
  const t = Math.sqrt(-2 * log(level));
  let z =
    (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t;
  for (let round = 0; round < 2; round++) {
    const newton = (normalCdf(z) - level) * exp((z * z) / 2 + LOG_ROOT_TWO_PI);
    z -= newton / (1 + (z * newton) / 2);
  }
  return z;
}

/** The Cornish-Fisher expansion of a gamma quantile, given the normal quantile z of its level. */
function cornishFisher(shape: number, z: number): number {
  const sd = Math.sqrt(shape);
  const z2 = z * z;
  return (
    shape +
    z * sd +
    (z2 - 1) / 3 +
    (z * (z2 - 7)) / (36 * sd) -
    (z2 * (3 * z2 + 7) - 16) / (810 * shape) +
    (z * (z2 * (9 * z2 + 256) - 433)) / (38880 * shape * sd)
  );
}

/** From this shape on, the expansion is within 1e-8 relative at levels from 1e-4 to 1 - 1e-4. */
const EXPANSION_FROM = 400;
const MOST_QUANTILE_ROUNDS = 100;

/** The quantile of a gamma of unit scale. A caller with many shapes can pass the level's normal quantile. */
export function gammaQuantile(shape: number, level: number, z: number = normalQuantile(level)): number {
  if (shape >= EXPANSION_FROM) return cornishFisher(shape, z);
  // The first term of the series gives a lower bound, which is close where the expansion is not.
  const lowerBound = pow(level, 1 / shape) * exp(logGamma(shape + 1) / shape);
  if (lowerBound < Number.EPSILON) return lowerBound;
  let x = shape > 1 ? Math.max(lowerBound, cornishFisher(shape, z)) : lowerBound;
  for (let round = 0; round < MOST_QUANTILE_ROUNDS; round++) {
    const excess = level < 0.5 ? gammaCdf(shape, x) - level : 1 - level - gammaTail(shape, x);
    const newton = (excess * x) / gammaKernel(shape, x);
    const next = Math.min(Math.max(x - newton, x / 2), 2 * x + 1);
    if (!(Math.abs(next - x) > 1e-7 * x)) return next;
    x = next;
  }
  return x;
}
