/**
 * Iterated filtering, IF2 (Ionides, Nguyen, Atchadé, Stoev and King 2015, PNAS 112). Each particle carries parameters
 * of its own, whose logits take a normal step before every observation. The swarm that comes out of one pass through
 * the data goes into the next, with smaller steps, and gathers at the maximum of the likelihood. A parameter that only
 * sets the initial state takes its whole step at the start, as later ones would have no effect to be selected by.
 *
 * A pass does not give the likelihood of the unperturbed model, so plain filters score where each start ends.
 */

import { clamp, pow } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import { columnSums, sum } from "../../math/summary.ts";
import { forEach, iterate, known, mapResult, sequence } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { drawScattered } from "../box.ts";
import type { Trace } from "../problem.ts";
import { type LogitSpace, logitSpace } from "../samplers/logits.ts";
import type { SettingsOf } from "../settings.ts";
import { STREAM } from "../streams.ts";
import { extendTrace } from "../trace.ts";
import { type Filtered, mostParticles, particleCount, runFilter } from "./filter.ts";
import { estimateLikelihood, type Replication } from "./likelihood.ts";
import type { ParticleOutcome, ParticleProblem, ScoredPoint } from "./problem.ts";

export interface If2Plan extends Required<SettingsOf<"if2">> {
  space: LogitSpace;
  /** Unless their number was given, as many starts again are run when no majority agrees on the best fit. */
  mayDouble: boolean;
}

const USUAL_PARTICLES = 1000;
const USUAL_RESTARTS = 5;
const FINAL_REPLICATES = 10;
/** Far out in its logit a parameter hardly changes anything, so nothing would draw a swarm back from there. */
const FURTHEST_START = 4;
const ON_BOUND_LOGIT = 30;
/** The first swarm's sd, in units of `firstSd`. */
const FIRST_SPREAD = 2;
/** Ends this close in log-likelihood, beyond their Monte Carlo error, are within each other's 95% region. */
const SAME_HEIGHT = 2;
const WORK_PER_COORDINATE = 0.03;
const WORK_PER_PENALTY = 0.08;

export function planIf2(problem: ParticleProblem, settings: SettingsOf<"if2">): If2Plan {
  // A checkpoint holds the swarm that a pass began with, beside the one under way.
  const most = mostParticles(problem.model, 2 * problem.names.length);
  const particles = particleCount(settings.particles, USUAL_PARTICLES, most, "method.particles");
  return {
    ...settings,
    particles,
    restarts: settings.restarts ?? USUAL_RESTARTS,
    mayDouble: settings.restarts === undefined,
    space: logitSpace(problem),
  };
}

/** A wide cloud about the run's start, which for run 0 is the first guess. */
function firstSwarm(
  problem: ParticleProblem,
  { space, particles, firstSd }: If2Plan,
  run: number,
): Float64Array {
  const point = Float64Array.from(problem.start);
  const random = new Random(problem.seed, STREAM.iteratedStart, run);
  if (run > 0 && problem.prior) problem.prior.draw(random, point, 0);
  else if (run > 0) drawScattered(problem, random, point, 0);
  const centre = point.map(space.toLogit).map((logit) => {
    const isGuess = run === 0 && Math.abs(logit) < ON_BOUND_LOGIT;
    return isGuess ? logit : clamp(logit, -FURTHEST_START, FURTHEST_START);
  });
  return new Float64Array(particles * centre.length).map(
    (_, slot) => centre[slot % centre.length] + FIRST_SPREAD * firstSd * random.normal(),
  );
}

function perturbedPass(
  { model, seed, prior, isInitial }: ParticleProblem,
  plan: If2Plan,
  swarm: Float64Array,
  [run, iteration]: [number, number],
): Computation<Filtered<null>> {
  const { space, particles, firstSd, lastSd, iterations } = plan;
  const { dimension } = space;
  const passSd = firstSd * pow(lastSd / firstSd, iteration / Math.max(1, iterations - 1));
  const observations = sum(model.isObserved.map(Number));
  const stepSd = passSd / Math.sqrt(observations);

  function pointsOf(logits: Float64Array): Float64Array {
    const points = new Float64Array(logits.length);
    for (let row = 0; row < logits.length; row += dimension)
      for (let at = 0; at < dimension; at++) points[row + at] = space.fromLogit(logits[row + at], at);
    return points;
  }

  return runFilter(model, {
    stage: "iterated filtering",
    count: particles,
    keys: [seed, STREAM.iteratedFilter, run, iteration],
    dimension,
    survivesFailure: true,
    pointsOf,
    start({ parameters }) {
      parameters.set(swarm);
      return null;
    },
    beforeMoving({ parameters }, position) {
      const random = new Random(seed, STREAM.perturbation, run, iteration, position);
      const followsResampling = position === 0 || model.isObserved[position - 1];
      for (let at = 0; at < dimension; at++) {
        if (isInitial[at] ? position > 0 : !followsResampling) continue;
        const sd = isInitial[at] ? passSd : stepSd;
        for (let slot = at; slot < parameters.length; slot += dimension)
          parameters[slot] += sd * random.normal();
      }
      return WORK_PER_COORDINATE * parameters.length;
    },
    // Each observation brings its share of the prior, so that the swarm gathers at the posterior's mode.
    beforeResampling({ parameters }, position, _seen, logWeights) {
      if (!prior || !model.isObserved[position]) return 0;
      const points = pointsOf(parameters);
      for (let particle = 0; particle < particles; particle++)
        logWeights[particle] -= prior.penalty(points, particle * dimension) / observations;
      return WORK_PER_PENALTY * particles * prior.width;
    },
  });
}

