// The Dormand-Prince 5(4) pair and its interpolant (Hairer, Norsett and Wanner, Solving ODEs I, II.5 and II.6).
// Each function takes the address of a vector in a row's first slot.

import { Row } from "./layout";
import { add, scaled } from "./vectors";

/** The slope along which the given stage's trial state lies. */
// @inline
export function stageSlope(stage: i32, at: usize): v128 {
  if (stage === 2) return scaled(1.0 / 5, v128.load(at, Row.slope1));
  if (stage === 3) return firstTwo(at, 3.0 / 40, 9.0 / 40);
  if (stage === 4) return firstThree(at, 44.0 / 45, -56.0 / 15, 32.0 / 9);
  if (stage === 5) return firstFour(at, 19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729);
  const last = scaled(-5103.0 / 18656, v128.load(at, Row.slope5));
  return add(firstFour(at, 9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176), last);
}

/** The slope of the fifth-order solution over the whole step. */
// @inline
export function meanSlope(at: usize): v128 {
  return withoutSecond(at, 35.0 / 384, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84);
}

/** Its difference from that of the fourth-order one. */
// @inline
export function errorSlope(at: usize): v128 {
  const last = scaled(-1.0 / 40, v128.load(at, Row.slope7));
  return add(
    withoutSecond(at, 71.0 / 57600, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525),
    last,
  );
}

/** The interpolant's quartic term. */
// @inline
export function bulgeSlope(at: usize): v128 {
  const earlier = withoutSecond(
    at,
    -12715105075.0 / 11282082432.0,
    87487479700.0 / 32700410799.0,
    -10690763975.0 / 1880347072.0,
    701980252875.0 / 199316789632.0,
    -1453857185.0 / 822651844.0,
  );
  return add(earlier, scaled(69997945.0 / 29380423.0, v128.load(at, Row.slope7)));
}

// @inline
function firstTwo(at: usize, first: f64, second: f64): v128 {
  return add(scaled(first, v128.load(at, Row.slope1)), scaled(second, v128.load(at, Row.slope2)));
}

// @inline
function firstThree(at: usize, first: f64, second: f64, third: f64): v128 {
  return add(firstTwo(at, first, second), scaled(third, v128.load(at, Row.slope3)));
}

// @inline
function firstFour(at: usize, first: f64, second: f64, third: f64, fourth: f64): v128 {
  return add(firstThree(at, first, second, third), scaled(fourth, v128.load(at, Row.slope4)));
}

// @inline
function withoutSecond(at: usize, first: f64, third: f64, fourth: f64, fifth: f64, sixth: f64): v128 {
  const early = add(scaled(first, v128.load(at, Row.slope1)), scaled(third, v128.load(at, Row.slope3)));
  const late = add(scaled(fourth, v128.load(at, Row.slope4)), scaled(fifth, v128.load(at, Row.slope5)));
  return add(add(early, late), scaled(sixth, v128.load(at, Row.slope6)));
}
