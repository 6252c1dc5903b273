/**
 * The space in which the posterior samplers move. A coordinate x in [a, b] becomes z = ln((x − a) / (b − x)),
 * so no move can leave the box, and a density p(x) becomes p(x) (b − a) σ(z) σ(−z), with σ the logistic function.
 */

import { clamp, exp, log, log1p } from "../../math/elementary.ts";
import type { Random } from "../../math/random.ts";
import { sum } from "../../math/summary.ts";
import type { Box, Problem } from "../problem.ts";

/** A distribution over logits, whose density is normalised. A point is the `dimension` numbers from `offset` on. */
export interface LogitDistribution {
  draw(random: Random, logits: Float64Array, offset: number): void;
  logDensity(logits: Float64Array, offset: number): number;
}

/** The problem's coordinates, then its nuisance ones. */
export interface LogitSpace extends Box {
  dimension: number;
  fromLogit(logit: number, at: number): number;
  toLogit(value: number, at: number): number;
  /** The problem's prior, and a flat one on the nuisance coordinates. */
  prior: LogitDistribution;
}

/** A point on a bound has no logit, so it is taken to lie this share of the box inside. */
const NEAREST_SHARE = 1e-15;

function drawFlatLogit(random: Random): number {
  const share = random.uniform();
  return log(share / (1 - share));
}

/** ln σ(z) σ(−z): the flat prior's log density on a logit. */
export function flatLogDensity(logit: number): number {
  return -Math.abs(logit) - 2 * log1p(exp(-Math.abs(logit)));
}

export function logitSpace(problem: Box & Pick<Problem, "prior" | "nuisance">): LogitSpace {
  const { nuisance, prior } = problem;
  const names = [...problem.names, ...(nuisance?.names ?? [])];
  const lower = [...problem.lower, ...(nuisance?.lower ?? [])];
  const upper = [...problem.upper, ...(nuisance?.upper ?? [])];
  const dimension = names.length;
  const point = new Float64Array(prior ? problem.names.length : 0);
  const logVolume = sum(problem.lower.map((low, at) => log(upper[at] - low)));

  function fromLogit(logit: number, at: number): number {
    return Math.min(lower[at] + (upper[at] - lower[at]) / (1 + exp(-logit)), upper[at]);
  }

  function toLogit(value: number, at: number): number {
    const share = clamp((value - lower[at]) / (upper[at] - lower[at]), NEAREST_SHARE, 1 - NEAREST_SHARE);
    return log(share / (1 - share));
  }

  function draw(random: Random, logits: Float64Array, offset: number): void {
    prior?.draw(random, point, 0);
    for (let at = 0; at < dimension; at++)
      logits[offset + at] = at < point.length ? toLogit(point[at], at) : drawFlatLogit(random);
  }

  function logDensity(logits: Float64Array, offset: number): number {
    let total = 0;
    for (let at = 0; at < dimension; at++) total += flatLogDensity(logits[offset + at]);
    if (!prior) return total;
    for (let at = 0; at < point.length; at++) point[at] = fromLogit(logits[offset + at], at);
    return total + logVolume + prior.logDensity(point, 0);
  }

  return { names, lower, upper, dimension, fromLogit, toLogit, prior: { draw, logDensity } };
}
