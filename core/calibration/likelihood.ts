/** The log-likelihood of one set of parameter values: exact for differential equations, and filtered under chance. */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { listNames } from "../base/names.ts";
import { type Note, note, warning } from "../base/notes.ts";
import { sum } from "../math/summary.ts";
import { evaluatePoints } from "../methods/evaluate.ts";
import { mostParticles, type Pass, particleCount } from "../methods/particles/filter.ts";
import { poolPasses, replicateFilters, summarisePasses } from "../methods/particles/likelihood.ts";
import { particleNotes } from "../methods/particles/notes.ts";
import { modelNotes } from "../models/index.ts";
import { logDensityOf } from "../observation/family.ts";
import { isStochastic, stepsPerDayOf } from "../process/settings.ts";
import { positionOf } from "../process/timeline.ts";
import { isoFromDay } from "../series/calendar.ts";
import { failureError } from "../solver/index.ts";
import { mapResult, sequence } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { byName } from "./fit.ts";
import { byImportance, inputNotes } from "./fit-notes.ts";
import type { LikelihoodTerm } from "./loss.ts";
import { noiseAt, type Objective } from "./objective.ts";
import { resolveSetup, type Setup } from "./setup.ts";
import { unexplained } from "./stochastic/fit.ts";
import { stepNotes } from "./stochastic/notes.ts";
import { likelihoodObjective } from "./stochastic/request.ts";
import { observedProcess } from "./stochastic/state-space.ts";
import { STREAM } from "./streams.ts";
import { layTimeline, type ResultTimeline } from "./timeline.ts";
import type { CalibrationInput } from "./types.ts";
import { finiteOrNull } from "./uncertainty/summary.ts";

export interface LikelihoodInput extends CalibrationInput {
  particles?: number;
  replicates?: number;
}

export interface LikelihoodResult {
  model: string;
  process: "deterministic" | "stochastic";
  loss: string;
  start: string;
  parameters: Record<string, number>;
  /** Null where the model cannot give the data. */
  logLikelihood: number | null;
  standardError: number | null;
  stepsPerDay?: number;
  particles?: number;
  replicates?: (number | null)[];
  points: { date: string; logLikelihood: number | null; effectiveSampleSize?: number | null }[];
  notes: Note[];
}

type Evaluated = Omit<LikelihoodResult, "model" | "process" | "loss" | "start" | "parameters">;

interface Evaluation {
  setup: Setup;
  objective: Objective;
  timeline: ResultTimeline;
  dateAt(position: number): string;
}

/** Nothing is fitted here, and no Rt is reported. */
const BESIDE_THE_POINT = ["short-history", "rt-next-generation"];
const USUAL_PARTICLES = 2000;
const USUAL_REPLICATES = 10;
/** Replicates × dates, each of which keeps two numbers until all are pooled in one step. */
const MOST_PASS_VALUES = LIMITS.resultValues / 8;

/** Nothing is fitted, so the space holds only the sds or sizes that nobody gave, at their usual first guess. */
function noiseNotes({ space, terms }: Objective): Note[] {
  if (space.names.length === 0) return [];
  const names = listNames(space.names);
  if (terms[0].family?.dispersion === "sd") {
    const message = `A gaussian likelihood needs the errors' sd. Set loss.sd, or ${names} in parameters.`;
    throw new InputError("invalid-input", message, { field: "loss.sd" });
  }
  const message = `No size was given for the observation noise, so it is taken to be ${space.ranges[0].start}, and the likelihood depends on it. Set loss.size, or ${names} in parameters.`;
  return [warning("noise-assumed", message)];
}

function exactLikelihood({ objective, timeline, dateAt }: Evaluation): Computation<Evaluated> {
  const { space, predictions, predictor, parameterRows } = objective;
  return mapResult(evaluatePoints(predictions, [space.start]), (predicted) => {
    if (!predicted.every(Number.isFinite))
      throw failureError(predictor.solve(parameterRows(space.start, 1, 0), 1).failures[0]);
    const byPosition = new Map<number, number>();
    for (const term of objective.terms as LikelihoodTerm[]) {
      const { family, target, offset } = term;
      for (const [at, value] of target.values.entries()) {
        const [position, mean] = [positionOf(timeline, target.times[at]), predicted[offset + at]];
        const isImpossible = family.needsPositiveMean && value > 0 && mean === 0;
        const logDensity = isImpossible
          ? -Infinity
          : logDensityOf(family, value, noiseAt(space, term, space.start))(mean);
        byPosition.set(position, (byPosition.get(position) ?? 0) + logDensity);
      }
    }
    const terms = [...byPosition].sort(([first], [second]) => first - second);
    const points = terms.map(([at, value]) => ({ date: dateAt(at), logLikelihood: finiteOrNull(value) }));
    const failed = points.find(({ logLikelihood }) => logLikelihood === null);
    const message = `The model expects exactly 0 on ${failed?.date}, where the data have a count, so the likelihood is 0 and logLikelihood is null. Check the start, the initial states and the parameters.`;
    return {
      logLikelihood: finiteOrNull(sum([...byPosition.values()])),
      standardError: failed ? null : 0,
      points,
      notes: failed ? [warning("data-unexplained", message)] : [],
    };
  });
}

