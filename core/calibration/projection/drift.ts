/** How fast data stray from the model: the logarithm of data over model is taken for a random walk, seen through noise. */

import { square } from "../../math/elementary.ts";
import { mean, minimum, sum } from "../../math/summary.ts";

/** Squared changes of that logarithm, and what noise alone would make of each. All are divided by their days. */
export interface Changes {
  squares: number[];
  noises: number[];
  /** How many neighbours rest on some of the same counts. */
  overlap: number;
}

const REWEIGHTINGS = 20;
/** A member's own drift counts as far as it is this many standard errors beyond noise. Their tail is a long one. */
const CHANCE_SDS = 4;

/**
 * A square's sd is in proportion to its mean, which is about the larger of the drift and its noise. Weighted for that,
 * weeks of a count or two, whose ratios say nothing, have no say.
 */
function weightedDrift({ squares, noises, overlap }: Changes): { drift: number; error: number } {
  const least = Math.max(minimum(noises), Number.MIN_VALUE);
  let [drift, weights] = [0, noises];
  for (let round = 0; round < REWEIGHTINGS; round++) {
    const scale = Math.max(drift, least);
    weights = noises.map((noise) => (noise > scale ? square(scale / noise) : 1));
    drift = sum(weights.map((weight, at) => weight * (squares[at] - noises[at]))) / sum(weights) || 0;
    if (Math.max(drift, least) === scale) break;
  }
  const spread = sum(weights.map((weight, at) => square(weight * noises[at])));
  return { drift, error: Math.sqrt(2 * overlap * spread) / sum(weights) || 0 };
}

/** The variance gained in a day: the mean excess over noise, as far as the weeks with counts enough bear it out. */
export function driftOf(changes: Changes): number {
  const excess = mean(changes.squares.map((each, at) => each - changes.noises[at])) || 0;
  return Math.max(0, Math.min(excess, weightedDrift(changes).drift));
}

/** The same for each of a family's members. One member's few weeks often show drift by chance, so they are pooled. */
export function memberDrifts(members: readonly Changes[]): number[] {
  const pooled = weightedDrift({
    squares: members.flatMap(({ squares }) => squares),
    noises: members.flatMap(({ noises }) => noises),
    overlap: members[0].overlap,
  });
  return members
    .map(weightedDrift)
    .map(({ drift, error }) => Math.max(0, pooled.drift, drift - CHANCE_SDS * error));
}
