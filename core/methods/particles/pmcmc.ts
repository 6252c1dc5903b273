/**
 * Particle marginal Metropolis-Hastings (Andrieu, Doucet and Holenstein 2010, JRSS B 72, section 2.4.2): a Metropolis
 * chain in which a bootstrap filter's estimate stands in for the likelihood. The estimate is unbiased, and the current
 * point keeps the one that it was accepted with, so the draws are from the exact posterior for any number of particles.
 * That number only decides how well the chains mix, and is best where the log of the estimate has an sd near 1
 * (Doucet, Pitt, Deligiannidis and Kohn 2015).
 */

import { clamp, log, square } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import { mean, sum } from "../../math/summary.ts";
import { forEach, iterate, known, mapResult } from "../../steps/combinators.ts";
import { type Computation, checkCounts } from "../../steps/computation.ts";
import { pipeline } from "../../steps/pipeline.ts";
import { diagnoseChains } from "../samplers/convergence.ts";
import { type LogitSpace, logitSpace } from "../samplers/logits.ts";
import { keptDraws, poorlyMixed } from "../samplers/mcmc.ts";
import {
  advance,
  type Chain,
  type Proposal,
  propose,
  startChain,
  type Tuning,
} from "../samplers/metropolis.ts";
import { normalShape, shapeWork } from "../samplers/shape.ts";
import type { SettingsOf } from "../settings.ts";
import { STREAM } from "../streams.ts";
import { mostParticles, particleCount } from "./filter.ts";
import { bestOf, equalsOfBest, scorePoint } from "./if2.ts";
import { estimateLikelihood, filterAt, type LikelihoodEstimate } from "./likelihood.ts";
import type { ParticleOutcome, ParticleProblem, ScoredPoint } from "./problem.ts";

export interface PmcmcPlan extends Tuning {
  space: LogitSpace;
  chains: number;
  /** Moves after the warm-up, and how many of them each chain keeps. */
  iterations: number;
  kept: number;
  /** As asked for; or else a pilot chooses, up to `mostParticles`. */
  particles?: number;
  mostParticles: number;
}

interface ChainDraws {
  /** `kept` rows of the box's coordinates. */
  draws: Float64Array;
  acceptance: number;
}

const ITERATIONS_PER_PARAMETER = 1000;
const FEWEST_ITERATIONS = 2000;
const MOST_ITERATIONS = 10_000;
/** The 0.234 of an exact density, less the half that noise of sd 1 refuses. */
const TARGET_ACCEPTANCE = 0.12;
const PILOT = { particles: 200, replicates: 30 };
/** Below the best sd of 1, because the pilot is at the mode and filters do worse in the tails. */
const WANTED_SD = 0.7;
const WANTED_FAILURES = 0.02;
const FEWEST_PARTICLES = 100;
const MOST_CHOSEN_PARTICLES = 5000;
const SCORING_REPLICATES = 40;
/** The first guess at the posterior's sd in each logit. */
const FIRST_SD = 0.3;
const PASSES_PER_MOVE = 6;

export function planPmcmc({ model, ...box }: ParticleProblem, settings: SettingsOf<"pmcmc">): PmcmcPlan {
  const space = logitSpace(box);
  const { dimension } = space;
  const usual = clamp(ITERATIONS_PER_PARAMETER * dimension, FEWEST_ITERATIONS, MOST_ITERATIONS);
  const { chains, particles, iterations = usual, warmup = iterations >> 1 } = settings;
  const most = particleCount(particles, MOST_CHOSEN_PARTICLES, mostParticles(model, 0), "method.particles");
  const kept = keptDraws(settings, iterations);
  const tuning = { dimension, warmup, targetAcceptance: TARGET_ACCEPTANCE };
  return { ...tuning, space, chains, iterations, kept, particles, mostParticles: most };
}

/** A filter's variance falls as 1 / N, and its chance of failing as a power of N. */
export function particlesNeeded(pilot: LikelihoodEstimate, wantedSd: number): number {
  const { particles, replicates, filterSd, failures } = pilot;
  const forFailures = failures > 0 ? log(WANTED_FAILURES) / log(failures / (replicates + 1)) : 0;
  return particles * Math.max(square(filterSd / wantedSd) || 0, forFailures);
}

function chooseParticles(problem: ParticleProblem, plan: PmcmcPlan, point: number[]): Computation<number> {
  if (plan.particles) return known(plan.particles);
  const particles = Math.min(PILOT.particles, plan.mostParticles);
  const replication = { ...PILOT, particles, keys: [problem.seed, STREAM.chainStart] };
  return mapResult(estimateLikelihood(problem.model, point, replication), (pilot) =>
    Math.max(FEWEST_PARTICLES, 10 * Math.ceil(particlesNeeded(pilot, WANTED_SD) / 10)),
  );
}

