/** Runs a method by its name: alone, chained, or restarted from several points. */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { clamp } from "../math/elementary.ts";
import { deriveSeed } from "../math/random.ts";
import { forEach, known, mapResult, sequence } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { intoBox, onLogScale } from "./box.ts";
import { isUnanimous, modesOf, rivalsOf } from "./modes.ts";
import { crossEntropy, drawsPerIteration } from "./optimisers/cross-entropy.ts";
import { aroundStart, differentialEvolution, populationSize } from "./optimisers/differential-evolution.ts";
import { hillClimbing } from "./optimisers/hill-climbing.ts";
import { leastSquares } from "./optimisers/least-squares.ts";
import { nelderMead } from "./optimisers/nelder-mead.ts";
import { particleSwarm } from "./optimisers/particle-swarm.ts";
import { screening } from "./optimisers/screening.ts";
import { bestOfRuns, followedBy } from "./outcomes.ts";
import type { Outcome, Problem } from "./problem.ts";
import { abc, mostDraws } from "./samplers/abc.ts";
import { ceAbc, ceAbcRows } from "./samplers/ce-abc.ts";
import { mcmc } from "./samplers/mcmc.ts";
import { temperedSampling } from "./samplers/tempering.ts";
import {
  isParticleMethod,
  isSampler,
  type Method,
  type MethodName,
  type MethodSettings,
  methodChain,
  type ParticleMethod,
  type SettingsOf,
} from "./settings.ts";
import { STREAM } from "./streams.ts";
import { LONGEST_TRACE, thinTrace } from "./trace.ts";

type Run = (problem: Problem) => Computation<Outcome>;

interface Entry<Settings> {
  run(problem: Problem, settings: Settings): Computation<Outcome>;
  /** It only descends from where it starts, so it needs a start and gains from restarts. */
  isLocal?(settings: Settings): boolean;
  /** The rows of coordinates that its state or result holds, where a setting can make them many. */
  rows?(settings: Settings, dimension: number): number;
}

/** A new method is its settings in `settings.ts`, one file, and one line here. */
const METHODS: { [Name in Exclude<MethodName, ParticleMethod["name"]>]: Entry<SettingsOf<Name>> } = {
  "least-squares": { run: leastSquares, isLocal: () => true },
  "nelder-mead": { run: nelderMead, isLocal: () => true },
  "differential-evolution": { run: differentialEvolution, rows: populationSize },
  "particle-swarm": { run: particleSwarm, rows: ({ particles }) => 3 * particles },
  "hill-climbing": { run: hillClimbing, isLocal: ({ step }) => step === undefined },
  "cross-entropy": { run: crossEntropy, rows: drawsPerIteration },
  "ce-abc": {
    run: ceAbc,
    rows: (settings, dimension) => Math.max(drawsPerIteration(settings, dimension), ceAbcRows(settings)),
  },
  abc: { run: abc, rows: mostDraws },
  tmcmc: { run: temperedSampling, rows: ({ particles }) => particles },
  mcmc: { run: mcmc, rows: ({ draws }) => draws },
};

/**
 * A short global search for the right valley, then descents to its floor and from scattered points. The search is
 * cut by generations rather than by a loose tolerance, which the plateau where a model predicts nothing would meet.
 */
const [DEFAULT_GLOBAL, DEFAULT_LOCAL] = methodChain([
  { name: "differential-evolution", maxIterations: 40 },
  "least-squares",
]);
/** The default search's scattered descents: one for each parameter, within these limits. */
const FEWEST_DESCENTS = 3;
const MOST_DESCENTS = 12;
/** A descent's cost grows with the parameters, so descents × parameters is held to this. */
const MOST_DESCENT_COORDINATES = 200;
/** Where they disagree, this many times as many are run in all. */
const DISAGREEMENT_FACTOR = 3;

const LOCAL_RESTARTS = 4;
/** The share of a local method's progress bar that goes to choosing its start. */
const SCREENING_SHARE = 0.05;
const POLISH_SHARE = 0.02;

