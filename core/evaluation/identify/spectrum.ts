/** The singular values of a sensitivity matrix, and the combinations of parameters that it cannot see. */

import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { sum } from "../../math/summary.ts";
import { once, sequence } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import type { Column } from "./columns.ts";

export interface Spectrum {
  /** Largest first. */
  singularValues: number[];
  rank: number;
  /** A basis of the directions that change nothing, each with as few parameters as may be. */
  unseen: number[][];
  /** The directions that change the outputs, but very little. */
  faint: number[][];
}

/** Beside the largest singular value: what central differences cannot tell from zero, and what noise would hide. */
export const RANK_CUT_OFF = 1e-7;
const FAINT_CUT_OFF = 1e-3;
/** A singular value must also exceed the error of the columns that make it up by this factor. */
const ERROR_MARGIN = 3;
const WORK_PER_ROTATED_PAIR = 0.005;
const WORK_PER_SVD_CUBE = 0.1;

/** Rotates one row into the upper triangle R of a QR decomposition (Givens), and zeroes the row. */
function absorbRow(triangle: Float64Array, row: Float64Array): void {
  const size = row.length;
  for (let pivot = 0; pivot < size; pivot++) {
    const diagonal = triangle[pivot * size + pivot];
    const length = Math.sqrt(diagonal * diagonal + row[pivot] * row[pivot]);
    if (length === 0) continue;
    const [cosine, sine] = [diagonal / length, row[pivot] / length];
    for (let column = pivot; column < size; column++) {
      const held = triangle[pivot * size + column];
      triangle[pivot * size + column] = cosine * held + sine * row[column];
      row[column] = cosine * row[column] - sine * held;
    }
  }
}

/** R has the matrix's singular values and right vectors, is small, and can be built a few rows in a step. */
function triangleOf(columns: readonly Column[], rowCount: number): Computation<Float64Array> {
  const size = columns.length;
  const rowWork = WORK_PER_ROTATED_PAIR * size * (size / 2 + 4);
  const computation: Computation<Float64Array, { done: number; triangle: Float64Array }> = {
    start: () => ({ done: 0, triangle: new Float64Array(size * size) }),
    step(state, budget) {
      const from = Math.max(state.done, 0);
      const count = budget.affordable(rowCount - from, rowWork);
      const row = new Float64Array(size);
      for (let index = from; index < from + count; index++) {
        for (let at = 0; at < size; at++) row[at] = columns[at].slopes[index];
        absorbRow(state.triangle, row);
      }
      budget.spend(count * rowWork);
      state.done = from + count;
      return state.done >= rowCount;
    },
    progress: ({ done }) => ({ fraction: done / rowCount, stage: "singular values" }),
    result: ({ triangle }) => triangle,
  };
  return computation;
}

/**
 * Gauss-Jordan elimination with full pivoting. The SVD mixes unrelated trade-offs at random, since their singular
 * values are all zero; this parts them again.
 */
function separate(directions: readonly number[][]): number[][] {
  const rows = directions.map((direction) => [...direction]);
  rows.forEach((row, own) => {
    const pivot = row.reduce(
      (widest, value, at) => (Math.abs(value) > Math.abs(row[widest]) ? at : widest),
      0,
    );
    rows.forEach((other, index) => {
      if (index === own) return;
      const multiple = other[pivot] / row[pivot];
      for (let at = 0; at < row.length; at++) other[at] -= multiple * row[at];
    });
  });
  return rows;
}

function decompose(triangle: Float64Array, columns: readonly Column[]): Spectrum {
  const size = columns.length;
  const { diagonal, rightSingularVectors } = new SingularValueDecomposition(
    Matrix.from1DArray(size, size, triangle),
    {
      computeLeftSingularVectors: false,
    },
  );
  const unseen: number[][] = [];
  const faint: number[][] = [];
  diagonal.forEach((singularValue, index) => {
    const direction = rightSingularVectors.getColumn(index);
    const error = sum(direction.map((part, at) => Math.abs(part) * columns[at].error));
    if (singularValue <= Math.max(RANK_CUT_OFF * diagonal[0], ERROR_MARGIN * error)) unseen.push(direction);
    else if (singularValue < FAINT_CUT_OFF * diagonal[0]) faint.push(direction);
  });
  return { singularValues: diagonal, rank: size - unseen.length, unseen: separate(unseen), faint };
}

export function spectrumOf(columns: readonly Column[], rowCount: number): Computation<Spectrum> {
  const work = WORK_PER_SVD_CUBE * columns.length * columns.length * (columns.length + 10);
  return sequence(triangleOf(columns, rowCount), (triangle) =>
    once("singular values", work, () => decompose(triangle, columns)),
  );
}
