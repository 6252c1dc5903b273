/** Sparse linear systems, over numbers or over expressions that stand for them. */

/** By column. An absent entry is zero. */
export type SparseRow<Value> = Map<number, Value>;

export interface Arithmetic<Value> {
  zero: Value;
  /** value − factor × other */
  lessProduct(value: Value, factor: Value, other: Value): Value;
  reciprocal(value: Value): Value;
  multiply(first: Value, second: Value): Value;
}

export const NUMBERS: Arithmetic<number> = {
  zero: 0,
  lessProduct: (value, factor, other) => value - factor * other,
  reciprocal: (value) => 1 / value,
  multiply: (first, second) => first * second,
};

export interface Elimination<Value> {
  solve(right: readonly Value[]): Value[];
  /** The products that the elimination took. A solve takes no more. */
  products: number;
}

/**
 * Gaussian elimination without pivoting, which an M-matrix does not need. It writes over the rows. Undefined if it
 * would take more than `mostProducts`.
 */
export function eliminate<Value>(
  rows: SparseRow<Value>[],
  { zero, lessProduct, reciprocal, multiply }: Arithmetic<Value>,
  mostProducts: number,
): Elimination<Value> | undefined {
  const subtractions: { row: number; pivot: number; factor: Value }[] = [];
  const perDiagonal: Value[] = [];
  let products = 0;
  for (const [pivot, pivotRow] of rows.entries()) {
    perDiagonal.push(reciprocal(pivotRow.get(pivot) ?? zero));
    pivotRow.delete(pivot);
    products += pivotRow.size + 1;
    for (let row = pivot + 1; row < rows.length; row++) {
      const entry = rows[row].get(pivot);
      if (entry === undefined) continue;
      products += pivotRow.size + 1;
      if (products > mostProducts) return undefined;
      const factor = multiply(entry, perDiagonal[pivot]);
      for (const [column, value] of pivotRow)
        rows[row].set(column, lessProduct(rows[row].get(column) ?? zero, factor, value));
      rows[row].delete(pivot);
      subtractions.push({ row, pivot, factor });
    }
  }

  function solve(right: readonly Value[]): Value[] {
    const values = [...right];
    for (const { row, pivot, factor } of subtractions)
      values[row] = lessProduct(values[row], factor, values[pivot]);
    for (let row = rows.length - 1; row >= 0; row--) {
      for (const [column, entry] of rows[row]) values[row] = lessProduct(values[row], entry, values[column]);
      values[row] = multiply(values[row], perDiagonal[row]);
    }
    return values;
  }

  return { solve, products };
}
