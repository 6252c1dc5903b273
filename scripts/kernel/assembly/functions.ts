// The model language's functions. A lane's result never depends on its neighbour: shortcuts give the same bits.

import { add, both, choose, div, mul, scaled, sub } from "./vectors";

const MANTISSA_BITS = 52;
const EXP_LIMIT: f64 = 708;
/** Beyond this, tanh rounds to one. */
const TANH_LIMIT: f64 = 20;

// These are kept in memory because V8 rebuilds a vector constant from three instructions at every use.
/** log2(e); what rounds a number into the low bits as an exponent field; and ln 2 in two parts. */
const REDUCTION = memory.data<f64>([
  NativeMath.LOG2E,
  6755399441055744.0 + 1023.0,
  0.693145751953125,
  1.4286068203094173e-6,
]);
/** 1 / n! from n = 2. */
const TAYLOR = memory.data<f64>([
  1.0 / 2,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
  1.0 / 3628800,
  1.0 / 39916800,
  1.0 / 479001600,
]);

// @inline
function entry(table: usize, index: usize): v128 {
  return v128.load64_splat(table + index * sizeof<f64>());
}

// @inline
function twoTerms(index: usize, x: v128): v128 {
  return add(entry(TAYLOR, index), mul(entry(TAYLOR, index + 1), x));
}

/** exp(x) - 1 for |x| up to ln(2) / 2, by its Taylor series in Estrin's order. */
// @inline
function expm1Series(x: v128): v128 {
  const x2 = mul(x, x);
  const x4 = mul(x2, x2);
  const low = add(twoTerms(0, x), mul(x2, twoTerms(2, x)));
  const middle = add(twoTerms(4, x), mul(x2, twoTerms(6, x)));
  const high = add(twoTerms(8, x), mul(x2, entry(TAYLOR, 10)));
  return add(x, mul(x2, add(low, mul(x4, add(middle, mul(x4, high))))));
}

/** exp(x) - offset, for |x| within the limit. */
// @inline
function expLess(x: v128, offset: f64): v128 {
  const rounded = add(mul(entry(REDUCTION, 0), x), entry(REDUCTION, 1));
  const twos = sub(rounded, entry(REDUCTION, 1));
  const rest = sub(sub(x, mul(entry(REDUCTION, 2), twos)), mul(entry(REDUCTION, 3), twos));
  const power = i64x2.shl(rounded, MANTISSA_BITS);
  return add(mul(power, expm1Series(rest)), sub(power, both(offset)));
}

// @inline
export function exp(x: v128): v128 {
  if (!v128.any_true(f64x2.ne(x, both(0)))) return both(1);
  const value = v128.andnot(expLess(x, 0), f64x2.lt(x, both(-EXP_LIMIT)));
  return choose(f64x2.gt(x, both(EXP_LIMIT)), both(f64.POSITIVE_INFINITY), value);
}

// @inline
export function tanh(x: v128): v128 {
  const size = f64x2.abs(x);
  const sign = v128.xor(x, size);
  if (i64x2.all_true(f64x2.gt(size, both(TANH_LIMIT)))) return v128.or(sign, both(1));
  const decay = expLess(scaled(-2, f64x2.pmin(size, both(TANH_LIMIT))), 1);
  return v128.or(sign, f64x2.abs(div(decay, add(decay, both(2)))));
}

export function log(x: v128): v128 {
  return f64x2(NativeMath.log(f64x2.extract_lane(x, 0)), NativeMath.log(f64x2.extract_lane(x, 1)));
}

export function sin(x: v128): v128 {
  return f64x2(NativeMath.sin(f64x2.extract_lane(x, 0)), NativeMath.sin(f64x2.extract_lane(x, 1)));
}

export function cos(x: v128): v128 {
  return f64x2(NativeMath.cos(f64x2.extract_lane(x, 0)), NativeMath.cos(f64x2.extract_lane(x, 1)));
}

export function pow(base: v128, exponent: v128): v128 {
  return f64x2(
    NativeMath.pow(f64x2.extract_lane(base, 0), f64x2.extract_lane(exponent, 0)),
    NativeMath.pow(f64x2.extract_lane(base, 1), f64x2.extract_lane(exponent, 1)),
  );
}
