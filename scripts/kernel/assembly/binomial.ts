// Exact binomial draws: by inversion for a small mean, and otherwise by transformed rejection with a squeeze
// (BTRS; Hörmann 1993, "The generation of binomial random variates"). Counts are whole numbers held as doubles.

import { invert, inverted, listInversion } from "./inversion";
import { uniform } from "./random";

/** A draw that is made by itself is inverted below this mean. Rejection is only valid from 10. */
const LEAST_REJECTED_MEAN: f64 = 20;
/** This near the mode, a product of ratios is cheaper than logarithms. */
const NEAR_MODE: f64 = 60;

/** log(k!) less Stirling's (k + 1/2) log(k + 1) - (k + 1) + log(2π) / 2. */
function stirlingError(count: f64): f64 {
  let next = count + 1;
  let shift: f64 = 0;
  // The series is good to 1e-12 from 10 up, and the error at k follows from that at k + 1.
  for (; next < 10; next++) shift += (next + 0.5) * NativeMath.log1p(1 / next) - 1;
  const inverse = 1 / (next * next);
  return shift + (1.0 / 12 - (1.0 / 360 - (1.0 / 1260 - inverse / 1680) * inverse) * inverse) / next;
}

/** Whether `height` is at most the chance of `count` over that of the mode. */
function isUnderMass(height: f64, count: f64, mode: f64, trials: f64, odds: f64): bool {
  if (abs(count - mode) <= NEAR_MODE) {
    const lower = min(count, mode);
    // Both products are scaled by the mode, to stay in range without a division in each turn.
    const scale = 1 / mode;
    let above: f64 = 1;
    let below: f64 = 1;
    for (let step = abs(count - mode); step > 0; step--) {
      above *= scale * odds * (trials - (lower + step) + 1);
      below *= scale * (lower + step);
    }
    return count > mode ? height * below <= above : height * above <= below;
  }
  const rest = trials - count + 1;
  const logRatio =
    (mode + 0.5) * NativeMath.log((mode + 1) / (odds * (trials - mode + 1))) +
    (trials + 1) * NativeMath.log1p((count - mode) / rest) +
    (count + 0.5) * NativeMath.log((odds * rest) / (count + 1));
  const atMode = stirlingError(mode) + stirlingError(trials - mode);
  return NativeMath.log(height) <= logRatio + atMode - stirlingError(count) - stirlingError(trials - count);
}

/** For a chance of at most a half. The constants are the paper's: its a, b, c, v_r and alpha. */
function reject(trials: f64, chance: f64): f64 {
  const sd = sqrt(trials * chance * (1 - chance));
  const slope = 1.15 + 2.53 * sd;
  const tails = -0.0873 + 0.0248 * slope + 0.01 * chance;
  const centre = trials * chance + 0.5;
  const squeeze = 0.92 - 4.2 / slope;
  while (true) {
    const across = uniform() - 0.5;
    const up = uniform();
    const margin = 0.5 - abs(across);
    const count = floor(((2 * tails) / margin + slope) * across + centre);
    if (margin >= 0.07 && up <= squeeze) return count;
    if (count < 0 || count > trials) continue;
    const height = (up * (2.83 + 5.1 / slope) * sd) / (tails / (margin * margin) + slope);
    if (isUnderMass(height, count, floor((trials + 1) * chance), trials, chance / (1 - chance))) return count;
  }
}

export function binomial(trials: f64, chance: f64): f64 {
  if (trials === 0 || chance <= 0) return 0;
  if (chance >= 1) return trials;
  if (trials === 1) return f64(uniform() > 1 - chance);
  const rarer = chance <= 0.5 ? chance : 1 - chance;
  let count: f64;
  if (trials * rarer < LEAST_REJECTED_MEAN) {
    listInversion(0, trials, -NativeMath.log1p(-rarer), uniform());
    invert(sizeof<f64>());
    count = inverted(0);
  } else count = reject(trials, rarer);
  return rarer === chance ? count : trials - count;
}

/** Whether a uniform `target` leaves it open that somebody leaves. 1 - x is below exp(-x), the chance that nobody does. */
// @inline
export function mayLeave(people: f64, exposure: f64, target: f64): bool {
  return target > 1 - people * exposure;
}