function runChain(
  { model, seed }: ParticleProblem,
  plan: PmcmcPlan,
  { particles, from, index }: { particles: number; from: number[]; index: number },
): Computation<ChainDraws> {
  const { space, dimension, warmup, iterations, kept } = plan;
  const moves = iterate<{ chain: Chain; draws: Float64Array }, { proposal: Proposal; logDensity: number }>({
    stage: "particle MCMC",
    count: warmup + iterations,
    start() {
      const position = Float64Array.from(from, space.toLogit);
      const covariance = new Float64Array(square(dimension));
      for (let at = 0; at < dimension; at++) covariance[at * (dimension + 1)] = square(FIRST_SD);
      const chain = startChain(position, -Infinity, normalShape(position.slice(), covariance));
      return { chain, draws: new Float64Array(kept * dimension) };
    },
    round({ chain }, move) {
      checkCounts(chain.moves);
      // Until a filter has come through at the start, the chain has no density to compare with.
      const proposal =
        chain.logDensity > -Infinity
          ? propose(chain, plan, new Random(seed, STREAM.metropolis, index, move))
          : { position: chain.position, isFresh: true, logRatio: 0, uniform: 1 };
      const logPrior = space.prior.logDensity(proposal.position, 0);
      if (!(logPrior + proposal.logRatio > -Infinity)) return known({ proposal, logDensity: -Infinity });
      const point = proposal.position.map(space.fromLogit);
      const filter = filterAt(model, point, particles, [seed, STREAM.chainFilter, index, move]);
      return mapResult(filter, ({ conditional }) => ({ proposal, logDensity: logPrior + sum(conditional) }));
    },
    absorb({ chain, draws }, { proposal, logDensity }, move) {
      advance(chain, plan, proposal, logDensity);
      // A row is written again and again until its last move, which thins the chain evenly.
      const row = Math.floor(((move - warmup) * kept) / iterations);
      if (row >= 0) draws.set(chain.position.map(space.fromLogit), row * dimension);
      return PASSES_PER_MOVE * shapeWork(dimension);
    },
  });
  return mapResult(moves, ({ chain, draws }) => ({ draws, acceptance: chain.accepted / iterations }));
}

function joinRows(chains: readonly ChainDraws[]): Float64Array {
  const rows = new Float64Array(sum(chains.map(({ draws }) => draws.length)));
  for (const [index, { draws }] of chains.entries()) rows.set(draws, index * draws.length);
  return rows;
}

function meanPoint(rows: Float64Array, dimension: number): number[] {
  const totals = new Float64Array(dimension);
  for (let slot = 0; slot < rows.length; slot++) totals[slot % dimension] += rows[slot];
  return Array.from(totals, (total) => (total * dimension) / rows.length);
}

/** The chains set out from the ends of `searched` that fit about equally, so their agreement means something. */
export function pmcmc(
  problem: ParticleProblem,
  plan: PmcmcPlan,
  searched: ParticleOutcome,
): Computation<ParticleOutcome> {
  const { space, chains, dimension } = plan;
  const starts = equalsOfBest(searched.searches);
  const score = (point: number[], particles: number, key: number): Computation<ScoredPoint> =>
    scorePoint(problem, point, {
      particles,
      replicates: SCORING_REPLICATES,
      keys: [problem.seed, STREAM.chainFilter, key],
    });
  return pipeline({})
    .stage("chosen", () => chooseParticles(problem, plan, searched.point))
    .derive(({ chosen }) => ({ particles: clamp(Math.round(chosen) || 1, 1, plan.mostParticles) }))
    .stage(
      "ran",
      ({ particles }) =>
        forEach("chain", chains, (index) =>
          runChain(problem, plan, { particles, from: starts[index % starts.length].point, index }),
        ),
      { weight: 200 },
    )
    .derive(({ ran }) => ({ draws: joinRows(ran) }))
    .stage("convergence", ({ ran }) =>
      diagnoseChains(
        space.names,
        ran.map(({ draws }) => draws),
      ),
    )
    .stage("centre", ({ draws, particles }) => score(meanPoint(draws, dimension), particles, 0))
    .finish("score", ({ ran, draws, convergence, centre, particles }) =>
      mapResult(score(bestOf([searched, centre]).point, particles, 1), (best): ParticleOutcome => {
        const iterations = plan.warmup + plan.iterations;
        const evaluations = chains * iterations + 2 * SCORING_REPLICATES;
        const converged = poorlyMixed(convergence).length === 0;
        const stage = { method: "pmcmc", objective: best.objective, converged, iterations, evaluations };
        return {
          ...searched,
          ...best,
          converged,
          evaluations: searched.evaluations + evaluations,
          stages: [...searched.stages, stage],
          sample: {
            names: [...space.names],
            count: chains * plan.kept,
            draws,
            isPosterior: true,
            acceptance: mean(ran.map(({ acceptance }) => acceptance)),
            convergence,
          },
        };
      }),
    );
}
