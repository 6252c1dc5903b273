/**
 * Quantiles of a weighted sample without sorting it: values are counted into buckets, and only the buckets
 * that hold a quantile are looked into. For a few levels this is several times faster than a sort.
 */

const BUCKETS = 128;
/** Samples this small are searched directly. */
const FEW = 12;

const bucketWeights = new Float64Array(BUCKETS + 1);
/** The last member of each bucket; `links` leads from each member to the one before, and -1 ends the chain. */
const bucketHeads = new Int32Array(BUCKETS + 1);
let links = new Int32Array(0);

/** Fills the buckets from the chain at `head`. Returns the lowest value, if there is nothing to tell apart. */
function distribute(values: Float64Array, weights: Float64Array, head: number): number | undefined {
  let lowest = Infinity;
  let highest = -Infinity;
  for (let member = head; member >= 0; member = links[member]) {
    if (values[member] < lowest) lowest = values[member];
    if (values[member] > highest) highest = values[member];
  }
  const scale = BUCKETS / (highest - lowest);
  if (!(scale > 0 && scale < Infinity)) return lowest;
  bucketWeights.fill(0);
  bucketHeads.fill(-1);
  for (let member = head; member >= 0; ) {
    const next = links[member];
    const bucket = ((values[member] - lowest) * scale) | 0;
    bucketWeights[bucket] += weights[member];
    links[member] = bucketHeads[bucket];
    bucketHeads[bucket] = member;
    member = next;
  }
  return undefined;
}

/** The smallest value in a short chain with at least `target` of weight at or below it. */
function searchFew(values: Float64Array, weights: Float64Array, head: number, target: number): number {
  let found = Infinity;
  let highest = -Infinity;
  for (let member = head; member >= 0; member = links[member]) {
    let reached = 0;
    for (let other = head; other >= 0; other = links[other]) {
      if (values[other] <= values[member]) reached += weights[other];
    }
    if (reached >= target) found = Math.min(found, values[member]);
    highest = Math.max(highest, values[member]);
  }
  return Math.min(found, highest);
}

function isFew(head: number): boolean {
  let member = head;
  for (let count = 0; count < FEW && member >= 0; count++) member = links[member];
  return member < 0;
}

function search(values: Float64Array, weights: Float64Array, head: number, targets: number[]): number[] {
  if (isFew(head)) return targets.map((target) => searchFew(values, weights, head, target));
  const only = distribute(values, weights, head);
  if (only !== undefined) return targets.map(() => only);

  const last = bucketHeads.findLastIndex((member) => member >= 0);
  const groups: { head: number; targets: number[] }[] = [];
  let bucket = 0;
  let below = 0;
  for (const target of targets) {
    while (bucket < last && below + bucketWeights[bucket] < target) below += bucketWeights[bucket++];
    if (groups.at(-1)?.head !== bucketHeads[bucket]) groups.push({ head: bucketHeads[bucket], targets: [] });
    groups[groups.length - 1].targets.push(target - below);
  }
  return groups.flatMap((group) => search(values, weights, group.head, group.targets));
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
  if (links.length < values.length) links = new Int32Array(values.length);
  let head = -1;
  let total = 0;
  for (let member = 0; member < values.length; member++) {
    if (!(Number.isFinite(values[member]) && weights[member] > 0)) continue;
    links[member] = head;
    head = member;
    total += weights[member];
  }
  if (head < 0) return levels.map(() => Number.NaN);
  return search(
    values,
    weights,
    head,
    levels.map((level) => level * total),
  );
}