function entryOf(settings: MethodSettings): Entry<MethodSettings> {
  if (!isParticleMethod(settings)) return METHODS[settings.name];
  const message = `${settings.name} fits a stochastic process, and this fit is of differential equations. Use another method here: calibrate, backtest and compare take ${settings.name} as their own method.`;
  throw new InputError("invalid-input", message, { field: "method" });
}

function checkSize(problem: Problem, settings: MethodSettings): void {
  const dimension = problem.names.length + (problem.nuisance?.names.length ?? 0);
  checkHeldValues(settings.name, (entryOf(settings).rows?.(settings, dimension) ?? 0) * (dimension + 1));
}

export function checkHeldValues(method: MethodName, values: number): void {
  const most = LIMITS.resultValues / 2;
  if (values <= most) return;
  const message = `${method} would hold ${values} numbers, and the limit is ${most}. Use a smaller population, or fewer particles or draws.`;
  throw new InputError("too-large", message, { field: "method", status: 413 });
}

/** Runs `first` to `last`. Run 0 has the problem's own start and seed; the others have no start. */
function someRuns(problem: Problem, first: number, last: number, run: Run): Computation<Outcome[]> {
  const traceLength = Math.max(2, Math.floor((4 * LONGEST_TRACE) / (last + 1)));
  const runAt = (index: number): Computation<Outcome> => {
    const seed = deriveSeed(problem.seed, STREAM.restart, index);
    return mapResult(run(index === 0 ? problem : { ...problem, start: undefined, seed }), (outcome) => ({
      ...outcome,
      trace: thinTrace(outcome.trace, traceLength),
    }));
  };
  return forEach(
    "run",
    last - first + 1,
    (index) => runAt(first + index),
    ({ objective }) => objective,
  );
}

function restarted(problem: Problem, restarts: number, run: Run): Computation<Outcome> {
  return restarts === 0 ? run(problem) : mapResult(someRuns(problem, 0, restarts, run), bestOfRuns);
}

function fromScreenedStart(problem: Problem, run: Run): Computation<Outcome> {
  const descend = (screened: Outcome): Computation<Outcome> =>
    mapResult(run({ ...problem, start: screened.point }), (outcome) => {
      const joined = followedBy(screened, outcome, true);
      return { ...joined, stages: [{ ...outcome.stages[0], evaluations: joined.evaluations }] };
    });
  return sequence(screening(problem), descend, SCREENING_SHARE);
}

function runOnce(given: Problem, settings: MethodSettings): Computation<Outcome> {
  const entry = entryOf(settings);
  const run: Run = (problem) => entry.run(problem, settings);
  const begin: Run = (problem) =>
    entry.isLocal?.(settings) && !problem.start ? fromScreenedStart(problem, run) : run(problem);
  // Steps of a given size, like a prior, are in the parameters' own units.
  const isLinear =
    !("scale" in settings) || settings.scale === "linear" || ("step" in settings && settings.step);
  if (isLinear) return begin(given);
  const { problem, restore } = onLogScale(given);
  return mapResult(begin(problem), (outcome) => ({ ...outcome, point: restore(outcome.point) }));
}

function runLink(given: Problem, settings: MethodSettings, usualRestarts: number): Computation<Outcome> {
  const narrowed = "around" in settings ? aroundStart(given, settings.around) : given;
  const problem =
    "randomStart" in settings && settings.randomStart ? { ...narrowed, start: undefined } : narrowed;
  const asked = "restarts" in settings ? settings.restarts : undefined;
  const restarts = asked ?? (entryOf(settings).isLocal?.(settings) ? usualRestarts : 0);
  return restarted(problem, restarts, (each) => runOnce(each, settings));
}

/** The problem for a method that starts from the point that `earlier` ended at. */
function problemAfter(earlier: Outcome, problem: Problem): Problem {
  return {
    ...problem,
    start: earlier.objective < Infinity ? intoBox(problem, earlier.point) : undefined,
    otherStarts: rivalsOf(modesOf(problem, earlier)).map(({ point }) => point),
    seed: deriveSeed(problem.seed, STREAM.chain, earlier.stages.length),
  };
}

