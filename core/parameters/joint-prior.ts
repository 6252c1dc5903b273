/**
 * The prior over a box of parameters: independent priors, flat where none is given, and first-order random walks
 * (Rue and Held 2005, section 3.3), under which log x[k + 1] - log x[k] is normal with mean 0.
 *
 * An optimiser minimises -log likelihood + penalty, where the penalty is minus the log density of each stated prior
 * in its parameter's own units, so it finds the posterior mode. A sampler needs the density of the box's coordinates.
 */

import { clamp, log, square } from "../math/elementary.ts";
import type { Random } from "../math/random.ts";
import { LOG_ROOT_TWO_PI } from "../math/special.ts";
import { sum } from "../math/summary.ts";
import type { Prior } from "./prior.ts";
import type { Space } from "./space.ts";

export interface Walk {
  /** Each level's name, and its value where the space does not fit it. Fitted ones are on the log scale. */
  levels: { name: string; value: number }[];
  stepSd: number;
}

type Points = ArrayLike<number>;

export interface JointPrior {
  /** The penalty is the sum of the squares of so many residuals, plus `remainder`. */
  width: number;
  remainder: number;
  writeResiduals(points: Points, offset: number, into: Float64Array, from: number): void;
  penalty(points: Points, offset?: number): number;
  /** Normalised on the box, but for the little of a walk that its bounds cut off. */
  logDensity(points: Points, offset: number): number;
  draw(random: Random, points: Float64Array, offset: number): void;
}

interface PenaltyTerm {
  residual(points: Points, offset: number): number;
  remainder: number;
}

const SEARCH_ROUNDS = 90;
/** A mode within this share of the range from a bound is on it. */
const ON_BOUND = 1e-12;

/** By ternary search. A density with a trough has its mode on a bound. */
function modeOf({ lower, upper, logDensity }: Prior): number {
  let [low, high] = [lower, upper];
  for (let round = 0; round < SEARCH_ROUNDS; round++) {
    const third = (high - low) / 3;
    if (logDensity(low + third) < logDensity(high - third)) low += third;
    else high -= third;
  }
  return [lower, upper, low].reduce((best, value) => (logDensity(value) > logDensity(best) ? value : best));
}

/** The signed root of the fall from the mode. At a mode on a bound its slope would be infinite, so 1 is added. */
function priorTerm(space: Space, at: number, prior: Prior): PenaltyTerm {
  const { lower, upper } = prior;
  const mode = modeOf(prior);
  const isOnBound = Math.min(mode - lower, upper - mode) <= ON_BOUND * (upper - lower);
  const peak = prior.logDensity(mode) + Number(isOnBound);
  return {
    remainder: -peak,
    residual(points, offset) {
      const value = clamp(space.toValue(points[offset + at], at), lower, upper);
      const root = Math.sqrt(Math.max(0, peak - prior.logDensity(value)));
      return value < mode && !isOnBound ? -root : root;
    },
  };
}

/** Undefined where all is flat. */
export function jointPrior(space: Space, walks: readonly Walk[]): JointPrior | undefined {
  const { ranges, lower, upper } = space;
  const terms = ranges.flatMap(({ prior }, at) => (prior ? [priorTerm(space, at, prior)] : []));
  /** By coordinate, the step of a walk that leads to it. */
  const steps = new Map<number, { before(points: Points, offset: number): number; sd: number }>();
  for (const { levels, stepSd } of walks) {
    const positions = levels.map(({ name }) => space.names.indexOf(name));
    const logs = levels.map(({ value }, index) => (points: Points, offset: number) => {
      return positions[index] < 0 ? log(value) : points[offset + positions[index]];
    });
    for (let index = 1; index < levels.length; index++) {
      if (positions[index] >= 0) steps.set(positions[index], { before: logs[index - 1], sd: stepSd });
      else if (positions[index - 1] < 0) continue;
      terms.push({
        remainder: log(stepSd) + LOG_ROOT_TWO_PI,
        residual: (points, offset) =>
          (Math.SQRT1_2 * (logs[index](points, offset) - logs[index - 1](points, offset))) / stepSd,
      });
    }
  }
  if (terms.length === 0) return undefined;
  const remainder = sum(terms.map((term) => term.remainder));
  const logFlat = -sum(
    ranges.map(({ prior }, at) => (prior || steps.has(at) ? 0 : log(upper[at] - lower[at]))),
  );
  const needJacobian = [...ranges.keys()].filter((at) => ranges[at].prior && ranges[at].isLog);
  // A walk's levels may be listed in any order, and each is drawn after the one before it.
  const drawOrder = [...[...ranges.keys()].filter((at) => !steps.has(at)), ...steps.keys()];

  function penalty(points: Points, offset = 0): number {
    let total = remainder;
    for (const term of terms) total += square(term.residual(points, offset));
    return total;
  }

  function drawCoordinate(random: Random, points: Float64Array, offset: number, at: number): number {
    const { prior, isLog } = ranges[at];
    const step = steps.get(at);
    if (step) return step.before(points, offset) + step.sd * random.normal();
    if (!prior) return lower[at] + (upper[at] - lower[at]) * random.uniform();
    const value = prior.quantile(random.uniform());
    return isLog ? log(value) : value;
  }

  return {
    width: terms.length,
    remainder,
    penalty,
    writeResiduals(points, offset, into, from) {
      for (let at = 0; at < terms.length; at++) into[from + at] = terms[at].residual(points, offset);
    },
    logDensity: (points, offset) =>
      needJacobian.reduce((total, at) => total + points[offset + at], logFlat - penalty(points, offset)),
    draw(random, points, offset) {
      for (const at of drawOrder)
        points[offset + at] = clamp(drawCoordinate(random, points, offset, at), lower[at], upper[at]);
    },
  };
}
