/**
 * Markov chain Monte Carlo for p(θ | data) ∝ prior × likelihood: several adaptive Metropolis chains on the logits of
 * the box. They start scattered about the modes that an optimiser found, twice as widely as the posterior is thought
 * to spread, so that their agreement means something (Gelman and Rubin 1992). Each chain is a part of its own.
 */

import { InputError } from "../../base/errors.ts";
import { clamp } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import { maximum, mean, sum } from "../../math/summary.ts";
import { forEach, known, mapResult, sequence } from "../../steps/combinators.ts";
import { type Computation, checkCounts } from "../../steps/computation.ts";
import { pipeline } from "../../steps/pipeline.ts";
import { evaluatePoints } from "../evaluate.ts";
import { followedBy } from "../outcomes.ts";
import type { Convergence, Outcome, Problem } from "../problem.ts";
import { initialStanding, lowestLoss, type Round, runSearch, type Standing } from "../search.ts";
import type { SettingsOf } from "../settings.ts";
import { STREAM } from "../streams.ts";
import { diagnoseChains, HIGHEST_R_HAT, LEAST_EFFECTIVE_SIZE } from "./convergence.ts";
import { laplaceShape } from "./laplace.ts";
import { type LogitSpace, logitSpace } from "./logits.ts";
import { advance, type Chain, type Proposal, propose, startChain, type Tuning } from "./metropolis.ts";
import { type Shape, shapeWork, transport } from "./shape.ts";

interface Plan extends Tuning {
  space: LogitSpace;
  chains: number;
  /** Moves after the warm-up, and how many of them each chain keeps. */
  iterations: number;
  kept: number;
}

/** `objective` is the negative log of prior × likelihood at `point`, the best so far. */
interface State extends Standing {
  chain: Chain;
  draws: Float64Array;
}

const ITERATIONS_PER_PARAMETER = 1000;
const FEWEST_ITERATIONS = 4000;
const MOST_ITERATIONS = 20_000;
const LENGTHENING = 4;
/** Chains this far apart are in different modes, which length does not mend. */
const HOPELESS_R_HAT = 1.5;
/** Each half of a chain needs a variance and a first autocorrelation. */
const FEWEST_KEPT = 4;
const TARGET_ACCEPTANCE = 0.234;
/** A chain starts at the first of these multiples of a normal draw that does not fall off the posterior's ridge. */
const START_SCATTER = [2, 1, 0.5, 0.25, 0.1, 0];
/** The fall in log density allowed there, for each coordinate. For a normal posterior it is 2 on average. */
const START_FALL = 5;
const WORK_PER_MOVE = 2;
const PASSES_PER_MOVE = 3;

function scatteredStart(problem: Problem, { space }: Plan, shape: Shape, index: number): Computation<Chain> {
  const random = new Random(problem.seed, STREAM.chainStart, index);
  const normals = new Float64Array(space.dimension).map(() => random.normal());
  const positions = START_SCATTER.map((scatter) => {
    const position = new Float64Array(space.dimension);
    transport(shape, space.dimension).fromScores(
      normals.map((normal) => scatter * normal),
      position,
      0,
    );
    return position;
  });
  const points = positions.map((position) => Array.from(position, space.fromLogit));
  return mapResult(evaluatePoints(problem.logLikelihood, points), (values) => {
    const losses = values.map((value, at) => -value - space.prior.logDensity(positions[at], 0));
    const highest = losses[lowestLoss(losses)] + START_FALL * space.dimension;
    const chosen = losses.findIndex((loss) => loss <= highest);
    return startChain(positions[chosen], -losses[chosen], shape);
  });
}

function runChain(problem: Problem, plan: Plan, first: Chain, index: number): Computation<Outcome> {
  const { space, dimension, warmup, iterations, kept } = plan;
  return runSearch<State, Round & { proposal: Proposal }>({
    name: "mcmc",
    start: () => ({
      ...initialStanding(problem),
      chain: startChain(first.position, first.logDensity, first.shape),
      draws: new Float64Array(kept * dimension),
    }),
    ask({ chain, iterations: done }) {
      checkCounts(chain.moves);
      const proposal = propose(chain, plan, new Random(problem.seed, STREAM.metropolis, index, done));
      return {
        batch: problem.logLikelihood,
        count: 1,
        points: proposal.position.map(space.fromLogit),
        proposal,
      };
    },
    tell(state, { points, proposal }, [logLikelihood], budget) {
      advance(state.chain, plan, proposal, logLikelihood + space.prior.logDensity(proposal.position, 0));
      const objective = -logLikelihood - (problem.prior?.logDensity(points, 0) ?? 0);
      if (objective < state.objective && Number.isFinite(objective)) {
        state.objective = objective;
        state.point = problem.names.map((_, at) => points[at]);
      }
      // A row is written again and again until its last move, which thins the chain evenly.
      const row = Math.floor(((state.iterations - warmup) * kept) / iterations);
      if (row >= 0 && row < kept) state.draws.set(state.chain.position, row * dimension);
      if (++state.iterations >= warmup + iterations) state.status = "stopped";
      budget.spend(WORK_PER_MOVE + PASSES_PER_MOVE * shapeWork(dimension));
    },
    fraction: (state) => state.iterations / (warmup + iterations),
    extras: ({ chain, draws }) => ({
      sample: {
        names: [...space.names],
        count: chain.logDensity > -Infinity ? kept : 0,
        draws: draws.map((logit, slot) => space.fromLogit(logit, slot % dimension)),
        isPosterior: true,
        acceptance: chain.accepted / iterations,
      },
    }),
  });
}

