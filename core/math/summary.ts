/** Summaries of a sample. */

type Numbers = ArrayLike<number>;

export function sum(values: Numbers): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export function mean(values: Numbers): number {
  return sum(values) / values.length;
}

/** Of a table that is laid out row after row. */
export function columnSums(rows: Numbers, width: number): Float64Array {
  const totals = new Float64Array(width);
  for (let slot = 0; slot < rows.length; slot++) totals[slot % width] += rows[slot];
  return totals;
}

/** Divides by n - `lostDegrees`: 1 for the unbiased estimate, 0 for the sample's own spread. */
export function variance(values: Numbers, lostDegrees = 1): number {
  const centre = mean(values);
  let total = 0;
  for (let index = 0; index < values.length; index++) {
    total += (values[index] - centre) * (values[index] - centre);
  }
  return total / (values.length - lostDegrees);
}

export function minimum(values: Numbers): number {
  let lowest = Infinity;
  for (let index = 0; index < values.length; index++) lowest = Math.min(lowest, values[index]);
  return lowest;
}

export function maximum(values: Numbers): number {
  let highest = -Infinity;
  for (let index = 0; index < values.length; index++) highest = Math.max(highest, values[index]);
  return highest;
}

/** Interpolates linearly between order statistics, as R and NumPy do by default. */
export function quantileOfSorted(sorted: Numbers, level: number): number {
  const position = level * (sorted.length - 1);
  const below = Math.floor(position);
  if (below === position) return sorted[below];
  return sorted[below] + (position - below) * (sorted[below + 1] - sorted[below]);
}

export function quantiles(values: Numbers, levels: readonly number[]): number[] {
  const sorted = Float64Array.from(values).sort();
  return levels.map((level) => quantileOfSorted(sorted, level));
}

export function median(values: Numbers): number {
  return quantiles(values, [0.5])[0];
}
