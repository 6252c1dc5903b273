/** Weighing and resampling a cloud of particles. Nothing here allocates. */

import { exp, log } from "../../math/elementary.ts";

/**
 * Writes weights that sum to 1 (`weights` may be `logWeights` itself) and returns the log of their sum before
 * that. NaN counts as impossible. If every particle is impossible, the weights are equal and the result is -∞.
 */
export function normaliseLogWeights(logWeights: Float64Array, weights: Float64Array): number {
  const count = logWeights.length;
  let highest = -Infinity;
  for (let particle = 0; particle < count; particle++) {
    if (logWeights[particle] > highest) highest = logWeights[particle];
  }
  if (!Number.isFinite(highest)) {
    weights.fill(1 / count);
    return -Infinity;
  }
  let total = 0;
  for (let particle = 0; particle < count; particle++) {
    const weight = exp(logWeights[particle] - highest) || 0;
    weights[particle] = weight;
    total += weight;
  }
  const scale = 1 / total;
  for (let particle = 0; particle < count; particle++) weights[particle] *= scale;
  return highest + log(total);
}

/** Kish's effective sample size of weights that sum to 1: from 1 to their number. */
export function effectiveSampleSize(weights: Float64Array): number {
  let squares = 0;
  for (let particle = 0; particle < weights.length; particle++) {
    squares += weights[particle] * weights[particle];
  }
  return Math.min(1 / squares, weights.length);
}

/**
 * Systematic resampling (Kitagawa 1996): fills `ancestors`, in ascending order, from weights that sum to 1 and
 * one uniform draw. Each particle is chosen its expected number of times, rounded up or down.
 */
export function resampleSystematically(weights: Float64Array, uniform: number, ancestors: Int32Array): void {
  const spacing = 1 / ancestors.length;
  // Rounding in the running sum must not hand the last draw to a particle without weight.
  let last = weights.length - 1;
  while (last > 0 && !(weights[last] > 0)) last--;
  let ancestor = 0;
  let reached = weights[0];
  for (let child = 0; child < ancestors.length; child++) {
    const position = (child + uniform) * spacing;
    while (reached < position && ancestor < last) reached += weights[++ancestor];
    ancestors[child] = ancestor;
  }
}

/**
 * Replaces each row of `width` numbers by its ancestor's. Ancestors ascend, so the rows that move towards the front
 * and those that move towards the back never overwrite each other's sources, and no second table is needed.
 */
export function inheritRows(rows: Float64Array, width: number, ancestors: Int32Array): void {
  for (let child = 0; child < ancestors.length; child++) {
    const ancestor = ancestors[child];
    if (ancestor > child)
      for (let at = 0; at < width; at++) rows[child * width + at] = rows[ancestor * width + at];
  }
  for (let child = ancestors.length - 1; child > 0; child--) {
    const ancestor = ancestors[child];
    if (ancestor < child)
      for (let at = 0; at < width; at++) rows[child * width + at] = rows[ancestor * width + at];
  }
}
