/** The quadratic model of a least-squares loss around a point, and the damped step that it suggests. */

import type { Box } from "../problem.ts";

/** loss(point + step) ≈ loss(point) + gradient · step + step · curvature · step / 2. */
export interface LocalModel {
  gradient: Float64Array;
  /** Symmetric, row after row. */
  curvature: Float64Array;
  /** The sum of squared residuals: the most that a step could gain, but for the remainder. */
  squares: number;
}

/** About the cube root of the rounding error, which suits central differences. */
const DIFFERENCE_STEP = 1e-5;
/** The size taken for a coordinate near zero, as a share of the box: when its reach is unknown, and at most. */
const FIRST_SIZE = 1e-4;
const LARGEST_SIZE = 0.1;

/** Two offsets for each coordinate: to either side, or both inwards at a bound. None is shorter than `leastOf` it. */
export function differenceOffsets(
  { lower, upper }: Box,
  point: readonly number[],
  reachOf?: (at: number) => number,
  leastOf: (at: number) => number = () => 0,
): Float64Array {
  const offsets = new Float64Array(2 * lower.length);
  for (let at = 0; at < lower.length; at++) {
    const value = point[at];
    const width = upper[at] - lower[at];
    const reach = reachOf ? reachOf(at) : FIRST_SIZE * width;
    const size = Math.max(Math.abs(value), Math.min(reach || Infinity, LARGEST_SIZE * width));
    const step = Math.min(Math.max(DIFFERENCE_STEP * size, leastOf(at)), width / 4);
    const near = value + step <= upper[at] ? step : -step;
    const hasRoom = value - near >= lower[at] && value - near <= upper[at];
    // As they come out after rounding.
    offsets[2 * at] = value + near - value;
    offsets[2 * at + 1] = value + (hasRoom ? -near : 2 * near) - value;
  }
  return offsets;
}

/** The rows at which `fitLocalModel` wants the residuals. */
export function differencePoints(point: readonly number[], offsets: Float64Array): Float64Array {
  const dimension = offsets.length / 2;
  const points = new Float64Array((offsets.length + 1) * dimension);
  for (let row = 0; row <= offsets.length; row++) points.set(point, row * dimension);
  offsets.forEach((offset, index) => {
    points[(index + 1) * dimension + (index >> 1)] += offset;
  });
  return points;
}

function sumOfProducts(
  first: Float64Array,
  firstFrom: number,
  second: Float64Array,
  secondFrom: number,
  length: number,
): number {
  let total = 0;
  for (let index = 0; index < length; index++) total += first[firstFrom + index] * second[secondFrom + index];
  return total;
}

/**
 * The Gauss-Newton model from rows of residuals and remainder: row 0 at the point, and rows 2k + 1 and 2k + 2
 * with coordinate k moved by `offsets[2k]` and `offsets[2k + 1]`. Undefined if the point itself failed.
 */
export function fitLocalModel(
  rows: Float64Array,
  width: number,
  offsets: Float64Array,
): LocalModel | undefined {
  const dimension = offsets.length / 2;
  const count = width - 1;
  const lossOf = (row: number): number =>
    sumOfProducts(rows, row * width, rows, row * width, count) + rows[row * width + count];
  const loss = lossOf(0);
  if (!Number.isFinite(loss)) return undefined;

  const slopes = new Float64Array(dimension * width);
  const gradient = new Float64Array(dimension);
  const curvature = new Float64Array(dimension * dimension);
  for (let at = 0; at < dimension; at++) {
    const [near, far] = [offsets[2 * at], offsets[2 * at + 1]];
    const [nearFrom, farFrom] = [(2 * at + 1) * width, (2 * at + 2) * width];
    const [nearRise, farRise] = [lossOf(2 * at + 1) - loss, lossOf(2 * at + 2) - loss];
    const hasNear = Number.isFinite(nearRise / near);
    const hasFar = Number.isFinite(farRise / far);
    // The slope of the parabola through the three rows; of a line if one failed; zero if both did.
    const hasBoth = hasNear && hasFar;
    const nearWeight = hasBoth ? far / (near * (far - near)) : 1 / near;
    const farWeight = hasBoth ? near / (far * (near - far)) : 1 / far;
    for (let index = 0; index < width; index++) {
      slopes[at * width + index] =
        (hasNear ? nearWeight * (rows[nearFrom + index] - rows[index]) : 0) +
        (hasFar ? farWeight * (rows[farFrom + index] - rows[index]) : 0);
    }
    const remainderSlope = slopes[at * width + count];
    gradient[at] = 2 * sumOfProducts(slopes, at * width, rows, 0, count) + remainderSlope;
    for (let other = 0; other <= at; other++) {
      const entry = 2 * sumOfProducts(slopes, at * width, slopes, other * width, count);
      curvature[at * dimension + other] = entry;
      curvature[other * dimension + at] = entry;
    }
    // Gauss-Newton misses the remainder's curvature, so a noise parameter takes the measured one.
    if (remainderSlope !== 0 && hasBoth) {
      const measured = (2 * (farRise / far - nearRise / near)) / (far - near);
      curvature[at * dimension + at] = Math.max(curvature[at * dimension + at], Math.abs(measured));
    }
  }
  return { gradient, curvature, squares: sumOfProducts(rows, 0, rows, 0, count) };
}

