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
/** The [6/6] Pade approximant of exp(x) is (even + odd) / (even - odd). These are their terms, highest first. */
const EVEN = memory.data<f64>([1.0 / 665280, 1.0 / 792, 5.0 / 44, 1]);
const ODD = memory.data<f64>([1.0 / 15840, 1.0 / 66, 1.0 / 2]);

// @inline
function entry(table: usize, index: usize): v128 {
  return v128.load64_splat(table + index * sizeof<f64>());
}

// @inline
function quadratic(table: usize, x: v128): v128 {
  return add(mul(add(mul(entry(table, 0), x), entry(table, 1)), x), entry(table, 2));
}

/** exp(x), or (1 - exp(x)) / (1 + exp(x)), for |x| within the limit: x is split into a power of two and a small rest. */
// @inline
function fromExponential(x: v128, isRatio: bool): v128 {
  const rounded = add(mul(entry(REDUCTION, 0), x), entry(REDUCTION, 1));
  const twos = sub(rounded, entry(REDUCTION, 1));
  const rest = sub(sub(x, mul(entry(REDUCTION, 2), twos)), mul(entry(REDUCTION, 3), twos));
  const power = i64x2.shl(rounded, MANTISSA_BITS);
  const one = entry(EVEN, 3);
  const square = mul(rest, rest);
  const even = add(mul(quadratic(EVEN, square), square), one);
  const odd = mul(quadratic(ODD, square), rest);
  if (!isRatio) return mul(power, add(one, div(add(odd, odd), sub(even, odd))));
  const less = sub(one, power);
  const more = add(one, power);
  return div(sub(mul(less, even), mul(more, odd)), sub(mul(more, even), mul(less, odd)));
}

// @inline
export function exp(x: v128): v128 {
  if (!v128.any_true(f64x2.ne(x, both(0)))) return both(1);
  const value = v128.andnot(fromExponential(x, false), f64x2.lt(x, both(-EXP_LIMIT)));
  return choose(f64x2.gt(x, both(EXP_LIMIT)), both(f64.POSITIVE_INFINITY), value);
}

// @inline
export function tanh(x: v128): v128 {
  const size = f64x2.abs(x);
  const sign = v128.xor(x, size);
  if (i64x2.all_true(f64x2.gt(size, both(TANH_LIMIT)))) return v128.or(sign, both(1));
  return v128.or(sign, fromExponential(scaled(-2, f64x2.pmin(size, both(TANH_LIMIT))), true));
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
