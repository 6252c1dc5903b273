/**
 * Particle marginal Metropolis-Hastings (Andrieu, Doucet and Holenstein 2010, JRSS B 72, section 2.4.2): a Metropolis
 * chain in which a bootstrap filter's estimate stands in for the likelihood. The estimate is unbiased, and the current
 * point keeps the one that it was accepted with, so the draws are from the exact posterior for any number of particles.
 * That number only decides how well the chains mix, and is best where the log of the estimate has an sd near 1
 * (Doucet, Pitt, Deligiannidis and Kohn 2015).
 */

import { clamp, log, square } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import { columnSums, mean, sum } from "../../math/summary.ts";
import { forEach, iterate, known, mapResult, once, sequence } from "../../steps/combinators.ts";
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
import {
  learnShape,
  normalShape,
  normalShapeOf,
  PASSES_TO_LEARN,
  type Shape,
  shapeWork,
} from "../samplers/shape.ts";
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

interface Stretch {
  moves: number;
  kept: number;
  /** Whether it is part of the warm-up. */
  isTuned: boolean;
  keepsShape: boolean;
  particles: number;
  keys: number[];
}

/** A chain at the end of a stretch, some of its positions, and roughly how many independent draws they are worth. */
interface Walked {
  chain: Chain;
  logits: Float64Array;
  independentDraws: number;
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
/** The stretches of the warm-up. In the first, each chain learns a shape of its own. */
const WARMUP_SHARES = [0.25, 0.2, 0.25, 0.3];
/** A shared shape is learnt from as many positions as this work allows, and from at most so many of each chain. */
const POOLED_WORK = 4000;
const MOST_REMEMBERED = 300;
const DRAWS_PER_COORDINATE = 5;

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

function firstChain({ space, dimension }: PmcmcPlan, point: readonly number[]): Chain {
  const position = Float64Array.from(point, space.toLogit);
  const covariance = new Float64Array(square(dimension));
  for (let at = 0; at < dimension; at++) covariance[at * (dimension + 1)] = square(FIRST_SD);
  return startChain(position, -Infinity, normalShape(position.slice(), covariance));
}

/** One chain over one stretch, keeping `kept` evenly spaced positions. */
function runStretch(
  { model, seed }: ParticleProblem,
  { space, dimension, targetAcceptance }: PmcmcPlan,
  { moves, kept, isTuned, keepsShape, particles, keys }: Stretch,
  first: () => Chain,
): Computation<Walked> {
  const tuning = { dimension, targetAcceptance, keepsShape, warmup: isTuned ? moves : 0 };
  return iterate<Walked, { proposal: Proposal; logDensity: number }>({
    stage: "particle MCMC",
    count: moves,
    start: () => ({ chain: first(), logits: new Float64Array(kept * dimension), independentDraws: 0 }),
    round({ chain }, move) {
      checkCounts(chain.moves);
      // Until a filter has come through at the start, the chain has no density to compare with.
      const proposal =
        chain.logDensity > -Infinity
          ? propose(chain, tuning, new Random(seed, STREAM.metropolis, ...keys, move))
          : { position: chain.position, isFresh: true, logRatio: 0, uniform: 1 };
      const logPrior = space.prior.logDensity(proposal.position, 0);
      if (!(logPrior + proposal.logRatio > -Infinity)) return known({ proposal, logDensity: -Infinity });
      const point = proposal.position.map(space.fromLogit);
      const filter = filterAt(model, point, particles, [seed, STREAM.chainFilter, ...keys, move]);
      return mapResult(filter, ({ conditional }) => ({ proposal, logDensity: logPrior + sum(conditional) }));
    },
    absorb(walked, { proposal, logDensity }, move) {
      const { chain, logits } = walked;
      const before = chain.logDensity;
      advance(chain, tuning, proposal, logDensity);
      if (chain.logDensity !== before) walked.independentDraws += proposal.isFresh ? 1 : 1 / dimension;
      // A row is written again and again until its last move, which thins the chain evenly.
      logits.set(chain.position, Math.floor((move * kept) / moves) * dimension);
      return PASSES_PER_MOVE * shapeWork(dimension);
    },
  });
}

function joinRows(tables: readonly Float64Array[]): Float64Array {
  const rows = new Float64Array(sum(tables.map(({ length }) => length)));
  for (const [index, table] of tables.entries()) rows.set(table, index * table.length);
  return rows;
}

/** The shape of all the chains' recent positions. Undefined if they moved too little to show one. */
function sharedShape({ dimension }: PmcmcPlan, walks: readonly Walked[]): Shape | undefined {
  const rows = joinRows(walks.map(({ logits }) => logits));
  const independentDraws = Math.min(sum(walks.map((walk) => walk.independentDraws)), rows.length / dimension);
  if (!(independentDraws >= DRAWS_PER_COORDINATE * dimension)) return undefined;
  return learnShape(normalShapeOf(rows, dimension), rows, dimension, independentDraws);
}

/** Each move costs a filter, so chains do not learn alone: between stretches of the warm-up they pool what they saw. */
function runChains(
  problem: ParticleProblem,
  plan: PmcmcPlan,
  particles: number,
  starts: readonly ScoredPoint[],
): Computation<Walked[]> {
  const { chains, warmup, iterations, dimension } = plan;
  const remembered = Math.ceil(POOLED_WORK / (PASSES_TO_LEARN * shapeWork(dimension)) / chains);
  const lengths = [...WARMUP_SHARES.map((share) => Math.ceil(share * warmup)), iterations];

  function stretch(at: number, first: (index: number) => Chain, keepsShape = true): Computation<Walked[]> {
    const moves = lengths[at];
    const isTuned = at < WARMUP_SHARES.length;
    const kept = isTuned ? Math.min(moves, remembered, MOST_REMEMBERED) : plan.kept;
    return forEach(isTuned ? "warming up chain" : "chain", chains, (index) =>
      runStretch(problem, plan, { moves, kept, isTuned, keepsShape, particles, keys: [index, at] }, () =>
        first(index),
      ),
    );
  }

  function after(walks: readonly Walked[], at: number): Computation<Walked[]> {
    const resumed = (index: number): Chain => {
      const { position, logDensity, shape, logScale, freshShare } = walks[index].chain;
      return { ...startChain(position, logDensity, shape), logScale, freshShare };
    };
    if (at === WARMUP_SHARES.length) return stretch(at, resumed);
    const learning = once("proposals", POOLED_WORK, () => sharedShape(plan, walks) ?? null);
    return sequence(
      learning,
      (shape) => stretch(at, (index) => ({ ...resumed(index), ...(shape && { shape }) })),
      0,
    );
  }

  const opening = stretch(0, (index) => firstChain(plan, starts[index % starts.length].point), false);
  return lengths
    .slice(1)
    .reduce(
      (before, _, index) =>
        sequence(
          before,
          (walks) => after(walks, index + 1),
          sum(lengths.slice(0, index + 1)) / sum(lengths.slice(0, index + 2)),
        ),
      opening,
    );
}

function meanPoint(rows: Float64Array, dimension: number): number[] {
  return Array.from(columnSums(rows, dimension), (total) => (total * dimension) / rows.length);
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
    .stage("ran", ({ particles }) => runChains(problem, plan, particles, starts), { weight: 200 })
    .derive(({ ran }) => {
      const byChain = ran.map(({ logits }) =>
        logits.map((logit, slot) => space.fromLogit(logit, slot % dimension)),
      );
      return { byChain, draws: joinRows(byChain) };
    })
    .stage("convergence", ({ byChain }) => diagnoseChains(space.names, byChain))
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
            acceptance: mean(ran.map(({ chain }) => chain.accepted / plan.iterations)),
            convergence,
          },
        };
      }),
    );
}