/** The mean of the last swarm, taken over its logits. */
function climb(problem: ParticleProblem, plan: If2Plan, run: number): Computation<number[]> {
  const { space, particles } = plan;
  const { dimension } = space;
  const passes = iterate<{ swarm: Float64Array }, Filtered<null>>({
    stage: "iterated filtering",
    count: plan.iterations,
    start: () => ({ swarm: firstSwarm(problem, plan, run) }),
    round: ({ swarm }, iteration) => perturbedPass(problem, plan, swarm, [run, iteration]),
    absorb(carried, { cloud }) {
      carried.swarm = cloud.parameters;
      return 0;
    },
  });
  return mapResult(passes, ({ swarm }) =>
    Array.from(columnSums(swarm, dimension), (total, at) => space.fromLogit(total / particles, at)),
  );
}

export function scorePoint(
  { model, prior }: ParticleProblem,
  point: number[],
  replication: Replication,
): Computation<ScoredPoint> {
  return mapResult(estimateLikelihood(model, point, replication), (likelihood) => ({
    point,
    likelihood,
    objective: (prior?.penalty(point) ?? 0) - likelihood.logLikelihood,
  }));
}

/** Where all fail, the best is the one that got furthest through the data. */
export function bestOf(ends: readonly ScoredPoint[]): ScoredPoint {
  const reach = ({ likelihood }: ScoredPoint): number => likelihood.failedAt ?? 0;
  return ends.reduce((best, end) =>
    end.objective < best.objective || (best.objective === Infinity && reach(end) > reach(best)) ? end : best,
  );
}

/** The ends that fit about as well as the best, which is among them. */
export function equalsOfBest(ends: readonly ScoredPoint[]): ScoredPoint[] {
  const best = bestOf(ends);
  const errorOf = ({ likelihood }: ScoredPoint): number => clamp(likelihood.standardError || 0, 0, 1);
  return ends.filter((end) => end.objective <= best.objective + SAME_HEIGHT + errorOf(best) + errorOf(end));
}

export function if2(problem: ParticleProblem, plan: If2Plan): Computation<ParticleOutcome> {
  const { particles, replicates, restarts, iterations } = plan;
  const score = (point: number[], run: number, count: number): Computation<ScoredPoint> =>
    scorePoint(problem, point, {
      particles,
      replicates: count,
      keys: [problem.seed, STREAM.iteratedFilter, run],
    });
  const starts = restarts + 1;
  const climbs = (first: number): Computation<ScoredPoint[]> =>
    forEach(
      "start",
      starts,
      (index) =>
        sequence(
          climb(problem, plan, first + index),
          (point) => score(point, first + index, replicates),
          iterations / (iterations + replicates),
        ),
      ({ objective }) => objective,
    );
  const climbing = sequence(
    climbs(0),
    (ends) =>
      plan.mayDouble && 2 * equalsOfBest(ends).length <= starts
        ? mapResult(climbs(starts), (more) => [...ends, ...more])
        : known(ends),
    plan.mayDouble ? 0.7 : 1,
  );

  // The best of several noisy scores is too good, so the winner is scored afresh.
  function conclude(searches: ScoredPoint[]): Computation<ParticleOutcome> {
    const finalReplicates = Math.max(replicates, FINAL_REPLICATES);
    return mapResult(score(bestOf(searches).point, 2 * starts, finalReplicates), (best) => {
      const { objective } = best;
      const evaluations = searches.length * (iterations + replicates) + finalReplicates;
      const converged = equalsOfBest(searches).length > 1;
      const runs = searches.map((end) => end.objective);
      const trace: Trace = { evaluations: [], objective: [] };
      for (const run of runs.keys())
        extendTrace(trace, (run + 1) * (iterations + replicates), Math.min(...runs.slice(0, run + 1)));
      const stages = [{ method: "if2", objective, converged, iterations, evaluations, runs }];
      return { ...best, converged, evaluations, trace, stages, searches };
    });
  }

  return sequence(climbing, conclude, 0.97);
}
