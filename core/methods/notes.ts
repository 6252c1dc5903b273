/** What a search or a sampler itself shows to be doubtful. */

import { listNames, quote } from "../base/names.ts";
import { type Note, note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import { maximum, minimum, sum } from "../math/summary.ts";
import { differAt, modesOf, rivalsOf } from "./modes.ts";
import type { Outcome, Problem } from "./problem.ts";
import { HIGHEST_R_HAT, LEAST_EFFECTIVE_SIZE } from "./samplers/convergence.ts";
import { poorlyMixed } from "./samplers/mcmc.ts";
import { type Method, methodChain } from "./settings.ts";

export interface SearchContext {
  /** As it was asked for; undefined for the default search. */
  method?: Method;
  problem: Problem;
  /** A point in the parameters' own units. */
  toValues(point: readonly number[]): number[];
}

/** Fewer draws than this cannot place the ends of a 95% interval. */
const FEWEST_DRAWS = 40;
const MOST_DIFFERENCES_NAMED = 3;
/** Among this many runs or more, a best fit that only one of them reached was a lucky find. */
const MANY_RUNS = 5;

function rejectionNotes({ sample, objective, stages }: Outcome, { method }: SearchContext): Note[] {
  const last = methodChain(method ?? []).findLast((settings) => "samples" in settings);
  if (!sample || !last || sample.isPosterior) return [];
  if (sample.count === 0) {
    const message = `ABC accepted nothing: its lowest loss was ${formatNumber(objective)}. The estimate is only the best draw, and there are no intervals. Raise the threshold, draw more samples, or check the initial state.`;
    return [warning("none-accepted", message)];
  }
  const width =
    last.threshold === undefined
      ? "ABC kept its best draws, so their spread follows from the number of samples"
      : "The spread of ABC's draws follows from its threshold";
  const learnt = last.name === "ce-abc" ? ", and from a prior that was learnt on the same data" : "";
  const notes = [
    note(
      "abc-intervals",
      `${width}${learnt}. Its intervals show acceptable fits; they are not calibrated probabilities. For credible intervals, use ce-abc with its defaults, or mcmc.`,
    ),
  ];
  if (sample.count < FEWEST_DRAWS) {
    const message = `ABC accepted only ${sample.count} draws, too few for its intervals. Draw more samples or raise the threshold.`;
    notes.push(warning("few-accepted", message));
  }
  const drawn = stages.findLast((stage) => stage.method === "abc");
  if (drawn && !drawn.converged) {
    const message = `ABC's draws are too sparse to lie near the best fit: their losses run from ${formatNumber(drawn.objective)} to ${formatNumber(sample.threshold ?? drawn.objective)}, and the estimate's is ${formatNumber(objective)}. The intervals and the projection come from the draws. Narrow the bounds, draw more samples, or use ce-abc or tmcmc.`;
    notes.push(warning("sparse-draws", message));
  }
  return notes;
}

function posteriorNotes({ sample }: Outcome, { problem }: SearchContext): Note[] {
  if (!sample?.isPosterior || sample.count === 0) return [];
  const notes: Note[] = [];
  if (sample.threshold !== undefined) {
    const message =
      "CE-ABC's draws were weighted to the posterior, so the intervals are credible intervals. For the published method, which accepts draws by their loss, give a threshold.";
    notes.push(note("abc-intervals", message));
  }
  if (sample.count < FEWEST_DRAWS) {
    notes.push(warning("few-accepted", `${sample.count} draws are too few for intervals. Keep more draws.`));
  }
  // Squares are read as a likelihood, whose peak for several series is not the loss's minimum.
  if (Number(problem.nuisance?.names.length) > 1) {
    const message =
      'The sampler gave each series its own error sd, in place of the weights of the loss. The draws are those of that likelihood, so an optimiser may find a lower objective elsewhere; with the loss "gaussian" the two agree.';
    notes.push(note("sd-by-series", message));
  }
  return notes;
}

export function mixingNotes({ sample, stages }: Outcome): Note[] {
  const convergence = sample?.convergence;
  const poor = convergence ? poorlyMixed(convergence) : [];
  if (!convergence || poor.length === 0) return [];
  const { rHat, effectiveSampleSize, tailEffectiveSampleSize } = convergence;
  const highest = maximum(poor.map((name) => rHat[name]));
  const least = minimum(poor.flatMap((name) => [effectiveSampleSize[name], tailEffectiveSampleSize[name]]));
  const otherwise =
    stages.at(-1)?.method === "pmcmc"
      ? "or, if chains stay long at one point, raise method.particles"
      : "or use tmcmc, which crosses between modes";
  const message = `The chains have not mixed for ${listNames(poor)}: R-hat reaches ${highest.toFixed(3)} (it should be at most ${HIGHEST_R_HAT}), and the effective sample size is as low as ${Math.round(least)} (it should be at least ${LEAST_EFFECTIVE_SIZE}). The intervals may be wrong. Raise method.iterations, give priors to parameters that the data do not determine, ${otherwise}.`;
  return [warning("poor-mixing", message)];
}

function modeNotes(outcome: Outcome, { problem, toValues }: SearchContext): Note[] {
  const modes = modesOf(problem, outcome);
  if (modes.length < 2) return [];
  const [best, next] = modes;
  const runs = sum(modes.map((mode) => mode.runs));
  const found = `${runs} restarts ended in ${modes.length} different optima, which modes lists. ${best.runs} reached the best, with an objective of ${formatNumber(best.objective)}; the next has ${formatNumber(next.objective)}`;
  if (rivalsOf(modes).length > 0) {
    const [ours, theirs] = [toValues(best.point), toValues(next.point)];
    const differences = problem.names
      .flatMap((name, at) =>
        differAt(problem, best, next, at)
          ? [`${quote(name)} ${formatNumber(theirs[at])} for ${formatNumber(ours[at])}`]
          : [],
      )
      .slice(0, MOST_DIFFERENCES_NAMED);
    const message = `${found}, with ${differences.join(", ")}. The data do not choose between them. Rule one out with bounds or priors, or use tmcmc, whose intervals cover both.`;
    return [warning("several-modes", message)];
  }
  if (best.runs > 1 || runs < MANY_RUNS) return [note("several-modes", `${found}, and fits clearly worse.`)];
  return [
    warning("several-modes", `${found}. A better one may have been missed. Set restarts to search further.`),
  ];
}

export function methodNotes(outcome: Outcome, context: SearchContext): Note[] {
  const notes = [
    ...rejectionNotes(outcome, context),
    ...posteriorNotes(outcome, context),
    ...mixingNotes(outcome),
  ];
  if (!outcome.converged && !notes.some(({ code }) => code === "none-accepted" || code === "poor-mixing")) {
    const last = listNames(outcome.stages.slice(-1).map(({ method }) => method));
    const message = outcome.sample?.isPosterior
      ? `${last} reached its limit before its draws had spread over the posterior, so any intervals may be too narrow. Narrow the bounds, or give priors to parameters that the data do not determine.`
      : `${last} reached its limit before it converged, so a better fit may exist. Raise its limit, or chain least-squares after it.`;
    notes.push(warning("not-converged", message));
  }
  return [...notes, ...modeNotes(outcome, context)];
}
