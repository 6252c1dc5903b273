/** A pivot this small beside its variance is rounding: that coordinate follows from the earlier ones. */
const SINGULAR_PIVOT = 1e-12;

/**
 * The lower Cholesky factor of a covariance, both row by row. Only the lower triangle is read. A collapsed cloud
 * has a singular covariance, which ml-matrix's Cholesky cannot factor.
 */
export function semidefiniteCholesky(matrix: Float64Array, size: number): Float64Array {
  const factor = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let rest = matrix[row * size + column];
      for (let k = 0; k < column; k++) rest -= factor[row * size + k] * factor[column * size + k];
      const pivot = factor[column * size + column];
      if (column < row) factor[row * size + column] = pivot > 0 ? rest / pivot : 0;
      else if (rest > SINGULAR_PIVOT * matrix[row * size + row]) factor[row * size + row] = Math.sqrt(rest);
    }
  }
  return factor;
}
