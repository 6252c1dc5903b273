/** Fits the stochastic process by iterated filtering or particle MCMC. */

import { InputError } from "../../base/errors.ts";
import { type Note, note } from "../../base/notes.ts";
import { mixingNotes } from "../../methods/notes.ts";
import { filterAt } from "../../methods/particles/likelihood.ts";
import { particleNotes, searchNotes } from "../../methods/particles/notes.ts";
import type { ParticleOutcome } from "../../methods/particles/problem.ts";
import { runParticleMethods } from "../../methods/particles/run.ts";
import type { ParticleMethod } from "../../methods/settings.ts";
import { timelineTo } from "../../process/timeline.ts";
import { isoFromDay } from "../../series/calendar.ts";
import { known, mapResult, sequence } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { byName } from "../fit.ts";
import { fitNotes } from "../fit-notes.ts";
import type { Objective } from "../objective.ts";
import type { Setup } from "../setup.ts";
import type { ResultTimeline } from "../timeline.ts";
import type { Fit } from "../types.ts";
import { observedProcess } from "./state-space.ts";

export interface StochasticFit extends Fit {
  outcome: ParticleOutcome;
}

/** A logit only approaches its bound, so an estimate within this share of one counts as on it. */
const BOUND_MARGIN = 0.02;

export function unexplained(date: string): string {
  return `No particle could explain the observation of ${date}: in every one the model gives no chance of that count, as when the outbreak has died out or not yet begun.`;
}

export function unexplainedError(date: string): InputError {
  const message = `${unexplained(date)} Check the start, the initial states and the bounds in fit, let infections be imported, or raise method.particles.`;
  return new InputError("no-solution", message, { field: "fit", status: 422 });
}

/** The fitted parameters that set the initial state or its time, and reach nothing after it. */
function initialOnly({ model, space, modelCount }: Objective): boolean[] {
  const { scope, flows, rates, outputs, initial, startTime } = model.equations;
  const namesIn = (nodes: readonly number[]): string[] =>
    scope.graph.leavesOf("parameter", nodes).map((index) => model.parameters[index].name);
  const opening = namesIn([...initial, startTime]);
  const later = namesIn([...rates, ...flows.map(({ rate }) => rate), ...outputs.map(({ node }) => node)]);
  return space.names.map((name, at) => at < modelCount && opening.includes(name) && !later.includes(name));
}

function intervalNotes({ sample, searches }: ParticleOutcome): Note[] {
  if (sample || searches.length === 0) return [];
  const message =
    'if2 gives an estimate and no intervals, and the bands and the projection take the estimate to be right. For credible intervals, and bands that cover them, set method to "pmcmc".';
  return [note("no-intervals", message)];
}

export function fitByParticles(
  setup: Setup,
  objective: Objective,
  whole: ResultTimeline,
  chain: readonly ParticleMethod[],
): Computation<StochasticFit> {
  const timeline = { ...whole, ...timelineTo(whole, setup.trainEnd) };
  const { space, prior } = objective;
  const { names, lower, upper, start } = space;
  const { seed, restarts } = setup.input;
  const model = observedProcess(setup, objective, timeline, { isLenient: true });
  const problem = { names, lower, upper, start, seed, prior, model, isInitial: initialOnly(objective) };
  const dateAt = (position: number): string => isoFromDay(setup.startDay + timeline.times[position]);

  /** The search forgives a process that cannot run. Where that is why it failed, a strict filter says so. */
  function explainFailure({ point, likelihood }: ParticleOutcome): Computation<never> {
    const strict = observedProcess(setup, objective, timeline);
    return mapResult(filterAt(strict, point, 1, [seed]), () => {
      throw unexplainedError(dateAt(likelihood.failedAt ?? 0));
    });
  }

  function describe(outcome: ParticleOutcome): StochasticFit {
    return {
      estimate: byName(names, space.toValues(outcome.point)),
      objective: outcome.objective,
      aic: 2 * (names.length - outcome.likelihood.logLikelihood),
      converged: outcome.converged,
      outcome,
      notes: [
        ...setup.notes,
        ...objective.notes,
        ...fitNotes(setup, objective, outcome, BOUND_MARGIN),
        ...particleNotes(outcome.likelihood, { field: "method.particles", dateAt }),
        ...(outcome.sample
          ? mixingNotes(outcome)
          : searchNotes(outcome, { ...space, names: names.slice(0, objective.modelCount) })),
        ...intervalNotes(outcome),
      ],
    };
  }

  return sequence(
    runParticleMethods(problem, chain, restarts),
    (outcome) => (outcome.objective < Infinity ? known(describe(outcome)) : explainFailure(outcome)),
    1,
  );
}
