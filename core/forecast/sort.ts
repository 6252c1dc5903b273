import { maximum, minimum } from "../math/summary.ts";

/** Reused between calls: allocating would cost as much as sorting. */
let starts = new Int32Array(0);
let buckets = new Int32Array(0);

/**
 * A sorted copy of a few hundred finite draws. Dealing them into as many buckets leaves an insertion sort little
 * to do, and takes a quarter of the time of the built-in sort, which was a third of a daily forecast.
 */
export function sortDraws(draws: Float64Array): Float64Array {
  const count = draws.length;
  if (buckets.length < count) [starts, buckets] = [new Int32Array(count + 1), new Int32Array(count)];
  starts.fill(0);
  const lowest = minimum(draws);
  // Buckets are even in the square root, since counts have a long upper tail.
  const perRoot = (count - 1) / Math.sqrt(maximum(draws) - lowest || 1);
  for (let index = 0; index < count; index++) {
    buckets[index] = Math.sqrt(draws[index] - lowest) * perRoot;
    starts[buckets[index] + 1]++;
  }
  for (let bucket = 1; bucket < count; bucket++) starts[bucket] += starts[bucket - 1];
  const sorted = new Float64Array(count);
  for (let index = 0; index < count; index++) sorted[starts[buckets[index]]++] = draws[index];
  for (let index = 1; index < count; index++) {
    const draw = sorted[index];
    let place = index;
    for (; place > 0 && sorted[place - 1] > draw; place--) sorted[place] = sorted[place - 1];
    sorted[place] = draw;
  }
  return sorted;
}