function nextLink(earlier: Outcome, problem: Problem, settings: MethodSettings): Computation<Outcome> {
  // A sampler's point belongs with its draws, even where an optimiser found a lower loss elsewhere.
  const join = (later: Outcome): Outcome => followedBy(earlier, later, !later.sample?.count);
  return mapResult(runLink(problemAfter(earlier, problem), settings, 0), join);
}

/** A valley that draws a share p of the scattered starts is missed by n of them with a chance of (1 − p)ⁿ. */
function defaultSearch(given: Problem): Computation<Outcome> {
  const dimension = given.names.length;
  const affordable = Math.floor(MOST_DESCENT_COORDINATES / dimension);
  const descents = clamp(Math.min(dimension, affordable), FEWEST_DESCENTS, MOST_DESCENTS);
  const descend: Run = (problem) => runOnce(problem, DEFAULT_LOCAL);
  return sequence(runOnce(given, DEFAULT_GLOBAL), (searched) => {
    const problem = problemAfter(searched, given);
    const all = sequence(someRuns(problem, 0, descents, descend), (runs) => {
      if (isUnanimous(problem, runs)) return known(runs);
      const further = someRuns(problem, descents + 1, DISAGREEMENT_FACTOR * descents, descend);
      return mapResult(further, (more) => [...runs, ...more]);
    });
    return mapResult(all, (runs) => followedBy(searched, bestOfRuns(runs), true));
  });
}

function continued(
  first: Computation<Outcome>,
  problem: Problem,
  chain: readonly MethodSettings[],
): Computation<Outcome> {
  return chain.reduce(
    (before, settings, index) =>
      sequence(before, (earlier) => nextLink(earlier, problem, settings), (index + 1) / (index + 2)),
    first,
  );
}

/** The best of a few thousand blind draws is a rough estimate, the more so with each parameter. */
function polished(
  sampled: Computation<Outcome>,
  problem: Problem,
  last: MethodSettings,
): Computation<Outcome> {
  // Least squares does not know of method.prior, and would undo it.
  if (last.name !== "abc" || !(last.polish ?? last.prior === "uniform")) return sampled;
  const descend = (outcome: Outcome): Computation<Outcome> =>
    outcome.sample?.count ? nextLink(outcome, problem, methodChain("least-squares")[0]) : known(outcome);
  return sequence(sampled, descend, 1 - POLISH_SHARE);
}

/**
 * `restarts` repeats the optimisers at the head of the chain from other points, and hands the best run to any
 * sampler that follows. Without a method, and ahead of MCMC that has no optimiser before it, the default search runs.
 */
export function runMethod(given: Problem, method?: Method, restarts = 0): Computation<Outcome> {
  const problem = { ...given, start: given.start && intoBox(given, given.start) };
  if (method === undefined) return restarted(problem, restarts, defaultSearch);
  const chain = methodChain(method);
  const needsMode = chain[0].name === "mcmc";
  for (const settings of chain) {
    checkSize(problem, settings);
    // Built once here so that faulty settings are refused before any work is done.
    if (needsMode || settings !== chain[0]) entryOf(settings).run(problem, settings);
  }
  if (needsMode) {
    const whole = continued(restarted(problem, restarts, defaultSearch), problem, chain);
    return polished(whole, problem, chain[chain.length - 1]);
  }
  const firstSampler = chain.findIndex(isSampler);
  if (firstSampler === 0 && restarts > 0) {
    const message = `${chain[0].name} is a sampler, which covers the whole box and cannot be restarted. Leave restarts out, or give it more samples or particles.`;
    throw new InputError("invalid-input", message, { field: "restarts" });
  }
  const repeated = firstSampler < 0 ? chain.length : Math.max(firstSampler, 1);
  const usualRestarts = restarts > 0 ? 0 : LOCAL_RESTARTS;
  const head: Run = (each) =>
    continued(runLink(each, chain[0], usualRestarts), each, chain.slice(1, repeated));
  const whole = continued(restarted(problem, restarts, head), problem, chain.slice(repeated));
  return polished(whole, problem, chain[chain.length - 1]);
}
