/** The stages of a calibration, from its input to a fitted model with its uncertainty. */

import type { Note } from "../base/notes.ts";
import { square } from "../math/elementary.ts";
import { evaluatePoints } from "../methods/evaluate.ts";
import { risingLevels } from "../predictive/scores.ts";
import { checkFixedStep } from "../solver/index.ts";
import { known, mapResult } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { type Pipeline, pipeline } from "../steps/pipeline.ts";
import { fitObjective } from "./fit.ts";
import { buildObjective, type Objective } from "./objective.ts";
import { prepare } from "./prepare.ts";
import { type ProjectionSettings, planSeries, type SeriesPlan } from "./projection/paths.ts";
import { type SeriesErrors, seriesErrors } from "./residuals.ts";
import type { Setup } from "./setup.ts";
import { smoothSeries } from "./smoothing.ts";
import { layTimeline, type ResultTimeline, solveAlong } from "./timeline.ts";
import type { CalibrationInput, Fit, Prepared, ProjectionInput } from "./types.ts";
import { type Bootstrap, bootstrap, bootstrapSettings } from "./uncertainty/bootstrap.ts";
import { ensembleOfDraws, linearEnsemble, type ParameterEnsemble } from "./uncertainty/ensemble.ts";
import { fisherInformation, type Information } from "./uncertainty/information.ts";
import type { Draws } from "./uncertainty/summary.ts";

/** What the stages find, each under its name. */
export interface Calibration {
  setup: Setup;
  timeline: ResultTimeline;
  prepared: Prepared;
  objective: Objective;
  fit: Fit;
  errors: SeriesErrors[];
  information: Information;
  refits: Bootstrap | null;
  /** Each whole series smoothed, where the projection is scored against that. */
  smoothedTruths: Float64Array[] | null;
  /** Each series' output along the timeline, at the estimate. */
  curves: Float64Array[];
  solverNotes: Note[];
  /** Where intervals come from: draws, the information, or nowhere when a sampler came back empty. */
  uncertainty: Draws | "fisher" | undefined;
  ensemble: ParameterEnsemble;
  plans: SeriesPlan[];
  settings: ProjectionSettings;
}

/** What a fit of either process has found. */
export type Fitted = Omit<Calibration, "information" | "refits" | "curves" | "solverNotes" | "ensemble">;

type Input = CalibrationInput & ProjectionInput;

const BRIEF = { weight: 0 };

export function calibrationStages(setup: Setup, input: Input): Pipeline<Calibration> {
  const timeline = layTimeline(setup, input.horizon);
  const resampling = bootstrapSettings(input);
  const outputs = setup.series.map(({ name }) => ({ output: name }));
  return pipeline({ setup, timeline })
    .stage("prepared", () => prepare(setup), { weight: input.smoothing || input.initial ? 4 : 0 })
    .derive(({ prepared }) => ({ objective: buildObjective(setup, prepared) }))
    .stage("fit", ({ prepared, objective }) => fitObjective(setup, prepared, objective), { weight: 60 })
    .stage(
      "predicted",
      ({ objective, fit }) => evaluatePoints(objective.predictions, [fit.outcome.point]),
      BRIEF,
    )
    .derive(({ objective, fit, predicted }) => ({
      errors: seriesErrors(objective, fit.outcome.point, predicted),
    }))
    .stage("information", (found) => fisherInformation(found))
    .stage("refits", (found) => bootstrap(found, resampling), { weight: resampling ? 500 : 0 })
    .stage("smoothedTruths", () => smoothedTruths(setup, input), BRIEF)
    .derive(({ objective, fit }) => ({
      model: objective.model,
      parameters: objective.parameterRows(fit.outcome.point, 1, 0),
    }))
    .stage(
      "curves",
      ({ model, parameters }) => solveAlong(setup, model, parameters, outputs, timeline),
      BRIEF,
    )
    .stage(
      "solverNotes",
      ({ model, parameters }) => checkFixedStep(model, parameters, timeline.times.at(-1) ?? 0, input.solver),
      BRIEF,
    )
    .derive((found) => ({ uncertainty: uncertaintyOf(found), plans: planSeries(found) }))
    .derive((found) => ({
      ensemble: ensembleOf(found),
      settings: projectionSettings(input, Boolean(found.fit.outcome.sample?.count)),
    }));
}

function smoothedTruths(
  setup: Setup,
  { scoreSmoothed, smoothing }: Input,
): Computation<Float64Array[] | null> {
  if (!scoreSmoothed || !smoothing) return known(null);
  return mapResult(smoothSeries(setup, smoothing, true), ({ smoothed }) => smoothed);
}

function uncertaintyOf({
  fit,
  objective,
  refits,
}: Pick<Calibration, "fit" | "objective" | "refits">): Calibration["uncertainty"] {
  const { sample } = fit.outcome;
  const width = objective.space.names.length;
  if (width === 0) return undefined;
  if (refits?.draws.length) return { source: "bootstrap", rows: refits.draws, width };
  if (!sample) return "fisher";
  if (sample.count === 0) return undefined;
  const source = sample.threshold === undefined ? "posterior" : "abc";
  // The names come from a checkpoint, and a loop over rows of no width would never end.
  return { source, rows: sample.draws, width: Math.max(width, sample.names.length) };
}

function ensembleOf({
  objective,
  fit,
  information,
  uncertainty,
}: Pick<Calibration, "objective" | "fit" | "information" | "uncertainty">): ParameterEnsemble {
  if (typeof uncertainty === "object") return ensembleOfDraws(objective, uncertainty);
  const directions = information.directions.subarray(0, uncertainty ? square(objective.modelCount) : 0);
  return linearEnsemble(objective, fit.outcome.point, directions);
}

export function projectionSettings(input: Input, byMedian: boolean): ProjectionSettings {
  const { anchor: anchored = true, observationNoise: includesNoise = true, seed } = input;
  return { levels: risingLevels(input.levels), anchored, includesNoise, byMedian, seed };
}