/** Solves a positive definite system in place, by Cholesky's factors. Only the lower triangle is read. */
function solveInPlace(matrix: Float64Array, vector: Float64Array, size: number): void {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      const rest =
        matrix[row * size + column] - sumOfProducts(matrix, row * size, matrix, column * size, column);
      matrix[row * size + column] =
        column < row ? rest / matrix[column * size + column] : Math.sqrt(Math.max(rest, Number.EPSILON));
    }
    vector[row] =
      (vector[row] - sumOfProducts(matrix, row * size, vector, 0, row)) / matrix[row * size + row];
  }
  for (let row = size - 1; row >= 0; row--) {
    for (let below = row + 1; below < size; below++)
      vector[row] -= matrix[below * size + row] * vector[below];
    vector[row] /= matrix[row * size + row];
  }
}

/** A model often degenerates on a bound (no one infected, say), so from afar a step goes only this far to it. */
const APPROACH = 0.9;
/** Within this share of the box, a step may land on the bound. */
const LANDING = 1e-3;
/** Each pass pins the coordinates that left the box and solves again for the others. */
const MOST_PASSES = 4;

/**
 * The Levenberg-Marquardt step within the box, as the point it reaches. `scales` are the square roots of
 * typical curvatures: in their units the step does not depend on those of the parameters.
 */
export function dampedPoint(
  { lower, upper }: Box,
  point: readonly number[],
  { gradient, curvature }: LocalModel,
  scales: Float64Array,
  damping: number,
): number[] {
  const dimension = point.length;
  const reached = [...point];
  const isBlocked = (at: number): boolean =>
    gradient[at] > 0 ? point[at] <= lower[at] : point[at] >= upper[at];
  let free = point
    .map((_, at) => at)
    .filter((at) => scales[at] > 0 && scales[at] < Infinity && !isBlocked(at));

  for (let pass = 0; pass < MOST_PASSES && free.length > 0; pass++) {
    const size = free.length;
    const matrix = new Float64Array(size * size);
    const vector = new Float64Array(size);
    for (const at of free) reached[at] = point[at];
    free.forEach((at, row) => {
      let slope = gradient[at];
      for (let other = 0; other < dimension; other++) {
        if (reached[other] !== point[other])
          slope += curvature[at * dimension + other] * (reached[other] - point[other]);
      }
      vector[row] = -slope / scales[at];
      for (let column = 0; column <= row; column++) {
        matrix[row * size + column] =
          curvature[at * dimension + free[column]] / scales[at] / scales[free[column]];
      }
      matrix[row * size + row] += damping;
    });
    solveInPlace(matrix, vector, size);

    free = free.filter((at, row) => {
      const step = vector[row] / scales[at] || 0;
      const bound = step < 0 ? lower[at] : upper[at];
      const room = bound - point[at];
      const fits = Math.abs(step) < Math.abs(room);
      const lands = Math.abs(room) <= LANDING * (upper[at] - lower[at]);
      reached[at] = fits ? point[at] + step : lands ? bound : point[at] + APPROACH * room;
      return fits;
    });
    if (free.length === size) break;
  }
  return reached;
}

/** How much lower the model expects the loss to be at `reached`. */
export function predictedGain(
  model: LocalModel,
  point: readonly number[],
  reached: readonly number[],
): number {
  const step = Float64Array.from(point, (value, at) => reached[at] - value);
  let gain = 0;
  for (let at = 0; at < step.length; at++) {
    const bend = sumOfProducts(model.curvature, at * step.length, step, 0, step.length);
    gain -= step[at] * (model.gradient[at] + bend / 2);
  }
  return gain;
}
