/**
 * Quantiles of a weighted sample without sorting it: values are counted into buckets, and only the buckets
 * that hold a quantile are looked into. For a few levels this is several times faster than a sort.
 */

const BUCKETS = 256;
/** Samples this small are searched directly. */
const FEW = 16;
const LEFT_OUT = BUCKETS + 1;

const bucketWeights = new Float64Array(LEFT_OUT + 1);
/** For each bucket, its place among those that hold a quantile, or -1. */
const bucketPlaces = new Int16Array(LEFT_OUT + 1);
let memberBuckets = new Uint16Array(0);

/** The members of one bucket, and the weights to be reached within it. */
interface Part {
  values: number[];
  weights: number[];
  targets: number[];
}

/** The smallest value with at least `target` of weight at or below it. */
function searchFew({ values, weights }: Part, target: number): number {
  let found = Math.max(...values);
  for (const value of values) {
    let reached = 0;
    for (let other = 0; other < values.length; other++) if (values[other] <= value) reached += weights[other];
    if (reached >= target && value < found) found = value;
  }
  return found;
}

function searchPart(part: Part): number[] {
  if (part.values.length <= FEW) return part.targets.map((target) => searchFew(part, target));
  return search(new Float64Array(part.values), new Float64Array(part.weights), part.targets, false);
}

/** Fills the buckets, and returns their total weight. */
function distribute(values: Float64Array, weights: Float64Array, lowest: number, scale: number): number {
  if (memberBuckets.length < values.length) memberBuckets = new Uint16Array(values.length);
  const buckets = memberBuckets;
  bucketWeights.fill(0);
  for (let member = 0; member < values.length; member++) {
    const place = (values[member] - lowest) * scale;
    const bucket = place >= 0 && place < LEFT_OUT && weights[member] > 0 ? place | 0 : LEFT_OUT;
    buckets[member] = bucket;
    bucketWeights[bucket] += weights[member];
  }
  let total = 0;
  for (let bucket = 0; bucket < LEFT_OUT; bucket++) total += bucketWeights[bucket];
  return total;
}

/** `targets` ascend, and are weights or else shares of the total weight. */
function search(
  values: Float64Array,
  weights: Float64Array,
  targets: readonly number[],
  areShares: boolean,
): number[] {
  let lowest = Infinity;
  let highest = -Infinity;
  for (let member = 0; member < values.length; member++) {
    const value = values[member];
    if (value < lowest && value > -Infinity && weights[member] > 0) lowest = value;
    if (value > highest && value < Infinity && weights[member] > 0) highest = value;
  }
  const scale = BUCKETS / (highest - lowest);
  if (!(scale > 0 && scale < Infinity)) return targets.map(() => (lowest <= highest ? lowest : Number.NaN));
  const total = distribute(values, weights, lowest, scale);

  let last = BUCKETS;
  while (bucketWeights[last] === 0) last--;
  const parts: Part[] = [];
  bucketPlaces.fill(-1);
  let bucket = 0;
  let below = 0;
  for (const given of targets) {
    const target = areShares ? given * total : given;
    while (bucket < last && below + bucketWeights[bucket] < target) below += bucketWeights[bucket++];
    if (bucketPlaces[bucket] < 0)
      bucketPlaces[bucket] = parts.push({ values: [], weights: [], targets: [] }) - 1;
    parts[parts.length - 1].targets.push(target - below);
  }
  const buckets = memberBuckets;
  for (let member = 0; member < values.length; member++) {
    const place = bucketPlaces[buckets[member]];
    if (place < 0) continue;
    parts[place].values.push(values[member]);
    parts[place].weights.push(weights[member]);
  }
  return parts.flatMap(searchPart);
}

/**
 * For each of the ascending `levels`, the smallest value with at least that share of the weight at or below
 * it. Values that are not finite are left out; with none left, the quantiles are NaN.
 */
export function weightedQuantiles(
  values: Float64Array,
  weights: Float64Array,
  levels: readonly number[],
): number[] {
  return search(values, weights, levels, true);
}
