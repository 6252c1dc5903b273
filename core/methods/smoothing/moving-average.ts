/**
 * The mean of the values present in a window around each step, or ending on it. A centred window of even
 * length takes half of each end value. Windows are cut short at the ends of the series.
 */
export function movingAverage(values: Float64Array, window: number, centred: boolean): Float64Array {
  const { length } = values;
  const totals = new Float64Array(length + 1);
  const counts = new Float64Array(length + 1);
  for (let index = 0; index < length; index++) {
    const present = !Number.isNaN(values[index]);
    totals[index + 1] = totals[index] + (present ? values[index] : 0);
    counts[index + 1] = counts[index] + (present ? 1 : 0);
  }
  const within = (running: Float64Array, end: number): number =>
    running[Math.min(end, length)] - running[Math.max(end - window, 0)];
  // The two windows are the same one, unless an even window is centred.
  const [early, late] = centred ? [(window + 1) >> 1, (window >> 1) + 1] : [1, 1];
  const means = new Float64Array(length);
  for (let index = 0; index < length; index++) {
    means[index] =
      (within(totals, index + early) + within(totals, index + late)) /
      (within(counts, index + early) + within(counts, index + late));
  }
  return means;
}
