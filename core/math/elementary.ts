/**
 * Elementary functions built from + - * / alone, good to a few units in the last place.
 * `Math.exp` and its kin, and the `**` operator, round differently in Node, workerd and browsers,
 * which would break the promise that a seed gives the same bits everywhere.
 */

// ln 2 split so that a small integer times the first part is exact (Cody and Waite's reduction).
const LN2_HIGH = 0.693145751953125;
const LN2_LOW = 1.4286068203094173e-6;
// The same for pi / 2.
const HALF_PI_HIGH = 1.5707963267341256;
const HALF_PI_LOW = 6.077100506506192e-11;

const EXP_OVERFLOW = 709.78;
/** Below this, results would be subnormal; they are flushed to zero. */
const EXP_UNDERFLOW = -708.39;
const EXPONENT_BIAS = 1023;
const SMALLEST_NORMAL = 2.2250738585072014e-308;
const TABLE_BITS = 6;
const TABLE_SIZE = 1 << TABLE_BITS;

/** exp(x) - 1 by its Taylor series, for |x| < 1. */
function expm1Series(x: number): number {
  let sum = 1;
  for (let order = 19; order >= 2; order--) sum = 1 + (sum * x) / order;
  return sum * x;
}

/** 2^k at index k + EXPONENT_BIAS. */
const POWERS_OF_TWO = new Float64Array(2 * EXPONENT_BIAS + 1);
POWERS_OF_TWO[EXPONENT_BIAS] = 1;
for (let k = 1; k <= EXPONENT_BIAS; k++) {
  POWERS_OF_TWO[EXPONENT_BIAS + k] = 2 * POWERS_OF_TWO[EXPONENT_BIAS + k - 1];
  POWERS_OF_TWO[EXPONENT_BIAS - k] = POWERS_OF_TWO[EXPONENT_BIAS - k + 1] / 2;
}

/** 2^(j / TABLE_SIZE) at index j. */
const ROOTS_OF_TWO = Float64Array.from(
  { length: TABLE_SIZE },
  (_, j) => 1 + expm1Series((j * Math.LN2) / TABLE_SIZE),
);

export function exp(x: number): number {
  if (!(x > EXP_UNDERFLOW)) return Number.isNaN(x) ? x : 0;
  if (x > EXP_OVERFLOW) return Infinity;
  const slot = Math.floor(x * (TABLE_SIZE * Math.LOG2E)) | 0;
  const rest = x - slot * (LN2_HIGH / TABLE_SIZE) - slot * (LN2_LOW / TABLE_SIZE);
  const square = rest * rest;
  const series =
    rest + square * (1 / 2 + rest * (1 / 6) + square * (1 / 24 + rest * (1 / 120) + square * (1 / 720)));
  const root = ROOTS_OF_TWO[slot & (TABLE_SIZE - 1)];
  return (root + root * series) * POWERS_OF_TWO[(slot >> TABLE_BITS) + EXPONENT_BIAS];
}

const floatView = new Float64Array(1);
/** Every JavaScript host is little-endian, so word 1 holds the exponent. */
const wordView = new Int32Array(floatView.buffer);
/** The high word of the square root of one half: mantissas are centred on 1 by measuring from it. */
const HIGH_WORD_OF_ROOT_HALF = 0x3fe6a09e;
const LARGEST_DIRECT_LOG = 1e300;
const EXTREME_SHIFT = 64;

/** Scales subnormal and huge arguments into the range that the table of powers covers. */
function logOfExtreme(x: number): number {
  if (x === 0) return -Infinity;
  if (x === Infinity) return x;
  if (!(x > 0)) return Number.NaN;
  const shift = x < 1 ? EXTREME_SHIFT : -EXTREME_SHIFT;
  return log(x * POWERS_OF_TWO[EXPONENT_BIAS + shift]) - shift * Math.LN2;
}

/** The natural logarithm. */
export function log(x: number): number {
  if (!(x >= SMALLEST_NORMAL && x < LARGEST_DIRECT_LOG)) return logOfExtreme(x);
  floatView[0] = x;
  const exponent = (wordView[1] - HIGH_WORD_OF_ROOT_HALF) >> 20;
  const mantissa = x * POWERS_OF_TWO[EXPONENT_BIAS - exponent];
  // ln m = 2 atanh(s) with s = (m - 1) / (m + 1); the series is split in two to shorten the dependency chain.
  const s = (mantissa - 1) / (mantissa + 1);
  const s2 = s * s;
  const s4 = s2 * s2;
  const odd = 2 / 3 + s4 * (2 / 7 + s4 * (2 / 11 + s4 * (2 / 15 + s4 * (2 / 19))));
  const even = 2 / 5 + s4 * (2 / 9 + s4 * (2 / 13 + s4 * (2 / 17 + s4 * (2 / 21))));
  return exponent * LN2_HIGH + (2 * s + (s * (s2 * odd + s4 * even) + exponent * LN2_LOW));
}

/** ln(1 + x), accurate for small x too. */
export function log1p(x: number): number {
  const sum = 1 + x;
  if (sum === 1 || sum === Infinity) return x;
  return log(sum) * (x / (sum - 1));
}

/** exp(x) - 1, accurate for small x too. */
export function expm1(x: number): number {
  return Math.abs(x) < 0.25 ? expm1Series(x) : exp(x) - 1;
}

export function square(x: number): number {
  return x * x;
}

const LARGEST_MULTIPLIED_POWER = 64;

export function pow(base: number, exponent: number): number {
  if (!Number.isInteger(exponent)) return exp(exponent * log(base));
  if (Math.abs(exponent) > LARGEST_MULTIPLIED_POWER) {
    return (base < 0 && exponent % 2 !== 0 ? -1 : 1) * exp(exponent * log(Math.abs(base)));
  }
  let product = 1;
  let factor = base;
  for (let bits = Math.abs(exponent); bits > 0; bits >>= 1) {
    if (bits & 1) product *= factor;
    factor *= factor;
  }
  return exponent < 0 ? 1 / product : product;
}

export function tanh(x: number): number {
  const decay = expm1(-2 * Math.abs(x));
  return Math.sign(x) * Math.abs(decay / (decay + 2));
}

/** sin(x + quarterTurns * pi / 2), by Taylor series on an eighth of a turn. */
function shiftedSine(x: number, quarterTurns: number): number {
  const turns = Math.round(x / (Math.PI / 2));
  const rest = x - turns * HALF_PI_HIGH - turns * HALF_PI_LOW;
  const quadrant = (turns + quarterTurns) & 3;
  const isCosine = (quadrant & 1) === 1;
  let sum = 1;
  for (let order = isCosine ? 18 : 19; order >= 2; order -= 2) {
    sum = 1 - (sum * rest * rest) / (order * (order - 1));
  }
  return (quadrant >= 2 ? -1 : 1) * (isCosine ? sum : sum * rest);
}

export function sin(x: number): number {
  return shiftedSine(x, 0);
}

export function cos(x: number): number {
  return shiftedSine(x, 1);
}

export function clamp(x: number, lowest: number, highest: number): number {
  return Math.min(Math.max(x, lowest), highest);
}
