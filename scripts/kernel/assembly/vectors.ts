// Short names for arithmetic on two lanes at a time.

export const VECTOR_BYTES: usize = 16;
export const LANE_BYTES: usize = 8;
/** The size of an address in one of the plan's lists. */
export const ENTRY_BYTES: usize = 4;

// @inline
export function both(value: f64): v128 {
  return f64x2.splat(value);
}

// @inline
export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

// @inline
export function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

// @inline
export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}

// @inline
export function div(a: v128, b: v128): v128 {
  return f64x2.div(a, b);
}

// @inline
export function scaled(factor: f64, a: v128): v128 {
  return f64x2.mul(f64x2.splat(factor), a);
}

// @inline
export function choose(mask: v128, where: v128, elsewhere: v128): v128 {
  return v128.bitselect(where, elsewhere, mask);
}