/** The coordinates whose chains disagree, or are worth too few independent draws. */
export function poorlyMixed({ rHat, effectiveSampleSize, tailEffectiveSampleSize }: Convergence): string[] {
  return Object.keys(rHat).filter(
    (name) =>
      rHat[name] > HIGHEST_R_HAT ||
      Math.min(effectiveSampleSize[name], tailEffectiveSampleSize[name]) < LEAST_EFFECTIVE_SIZE,
  );
}

/** One outcome from the chains'. Its point is the best of the start and of what each chain found. */
function pooled(
  problem: Problem,
  plan: Plan,
  start: number[],
  chains: readonly Outcome[],
): Computation<Outcome> {
  const { names } = plan.space;
  const samples = chains.flatMap(({ sample }) => (sample?.count ? [sample] : []));
  const rows = chains.map(({ sample }) => sample?.draws as Float64Array);
  const candidates = [start, ...chains.map(({ point }) => point)];
  return sequence(diagnoseChains(names, rows), (convergence) =>
    mapResult(evaluatePoints(problem.loss, candidates), (losses) => {
      const best = lowestLoss(losses);
      const objective = losses[best];
      const evaluations = sum(chains.map((chain) => chain.evaluations)) + candidates.length;
      const converged = samples.length === chains.length && poorlyMixed(convergence).length === 0;
      const draws = new Float64Array(samples.length * plan.kept * names.length);
      for (const [index, sample] of samples.entries()) draws.set(sample.draws, index * sample.draws.length);
      const acceptance = mean(samples.map((sample) => sample.acceptance)) || 0;
      return {
        point: candidates[best],
        objective,
        converged,
        evaluations,
        trace: { evaluations: [evaluations], objective: [objective] },
        stages: [
          { method: "mcmc", objective, converged, iterations: plan.warmup + plan.iterations, evaluations },
        ],
        sample: {
          names: [...names],
          count: samples.length * plan.kept,
          draws,
          isPosterior: true,
          acceptance,
          convergence,
        },
      };
    }),
  );
}

/** How many draws each chain keeps. */
export function keptDraws({ chains, draws }: SettingsOf<"mcmc" | "pmcmc">, iterations: number): number {
  const kept = Math.min(Math.floor(draws / chains), iterations);
  if (kept < FEWEST_KEPT) {
    const message = `method.draws is ${draws}, too few for ${chains} chains. Keep at least ${FEWEST_KEPT * chains}.`;
    throw new InputError("invalid-input", message, { field: "method.draws" });
  }
  return kept;
}

function planOf(problem: Problem, settings: SettingsOf<"mcmc">, iterations: number): Plan {
  const { chains, warmup = iterations >> 1 } = settings;
  const kept = keptDraws(settings, iterations);
  const space = logitSpace(problem);
  return {
    space,
    dimension: space.dimension,
    chains,
    warmup,
    iterations,
    kept,
    targetAcceptance: TARGET_ACCEPTANCE,
  };
}

function runChains(problem: Problem, plan: Plan): Computation<Outcome> {
  const start = initialStanding(problem).point;
  const modes = [start, ...(problem.otherStarts ?? [])];
  const running = forEach("chain", plan.chains, (index) =>
    pipeline({})
      .stage("shape", () => laplaceShape(problem, modes[index % modes.length]))
      .stage("first", ({ shape }) => scatteredStart(problem, plan, shape, index))
      .finish("moves", ({ first }) => runChain(problem, plan, first, index), { weight: 200 }),
  );
  return sequence(running, (outcomes) => pooled(problem, plan, start, outcomes), 0.95);
}

/** Unless their length was given, chains that nearly mixed are run again for longer. */
export function mcmc(problem: Problem, settings: SettingsOf<"mcmc">): Computation<Outcome> {
  if (settings.iterations) return runChains(problem, planOf(problem, settings, settings.iterations));
  const usual = clamp(ITERATIONS_PER_PARAMETER * problem.names.length, FEWEST_ITERATIONS, MOST_ITERATIONS);
  const extend = (first: Outcome): Computation<Outcome> => {
    const highest = maximum(Object.values(first.sample?.convergence?.rHat ?? {}));
    if (first.converged || highest > HOPELESS_R_HAT) return known(first);
    const { sample: _sample, ...spent } = first;
    const longer = runChains(problem, planOf(problem, settings, LENGTHENING * usual));
    return mapResult(longer, (second) => followedBy(spent, second, true));
  };
  return sequence(runChains(problem, planOf(problem, settings, usual)), extend, 0.8);
}
