// The model language's functions. A lane's result never depends on its neighbour: shortcuts give the same bits.

import { add, both, choose, div, mul, scaled, sub } from "./vectors";

const LN2_HIGH: f64 = 0.693145751953125;
const LN2_LOW: f64 = 1.4286068203094173e-6;
/** Adding 1.5 * 2^52 rounds to a whole number and leaves it in the low bits; 1023 more makes it an exponent field. */
const ROUNDER: f64 = 6755399441055744.0 + 1023.0;
const MANTISSA_BITS = 52;
const EXP_LIMIT: f64 = 708;
/** Beyond this, tanh rounds to one. */
const TANH_LIMIT: f64 = 20;

// @inline
function line(constant: f64, slope: f64, x: v128): v128 {
  return add(both(constant), scaled(slope, x));
}

/** exp(x) - 1 for |x| up to ln(2) / 2, by its Taylor series in Estrin's order. */
// @inline
function expm1Series(x: v128): v128 {
  const x2 = mul(x, x);
  const x4 = mul(x2, x2);
  const low = add(line(1.0 / 2, 1.0 / 6, x), mul(x2, line(1.0 / 24, 1.0 / 120, x)));
  const middle = add(line(1.0 / 720, 1.0 / 5040, x), mul(x2, line(1.0 / 40320, 1.0 / 362880, x)));
  const high = add(line(1.0 / 3628800, 1.0 / 39916800, x), scaled(1.0 / 479001600, x2));
  return add(x, mul(x2, add(low, mul(x4, add(middle, mul(x4, high))))));
}

/** exp(x) - offset, for |x| within the limit. */
// @inline
function expLess(x: v128, offset: f64): v128 {
  const rounded = add(scaled(NativeMath.LOG2E, x), both(ROUNDER));
  const twos = sub(rounded, both(ROUNDER));
  const rest = sub(sub(x, scaled(LN2_HIGH, twos)), scaled(LN2_LOW, twos));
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
