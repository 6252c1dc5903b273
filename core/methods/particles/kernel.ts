/**
 * Liu and West's kernel (2001, section 10.3) renews a cloud's parameters without widening it: each particle is
 * pulled towards the cloud's mean, and then given back the lost variance as noise.
 * Coordinate c of particle p is at `c * count + p`.
 */

import { semidefiniteCholesky } from "../../math/cholesky.ts";
import type { Random } from "../../math/random.ts";

export interface LiuWestKernel {
  /** The share of its distance from the mean that a particle keeps (a). */
  shrinkage: number;
  mean: Float64Array;
  /** The noise's covariance, (1 - a²) times the cloud's, row by row. */
  covariance: Float64Array;
  /** The lower Cholesky factor of `covariance`, row by row. */
  factor: Float64Array;
}

/** The shrinkage a for a discount factor δ, which is usually between 0.95 and 0.99. */
export function shrinkageForDiscount(discount: number): number {
  return (3 * discount - 1) / (2 * discount);
}

/** The kernel of a cloud whose `weights` sum to 1. */
export function fitKernel(cloud: Float64Array, weights: Float64Array, shrinkage: number): LiuWestKernel {
  const count = weights.length;
  const size = cloud.length / count;
  const mean = new Float64Array(size);
  const covariance = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    const rowStart = row * count;
    let rowMean = 0;
    for (let particle = 0; particle < count; particle++) {
      rowMean += weights[particle] * cloud[rowStart + particle];
    }
    mean[row] = rowMean;
    for (let column = 0; column <= row; column++) {
      const columnStart = column * count;
      const columnMean = mean[column];
      let total = 0;
      for (let particle = 0; particle < count; particle++) {
        total +=
          weights[particle] *
          (cloud[rowStart + particle] - rowMean) *
          (cloud[columnStart + particle] - columnMean);
      }
      covariance[row * size + column] = (1 - shrinkage * shrinkage) * total;
      covariance[column * size + row] = covariance[row * size + column];
    }
  }
  return { shrinkage, mean, covariance, factor: semidefiniteCholesky(covariance, size) };
}

/** Moves the particles, in place, to the kernel's locations: a θ + (1 - a) mean. */
export function shrinkToMean({ shrinkage, mean }: LiuWestKernel, cloud: Float64Array): void {
  const count = cloud.length / mean.length;
  for (let coordinate = 0; coordinate < mean.length; coordinate++) {
    const pull = (1 - shrinkage) * mean[coordinate];
    const end = (coordinate + 1) * count;
    for (let index = coordinate * count; index < end; index++) cloud[index] = shrinkage * cloud[index] + pull;
  }
}

/** Adds the kernel's noise to every particle, in place. */
export function addKernelNoise({ mean, factor }: LiuWestKernel, cloud: Float64Array, random: Random): void {
  const size = mean.length;
  const count = cloud.length / size;
  for (let column = 0; column < size; column++) {
    for (let particle = 0; particle < count; particle++) {
      const draw = random.normal();
      for (let row = column; row < size; row++)
        cloud[row * count + particle] += factor[row * size + column] * draw;
    }
  }
}
