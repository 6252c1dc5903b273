// A table is its number of rows, then their times in order, then their values. `core/models/graph.ts` writes them.

import { plan } from "./layout";
import { LANE_BYTES } from "./vectors";

function read(time: f64, place: f64, wantsNextTime: bool): f64 {
  const table = plan.tables() + <usize>place * LANE_BYTES;
  const rows = <usize>load<f64>(table);
  let reached: usize = 0;
  for (let end = rows; reached < end; ) {
    const middle = (reached + end) >> 1;
    if (load<f64>(table + (1 + middle) * LANE_BYTES) <= time) reached = middle + 1;
    else end = middle;
  }
  if (!wantsNextTime) return load<f64>(table + (rows + max<usize>(1, reached)) * LANE_BYTES);
  return reached < rows ? load<f64>(table + (1 + reached) * LANE_BYTES) : f64.POSITIVE_INFINITY;
}

function readBoth(time: v128, place: v128, wantsNextTime: bool): v128 {
  const first = read(f64x2.extract_lane(time, 0), f64x2.extract_lane(place, 0), wantsNextTime);
  // The place is a literal, which fills whole vectors, so even a spare lane holds a true one.
  return f64x2(first, read(f64x2.extract_lane(time, 1), f64x2.extract_lane(place, 0), wantsNextTime));
}

export function lookup(time: v128, place: v128): v128 {
  return readBoth(time, place, false);
}

export function nextRow(time: v128, place: v128): v128 {
  return readBoth(time, place, true);
}
