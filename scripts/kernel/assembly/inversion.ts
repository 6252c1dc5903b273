// Binomial draws by inversion, four at a time. One search alone would wait on each product, and on a wrong guess at its end.

import { exp } from "./functions";
import { LANES } from "./layout";
import { add, both, choose, LANE_BYTES, mul, sub, VECTOR_BYTES } from "./vectors";

/** Inversion is faster than rejection below this mean. */
export const LARGEST_INVERTED_MEAN: f64 = 110;
/** Far beyond what such a mean can give. It ends a search that rounding has left just short of its target. */
const LARGEST_INVERTED_COUNT: usize = 300;
/** Below this, five terms of the series give exp(x) - 1 to the last bit. */
const SMALL_EXPOSURE: f64 = 1e-3;
const SERIES = memory.data<f64>([1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1]);

const GROUP_BYTES: usize = 2 * VECTOR_BYTES;
const LIST_BYTES: i32 = i32(LANES * LANE_BYTES + GROUP_BYTES);
const TRIALS = memory.data(LIST_BYTES, i32(VECTOR_BYTES));
const EXPOSURES = memory.data(LIST_BYTES, i32(VECTOR_BYTES));
const TARGETS = memory.data(LIST_BYTES, i32(VECTOR_BYTES));
const ODDS = memory.data(LIST_BYTES, i32(VECTOR_BYTES));
const MASSES = memory.data(LIST_BYTES, i32(VECTOR_BYTES));
const COUNTS = memory.data(LIST_BYTES, i32(VECTOR_BYTES));

/** For each count k: k, and 1 / (k + 1). */
const STEPS = memory.data(i32(LARGEST_INVERTED_COUNT * VECTOR_BYTES), i32(VECTOR_BYTES));
for (let count: usize = 0; count < LARGEST_INVERTED_COUNT; count++)
  v128.store(STEPS + count * VECTOR_BYTES, f64x2(f64(count), 1 / f64(count + 1)));

/** Lists a draw of Binomial(trials, 1 - exp(-exposure)) at a byte offset. `target` is uniform. */
// @inline
export function listInversion(at: usize, trials: f64, exposure: f64, target: f64): void {
  store<f64>(at, trials, TRIALS);
  store<f64>(at, exposure, EXPOSURES);
  store<f64>(at, target, TARGETS);
}

/** The odds of a success, exp(exposure) - 1. */
// @inline
export function oddsOf(exposure: v128): v128 {
  let series = mul(v128.load64_splat(SERIES), exposure);
  series = mul(add(series, v128.load64_splat(SERIES, 8)), exposure);
  series = mul(add(series, v128.load64_splat(SERIES, 16)), exposure);
  series = mul(add(series, v128.load64_splat(SERIES, 24)), exposure);
  series = mul(add(series, v128.load64_splat(SERIES, 32)), exposure);
  const isSmall = f64x2.lt(exposure, both(SMALL_EXPOSURE));
  return i64x2.all_true(isSmall) ? series : choose(isSmall, series, sub(exp(exposure), both(1)));
}

/** Finds the odds, and the chance of zero. Members often share a hazard, as they do that of recovery. */
// @inline
function openSearches(end: usize): void {
  let exposure = both(0);
  let odds = both(0);
  for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
    if (v128.any_true(f64x2.ne(v128.load(at, EXPOSURES), exposure))) {
      exposure = v128.load(at, EXPOSURES);
      odds = oddsOf(exposure);
    }
    v128.store(at, odds, ODDS);
    v128.store(at, exp(f64x2.neg(mul(v128.load(at, TRIALS), exposure))), MASSES);
  }
}

/** The chance of the next count, over that of the count at `step`. */
// @inline
function massRatio(at: usize, step: usize): v128 {
  const untried = sub(v128.load(at, TRIALS), v128.load64_splat(step));
  return mul(mul(v128.load(at, ODDS), untried), v128.load64_splat(step, LANE_BYTES));
}

/** Makes the draws before `listed`. None depends on its neighbours: one that has reached its target stops counting. */
export function invert(listed: usize): void {
  const end = (listed + GROUP_BYTES - 1) & ~(GROUP_BYTES - 1);
  for (let at = listed; at < end; at += LANE_BYTES) listInversion(at, 0, 0, 0);
  openSearches(end);
  for (let first: usize = 0; first < end; first += GROUP_BYTES) {
    const second = first + VECTOR_BYTES;
    let firstMass = v128.load(first, MASSES);
    let secondMass = v128.load(second, MASSES);
    let firstLeft = sub(v128.load(first, TARGETS), firstMass);
    let secondLeft = sub(v128.load(second, TARGETS), secondMass);
    let firstCount = i64x2.splat(0);
    let secondCount = i64x2.splat(0);
    for (let step = STEPS; step < STEPS + LARGEST_INVERTED_COUNT * VECTOR_BYTES; step += VECTOR_BYTES) {
      const isFirstShort = f64x2.gt(firstLeft, both(0));
      const isSecondShort = f64x2.gt(secondLeft, both(0));
      if (!v128.any_true(v128.or(isFirstShort, isSecondShort))) break;
      // A true mask is -1.
      firstCount = i64x2.sub(firstCount, isFirstShort);
      secondCount = i64x2.sub(secondCount, isSecondShort);
      firstMass = mul(firstMass, massRatio(first, step));
      secondMass = mul(secondMass, massRatio(second, step));
      firstLeft = sub(firstLeft, firstMass);
      secondLeft = sub(secondLeft, secondMass);
    }
    v128.store(first, firstCount, COUNTS);
    v128.store(second, secondCount, COUNTS);
  }
}

// @inline
export function inverted(at: usize): f64 {
  const count = v128.load64_splat(at, COUNTS);
  return f64x2.extract_lane(f64x2.pmin(f64x2.convert_low_i32x4_s(count), v128.load64_splat(at, TRIALS)), 0);
}
