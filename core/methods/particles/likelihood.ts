/**
 * The likelihood at one point, from independent filters. Each estimates the likelihood itself without bias, so they are
 * combined by ln((1 / R) Σ exp(ℓ_r)): the mean of the ℓ_r would be too low by half their variance. The standard error
 * is the jackknife's (Efron and Stein 1981), which stays large when one filter outweighs the rest.
 */

import { exp, log } from "../../math/elementary.ts";
import { maximum, mean, sum, variance } from "../../math/summary.ts";
import { forEach, mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { STREAM } from "../streams.ts";
import { type Pass, runFilter, type StateSpaceModel } from "./filter.ts";

export interface Replication {
  particles: number;
  replicates: number;
  keys: readonly number[];
}

/** Plain data. */
export interface LikelihoodEstimate {
  /** −∞ if every filter failed. */
  logLikelihood: number;
  /** Of Monte Carlo. Not finite unless two filters came through. */
  standardError: number;
  /** Of one filter's log-likelihood, among those that came through. */
  filterSd: number;
  particles: number;
  replicates: number;
  /** How many filters met an observation that none of their particles could explain. */
  failures: number;
  /** The last position at which one did. */
  failedAt?: number;
  /** The observed position with the lowest effective sample size, and that size. */
  narrowest: { position: number; effectiveSize: number };
}

function logMeanExp(values: readonly number[]): number {
  const highest = maximum(values);
  return highest > -Infinity ? highest + log(mean(values.map((value) => exp(value - highest)))) : highest;
}

function jackknifeError(values: readonly number[]): number {
  const highest = maximum(values);
  const best = values.indexOf(highest);
  const weights = values.map((value) => exp(value - highest));
  const total = sum(weights);
  // Taking the largest weight from the total could leave nothing but rounding.
  const leftOut = weights.map((weight, at) =>
    at === best ? logMeanExp(values.toSpliced(at, 1)) : highest + log((total - weight) / (values.length - 1)),
  );
  return Math.sqrt((values.length - 1) * variance(leftOut, 0));
}

/** One plain filter, whose particles all have the parameters `point`. */
export function filterAt(
  model: StateSpaceModel,
  point: ArrayLike<number>,
  count: number,
  keys: readonly number[],
): Computation<Pass> {
  const shared = Float64Array.from(point);
  const plan = { stage: "filter", count, keys, dimension: 0, start: () => null, pointsOf: () => shared };
  return mapResult(runFilter(model, plan), ({ pass }) => pass);
}

export function replicateFilters(
  model: StateSpaceModel,
  point: ArrayLike<number>,
  { particles, replicates, keys }: Replication,
): Computation<Pass[]> {
  return forEach("filter", replicates, (index) =>
    filterAt(model, point, particles, [...keys, STREAM.replicateFilter, index]),
  );
}

/** The filters as one. Its conditionals are the steps of the combined log-likelihood, so they sum to it. */
export function poolPasses({ isObserved }: StateSpaceModel, passes: readonly Pass[]): Pass {
  const conditional = new Float64Array(isObserved.length);
  const effectiveSizes = new Float64Array(isObserved.length);
  const totals = passes.map(() => 0);
  let before = 0;
  for (let position = 0; position < isObserved.length; position++) {
    if (!isObserved[position]) continue;
    const running = passes.filter(({ failedAt = Infinity }) => failedAt >= position);
    effectiveSizes[position] = mean(running.map((pass) => pass.effectiveSizes[position]));
    for (const [index, pass] of passes.entries()) totals[index] += pass.conditional[position];
    const reached = logMeanExp(totals);
    conditional[position] = reached - before;
    before = reached;
  }
  return { conditional, effectiveSizes };
}

export function summarisePasses(
  model: StateSpaceModel,
  passes: readonly Pass[],
  particles: number,
): LikelihoodEstimate {
  const logLikelihoods = passes.map(({ conditional }) => sum(conditional));
  const failures = passes.flatMap(({ failedAt }) => failedAt ?? []);
  const narrowest = { position: 0, effectiveSize: Infinity };
  for (const [position, effectiveSize] of poolPasses(model, passes).effectiveSizes.entries())
    if (model.isObserved[position] && effectiveSize < narrowest.effectiveSize)
      Object.assign(narrowest, { position, effectiveSize });
  return {
    logLikelihood: logMeanExp(logLikelihoods),
    standardError: passes.length > 1 ? jackknifeError(logLikelihoods) : Number.NaN,
    filterSd: Math.sqrt(variance(logLikelihoods.filter(Number.isFinite))),
    particles,
    replicates: passes.length,
    failures: failures.length,
    ...(failures.length > 0 && { failedAt: maximum(failures) }),
    narrowest,
  };
}

export function estimateLikelihood(
  model: StateSpaceModel,
  point: ArrayLike<number>,
  replication: Replication,
): Computation<LikelihoodEstimate> {
  return mapResult(replicateFilters(model, point, replication), (passes) =>
    summarisePasses(model, passes, replication.particles),
  );
}
