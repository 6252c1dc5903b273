/** Points in a box, and the change to logarithms that optimisers make for wide positive bounds. */

import { InputError } from "../base/errors.ts";
import { listNames, quote, suggestName } from "../base/names.ts";
import { clamp, exp, log } from "../math/elementary.ts";
import type { Random } from "../math/random.ts";
import type { BatchFunction, Box, Problem } from "./problem.ts";

export function intoBox({ lower, upper }: Box, point: readonly number[]): number[] {
  return point.map((value, at) => clamp(value, lower[at], upper[at]));
}

/** Writes a uniform point of the box into `points`, from `offset` on. */
export function drawUniform(
  { lower, upper }: Box,
  random: Random,
  points: Float64Array,
  offset: number,
): void {
  for (let at = 0; at < lower.length; at++) {
    points[offset + at] = lower[at] + (upper[at] - lower[at]) * random.uniform();
  }
}

/**
 * As `drawUniform`, but half of the coordinates lean towards the lower bound where that is near zero.
 * Generous bounds such as [0, 1] often surround a value of 0.003, which uniform draws would miss.
 */
export function drawScattered(
  { lower, upper }: Box,
  random: Random,
  points: Float64Array,
  offset: number,
): void {
  for (let at = 0; at < lower.length; at++) {
    const width = upper[at] - lower[at];
    const share = random.uniform();
    const leans = lower[at] >= 0 && lower[at] < width / 10 && random.uniform() < 0.5;
    points[offset + at] = lower[at] + width * (leans ? share * share * share * share : share);
  }
}

/** A setting given by parameter name, in the box's order; undefined where it is not given. */
export function byParameter(
  { names }: Box,
  setting: string,
  values: Record<string, number> = {},
): (number | undefined)[] {
  const unknown = Object.keys(values).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const message = `method.${setting} names ${quote(unknown)}, which is not fitted. ${suggestName(unknown, names)} The fitted parameters are ${listNames(names)}.`;
    throw new InputError("invalid-input", message, { field: `method.${setting}.${unknown}` });
  }
  return names.map((name) => (Object.hasOwn(values, name) ? values[name] : undefined));
}

/** Positive bounds this far apart, as a ratio, are searched by their logarithm. */
const WIDE_RATIO = 1000;

export function spansDecades(lower: number, upper: number): boolean {
  // The slack lets 0.007 to 7 count, whichever way the product rounds.
  return lower > 0 && upper >= WIDE_RATIO * lower * (1 - 1e-12);
}

export interface Rescaled {
  problem: Problem;
  /** A point of the rescaled problem in the original's coordinates. */
  restore(point: readonly number[]): number[];
}

/** The same problem with the logarithm in place of each coordinate that spans decades. */
export function onLogScale(original: Problem): Rescaled {
  const { names, lower, upper, seed, start } = original;
  const isWide = lower.map((low, at) => spansDecades(low, upper[at]));
  if (!isWide.includes(true)) return { problem: original, restore: (point) => [...point] };
  const forward = (point: readonly number[]): number[] =>
    point.map((value, at) => (isWide[at] ? log(value) : value));
  const [logLower, logUpper, logStart] = [forward(lower), forward(upper), start && forward(start)];

  // exp(log(x)) may round away from x, and the bounds and the start must come back exactly.
  function back(value: number, at: number): number {
    if (!isWide[at]) return value;
    if (value <= logLower[at]) return lower[at];
    if (value >= logUpper[at]) return upper[at];
    return start && value === logStart?.[at] ? start[at] : clamp(exp(value), lower[at], upper[at]);
  }

  function rescale(batch: BatchFunction): BatchFunction {
    return {
      width: batch.width,
      workEach: batch.workEach,
      evaluate(points, count, values) {
        const restored = new Float64Array(points.length);
        for (let at = 0; at < points.length; at++) restored[at] = back(points[at], at % names.length);
        return batch.evaluate(restored, count, values);
      },
    };
  }

  const problem: Problem = {
    names,
    seed,
    lower: logLower,
    upper: logUpper,
    start: logStart,
    loss: rescale(original.loss),
    residuals: rescale(original.residuals),
    isLikelihood: original.isLikelihood,
    noiseCount: original.noiseCount,
    logLikelihood: original.logLikelihood,
  };
  return { problem, restore: (point) => point.map(back) };
}
