/** The regression solved by a Cholesky factor: any stationary kernel, in time cubic in the length. */

import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { exp, log } from "../../math/elementary.ts";
import type { Conditionals, Covariance, Products, Regression, Solver } from "./regression.ts";

/** A correlation, given the distance in length scales. */
export type Correlation = (distance: number) => number;

export const squaredExponential: Correlation = (distance) => exp((-distance * distance) / 2);

function dot(first: ArrayLike<number>, second: ArrayLike<number>, length: number): number {
  let total = 0;
  for (let index = 0; index < length; index++) total += first[index] * second[index];
  return total;
}

function factorise(regression: Regression, covariance: Covariance, correlation: Correlation) {
  const { values, noiseShape, spacing, firstTime } = regression;
  const present = [...values.keys()].filter((index) => !Number.isNaN(values[index]));
  const count = present.length;
  const byLag = values.map(
    (_, lag) => covariance.signalVariance * correlation((lag * spacing) / covariance.lengthScale),
  );
  const matrix = new Matrix(count, count);
  for (let row = 0; row < count; row++) {
    for (let column = 0; column < count; column++) {
      matrix.set(row, column, byLag[Math.abs(present[row] - present[column])]);
    }
    matrix.set(row, row, byLag[0] + covariance.noiseVariance * noiseShape[present[row]]);
  }
  const factor = new CholeskyDecomposition(matrix).lowerTriangularMatrix.to2DArray();

  /** L⁻¹ times the column whose entry for each step is given. */
  function whiten(entry: (index: number) => number): Float64Array {
    const white = new Float64Array(count);
    for (let row = 0; row < count; row++) {
      white[row] = (entry(present[row]) - dot(factor[row], white, row)) / factor[row][row];
    }
    return white;
  }

  const value = whiten((index) => values[index]);
  const one = whiten(() => 1);
  const time = whiten((index) => firstTime + index * spacing);
  const products: Products = {
    count,
    logDeterminant: factor.reduce((total, entries, row) => total + 2 * log(entries[row]), 0),
    valueValue: dot(value, value, count),
    valueOne: dot(value, one, count),
    valueTime: dot(value, time, count),
    oneOne: dot(one, one, count),
    oneTime: dot(one, time, count),
    timeTime: dot(time, time, count),
  };
  return { products, columns: [value, one, time], whiten, byLag };
}

function conditionals(
  regression: Regression,
  covariance: Covariance,
  correlation: Correlation,
): Conditionals {
  const { products, columns, whiten, byLag } = factorise(regression, covariance, correlation);
  const links = Array.from(byLag, (_, step) => whiten((index) => byLag[Math.abs(index - step)]));
  const [value, one, time] = columns.map((column) =>
    Float64Array.from(links, (link) => dot(link, column, products.count)),
  );
  const variance = Float64Array.from(links, (link) => byLag[0] - dot(link, link, products.count));
  return { products, value, one, time, variance };
}

export function denseSolver(correlation: Correlation): Solver {
  return {
    products: (regression, covariance) => factorise(regression, covariance, correlation).products,
    conditionals: (regression, covariance) => conditionals(regression, covariance, correlation),
    productsWork: (points) => 20 + points * points * (0.03 + points * 0.0003),
    conditionalsWork: (points) => 40 + points * points * (0.05 + points * 0.001),
  };
}
