/**
 * The same quantiles as `quantiles` gives, several times sooner on samples of hundreds: values are dealt into
 * buckets in order, and only the buckets that hold a wanted rank are sorted.
 */

import { quantileOfSorted } from "./summary.ts";

const BUCKETS = 128;
/** Up to this many, insertion beats a call to the runtime's sort. */
const FEW = 24;

/** Where each bucket begins among the dealt values. */
const starts = new Int32Array(BUCKETS + 2);
const filled = new Int32Array(BUCKETS + 2);
let dealt = new Float64Array(0);

function sortBucket(bucket: number): void {
  const [from, to] = [starts[bucket], starts[bucket + 1]];
  if (to - from > FEW) {
    dealt.subarray(from, to).sort();
    return;
  }
  for (let next = from + 1; next < to; next++) {
    const value = dealt[next];
    let at = next;
    for (; at > from && dealt[at - 1] > value; at--) dealt[at] = dealt[at - 1];
    dealt[at] = value;
  }
}

/** Quantiles, at ascending `levels`, of the values that are finite; NaN if none is. */
export function finiteQuantiles(values: Float64Array, levels: readonly number[]): number[] {
  let lowest = Infinity;
  let highest = -Infinity;
  let count = 0;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (!Number.isFinite(value)) continue;
    if (value < lowest) lowest = value;
    if (value > highest) highest = value;
    count++;
  }
  const scale = BUCKETS / (highest - lowest);
  if (!(highest > lowest)) return levels.map(() => (count > 0 ? lowest : Number.NaN));

  if (dealt.length !== count) dealt = new Float64Array(count);
  starts.fill(0);
  for (let at = 0; at < values.length; at++) {
    if (Number.isFinite(values[at])) starts[(((values[at] - lowest) * scale) | 0) + 1]++;
  }
  for (let bucket = 1; bucket < starts.length; bucket++) starts[bucket] += starts[bucket - 1];
  filled.set(starts);
  for (let at = 0; at < values.length; at++) {
    if (Number.isFinite(values[at])) dealt[filled[((values[at] - lowest) * scale) | 0]++] = values[at];
  }

  let bucket = 0;
  return levels.map((level) => {
    const rank = level * (count - 1);
    for (; starts[bucket] <= Math.ceil(rank); bucket++) {
      if (starts[bucket + 1] > Math.floor(rank)) sortBucket(bucket);
    }
    return quantileOfSorted(dealt, level);
  });
}
