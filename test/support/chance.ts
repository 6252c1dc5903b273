/** Runs of stochastic models, and tests of their distributions. */

import { expect } from "vitest";
import { resolveModel } from "../../core/models/index.ts";
import { createStochasticSolver } from "../../core/solver/index.ts";

/** A chance of 3e-6 under the normal law, so that hundreds of checks pass together. */
const MOST_Z = 4.5;
const LEAST_EXPECTED = 20;

export const declare = (declaration, more = {}) =>
  resolveModel({ model: { name: "test", parameters: {}, ...declaration }, ...more });

/** For each quantity (a level's expression, or a `Quantity`), each member's value at one time. */
export function sample(model, quantities, { count, time = 1, stepsPerDay = 1 }) {
  const recorded = quantities.map((each) => (typeof each === "string" ? { level: each } : each));
  const { values, failures } = createStochasticSolver(model, recorded, stepsPerDay).solve({
    count,
    parameters: model.values,
    times: [time],
    random: { keys: [1], first: 0 },
  });
  expect(failures.some(Boolean)).toBe(false);
  return quantities.map((_, quantity) =>
    Float64Array.from({ length: count }, (_, member) => values[member * quantities.length + quantity]),
  );
}

export function expectShare(hits, count, chance) {
  expect(Math.abs(hits / count - chance)).toBeLessThan(MOST_Z * Math.sqrt((chance * (1 - chance)) / count));
}

/** Pearson's test of whole numbers against `masses`, which begin at `first`. Neighbours are pooled into at most 200 bins. */
export function expectDistribution(values, { first = 0, masses }) {
  const counts = new Float64Array(masses.length);
  for (const value of values) counts[value - first]++;
  expect(counts.reduce((total, each) => total + each)).toBe(values.length);
  const bins = [{ seen: 0, expected: 0 }];
  for (const [index, mass] of masses.entries()) {
    const { expected } = bins.at(-1);
    if (expected >= LEAST_EXPECTED && expected / values.length + mass > 1 / 200)
      bins.push({ seen: 0, expected: 0 });
    bins.at(-1).seen += counts[index];
    bins.at(-1).expected += mass * values.length;
  }
  if (bins.at(-1).expected < LEAST_EXPECTED) {
    const { seen, expected } = bins.pop();
    bins.at(-1).seen += seen;
    bins.at(-1).expected += expected;
  }
  const freedom = bins.length - 1;
  expect(freedom).toBeGreaterThan(0);
  const statistic = bins.reduce((total, { seen, expected }) => total + (seen - expected) ** 2 / expected, 0);
  // Wilson and Hilferty's normal approximation.
  const variance = 2 / (9 * freedom);
  expect((Math.cbrt(statistic / freedom) - 1 + variance) / Math.sqrt(variance)).toBeLessThan(MOST_Z);
}

/** Masses within 8 sd of the mean, from the ratio of each to the one before. */
function massesByRatio(mean, sd, most, ratio) {
  const first = Math.max(0, Math.floor(mean - 8 * sd - 10));
  const last = Math.min(most, Math.ceil(mean + 8 * sd + 10));
  const weights = [1];
  for (let count = first; count < last; count++) weights.push(weights.at(-1) * ratio(count));
  const total = weights.reduce((sum, each) => sum + each);
  return { first, masses: weights.map((weight) => weight / total) };
}

export function binomialMasses(trials, chance) {
  const ratio = (count) => ((trials - count) / (count + 1)) * (chance / (1 - chance));
  return massesByRatio(trials * chance, Math.sqrt(trials * chance * (1 - chance)), trials, ratio);
}

export function poissonMasses(mean) {
  return massesByRatio(mean, Math.sqrt(mean), Infinity, (count) => mean / (count + 1));
}