function filteredLikelihood(
  { setup, objective, timeline, dateAt }: Evaluation,
  { particles: asked, replicates = USUAL_REPLICATES, seed }: LikelihoodInput,
): Computation<Evaluated> {
  const model = observedProcess(setup, objective, timeline);
  const particles = particleCount(asked, USUAL_PARTICLES, mostParticles(model, 0), "particles");
  const most = Math.floor(MOST_PASS_VALUES / timeline.times.length);
  if (replicates > most) {
    const message = `${replicates} filters of ${timeline.times.length} dates are too many to keep. Set replicates to at most ${most}.`;
    throw new InputError("too-large", message, { field: "replicates", status: 413 });
  }

  function describe(passes: Pass[]): Evaluated {
    const estimate = summarisePasses(model, passes, particles);
    const { conditional, effectiveSizes } = poolPasses(model, passes);
    const message = `${unexplained(dateAt(estimate.failedAt ?? 0))} The estimate of the likelihood is 0, so logLikelihood is null. Check the start, the initial states and the parameters, let infections be imported, or raise particles.`;
    return {
      logLikelihood: finiteOrNull(estimate.logLikelihood),
      standardError: finiteOrNull(estimate.standardError),
      particles,
      replicates: passes.map((pass) => finiteOrNull(sum(pass.conditional))),
      points: [...model.isObserved.keys()]
        .filter((at) => model.isObserved[at])
        .map((at) => ({
          date: dateAt(at),
          logLikelihood: finiteOrNull(conditional[at]),
          effectiveSampleSize: finiteOrNull(effectiveSizes[at]),
        })),
      notes:
        estimate.failures < replicates
          ? particleNotes(estimate, { field: "particles", dateAt })
          : [warning("data-unexplained", message)],
    };
  }

  const keys = [seed, STREAM.likelihood];
  return mapResult(replicateFilters(model, objective.space.start, { particles, replicates, keys }), describe);
}

export function likelihood(input: LikelihoodInput): Computation<LikelihoodResult> {
  const setup = resolveSetup({ ...input, fit: [] });
  const { objective } = likelihoodObjective(setup);
  const { model } = objective;
  const timeline = layTimeline(setup, 0);
  const dateAt = (position: number): string => isoFromDay(setup.startDay + timeline.times[position]);
  const evaluation = { setup, objective, timeline, dateAt };
  const hasChance = isStochastic(input.process);
  const notes = [
    ...setup.notes,
    ...noiseNotes(objective),
    ...modelNotes(model, setup.trainEnd),
    ...inputNotes(setup, objective),
  ].filter(({ code }) => !BESIDE_THE_POINT.includes(code));
  if (input.loss === undefined)
    notes.push(
      note("loss-assumed", `The counts are taken to be ${setup.loss.name}. Set loss to change that.`),
    );
  if (!hasChance && (input.particles ?? input.replicates) !== undefined) {
    const message =
      'The process is deterministic, so the likelihood is exact and no particles were used. For chance, set process to "stochastic".';
    notes.push(note("particles-unused", message));
  }
  const evaluating = sequence(
    hasChance ? filteredLikelihood(evaluation, input) : exactLikelihood(evaluation),
    (found) =>
      mapResult(stepNotes(setup, model, model.values), (coarseness) => ({
        ...found,
        notes: [...found.notes, ...coarseness],
      })),
    1,
  );
  return mapResult(evaluating, (found) => ({
    model: model.name,
    process: hasChance ? "stochastic" : "deterministic",
    ...(hasChance && { stepsPerDay: stepsPerDayOf(input.process) }),
    loss: setup.loss.name,
    start: isoFromDay(setup.startDay),
    parameters: {
      ...byName(
        model.parameters.map(({ name }) => name),
        model.values,
      ),
      ...Object.fromEntries(
        (objective.terms as LikelihoodTerm[]).flatMap((term) =>
          term.family.dispersion
            ? [
                [
                  `${term.family.dispersion}.${term.target.series.name}`,
                  typeof term.noise === "number" ? term.noise : term.noise.start,
                ],
              ]
            : [],
        ),
      ),
    },
    ...found,
    notes: byImportance([...found.notes, ...notes]),
  }));
}
