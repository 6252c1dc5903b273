/** How the cross-entropy method moves its normal distribution towards an iteration's elite. */

import { semidefiniteCholesky } from "../../math/cholesky.ts";
import { pow, square } from "../../math/elementary.ts";
import { mean, variance } from "../../math/summary.ts";
import type { SearchDistribution } from "../problem.ts";
import type { SettingsOf } from "../settings.ts";

type Settings = SettingsOf<"cross-entropy" | "ce-abc">;
type Normal = Omit<SearchDistribution, "objective">;

/** Dynamic smoothing: the independent normals after iteration 1, 2, …, whose elite is given as rows of coordinates. */
export function updateIndependent(
  old: Normal,
  elite: Float64Array,
  iteration: number,
  { meanSmoothing, sdSmoothing, sdMemory }: Settings,
): Normal {
  const dimension = old.mean.length;
  const sdWeight = sdSmoothing * (1 - pow(1 - 1 / iteration, sdMemory));
  const column = new Float64Array(elite.length / dimension);
  const updated: Normal = { mean: [], sd: [] };
  for (let at = 0; at < dimension; at++) {
    for (let row = 0; row < column.length; row++) column[row] = elite[row * dimension + at];
    updated.mean.push(meanSmoothing * mean(column) + (1 - meanSmoothing) * old.mean[at]);
    updated.sd.push(sdWeight * Math.sqrt(variance(column)) + (1 - sdWeight) * old.sd[at]);
  }
  return updated;
}

/** The root mean square change of the sds, in units of their tolerance. The search stops at 1 or less. */
export function sdChange(
  old: readonly number[],
  updated: readonly number[],
  { absolute, relative }: { absolute: number; relative: number },
): number {
  const changes = updated.map((sd, at) => (sd - old[at]) / (absolute + (relative * (sd + old[at])) / 2) || 0);
  return Math.sqrt(mean(changes.map(square)));
}

/** An entry of the covariance, on or below the diagonal. */
function covarianceAt({ sd, factor }: Normal, row: number, column: number): number {
  if (!factor) return row === column ? square(sd[row]) : 0;
  let total = 0;
  for (let at = 0; at <= column; at++)
    total += factor[row * sd.length + at] * factor[column * sd.length + at];
  return total;
}

/**
 * Hansen's rank-μ update (The CMA Evolution Strategy: A Tutorial, 2016). The elite's scatter is taken about the
 * old mean, so the distribution stretches along a valley while it travels, and shrinks only once it has arrived.
 */
export function updateCorrelated(old: Normal, elite: Float64Array, settings: Settings): Normal {
  const dimension = old.mean.length;
  const count = elite.length / dimension;
  // A small elite says little about a large matrix.
  const weight = Math.min(settings.sdSmoothing, (2 * count) / (square(dimension + 2) + count));
  const moves = elite.map((value, slot) => value - old.mean[slot % dimension]);
  const covariance = new Float64Array(dimension * dimension);
  const updated: Normal = { mean: [], sd: [] };
  for (let row = 0; row < dimension; row++) {
    for (let column = 0; column <= row; column++) {
      let scatter = 0;
      for (let from = 0; from < moves.length; from += dimension)
        scatter += moves[from + row] * moves[from + column];
      covariance[row * dimension + column] =
        (weight * scatter) / count + (1 - weight) * covarianceAt(old, row, column);
    }
    let move = 0;
    for (let slot = row; slot < moves.length; slot += dimension) move += moves[slot];
    updated.mean.push(old.mean[row] + (settings.meanSmoothing * move) / count);
    updated.sd.push(Math.sqrt(covariance[row * dimension + row]));
  }
  return { ...updated, factor: semidefiniteCholesky(covariance, dimension) };
}
