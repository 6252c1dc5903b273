/** The whole of a calibration's result: estimates, curves with their bands, and the projection. */

import { quote } from "../base/names.ts";
import { type Note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import { maximum, sum } from "../math/summary.ts";
import { isoFromDay } from "../series/calendar.ts";
import { initialState, outputQuantities, reproductionQuantity, stateQuantities } from "../solver/index.ts";
import { mapResult, sequence } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { type Analysis, analyse } from "./analysis.ts";
import { byName, fittedParameters } from "./fit.ts";
import { projectedFit, projectionObserver } from "./forecast.ts";
import { timeAt, valueAtTime } from "./observations.ts";
import type { Paths } from "./projection/paths.ts";
import { stepOf } from "./projection/report.ts";
import { diagnose } from "./residuals.ts";
import type { Banded, CalibrationResult, FittedSeries, Values } from "./result.ts";
import { lossSettings } from "./settings.ts";
import { solveAlong } from "./timeline.ts";
import type { CalibrationInput, ProjectionInput } from "./types.ts";
import { march, type Observer } from "./uncertainty/march.ts";
import {
  drawsByName,
  finiteOrNull,
  INTERVAL_LEVELS,
  summariseDraws,
  summariseInformation,
} from "./uncertainty/summary.ts";

/** For each series and then Rt: the lower ends, the medians and the upper ends along the timeline. */
type Bands = Float64Array[][];

function bandsAndPaths(analysis: Analysis): Observer<{ bands: Bands; paths: Paths[] }> {
  const { setup, spread, timeline, objective, uncertainty } = analysis;
  const projection = projectionObserver(analysis);
  const length = uncertainty ? setup.series.length + Number(objective.model.hasReproductionNumber) : 0;
  const blank = (): Float64Array => new Float64Array(timeline.times.length).fill(Number.NaN);
  return {
    start: () => ({
      bands: Array.from({ length }, () => INTERVAL_LEVELS.map(blank)),
      paths: projection.start(),
    }),
    workAt: (time) => length * spread.bandWork + projection.workAt(time),
    visit({ bands, paths }, visit) {
      projection.visit(paths, visit);
      if (length === 0) return;
      spread.band(visit.values).forEach((value, level) => {
        bands[visit.series][level][visit.position] = value;
      });
    },
  };
}

function listed(values: ArrayLike<number>): Values {
  const list: Values = [];
  for (let at = 0; at < values.length; at++) list.push(finiteOrNull(values[at]));
  return list;
}

function banded(values: Float64Array, band?: Float64Array[]): Banded {
  const [lower, median, upper] = (band ?? []).map(listed);
  return { value: listed(values), ...(band && { lower, median, upper }) };
}

function fittedSeries({ plans, prepared, timeline }: Analysis, bands: Bands): FittedSeries[] {
  return plans.map(({ series, curve }, index) => {
    const along = (values: Float64Array): Values =>
      listed(timeline.times.map((time) => valueAtTime(series, values, time)));
    return {
      kind: series.kind,
      step: stepOf(series.spacing),
      observed: along(series.values),
      ...(prepared.smoothed && { smoothed: along(prepared.smoothed[index]) }),
      ...banded(curve.values, bands[index]),
    };
  });
}

/** The largest compartment has emptied unseen when it loses this share, and so many times the counts observed. */
const LARGE_LOSS = 0.1;
const UNSEEN_RATIO = 10;

/** A model with constant rates can only turn a wave by using up its susceptibles, which is rarely why it turned. */
function depletionNotes({ setup, objective, timeline }: Analysis, states: Float64Array[]): Note[] {
  const counted = setup.series.filter(({ kind }) => kind !== "level");
  if (counted.length === 0 || objective.model.curves.size > 0) return [];
  const observed = maximum(
    counted.map(({ given, firstFitted, lastFitted }) =>
      sum(given.slice(firstFitted, lastFitted + 1).filter(Number.isFinite)),
    ),
  );
  const sizes = states.map(([size]) => size);
  const largest = sizes.indexOf(maximum(sizes));
  const lost =
    sizes[largest] - states[largest]?.[timeline.times.findLastIndex((time) => time <= setup.trainEnd)];
  if (!(lost > LARGE_LOSS * sizes[largest] && lost > UNSEEN_RATIO * observed)) return [];
  const message = `In this fit ${Math.round((100 * lost) / sizes[largest])}% of ${quote(objective.model.states[largest])} (${formatNumber(lost)}) has left it by the end of training, against ${formatNumber(observed)} observed. That is how the model explains any slowing. If behaviour or testing changed instead, let a rate vary in time (curves).`;
  return [warning("unseen-depletion", message)];
}

function trajectories(
  analysis: Analysis,
  bands: Bands,
): Pick<CalibrationResult, "initialState" | "startTime" | "states" | "outputs" | "rt" | "notes"> {
  const { setup, objective, fit, timeline } = analysis;
  const { model } = objective;
  const parameters = objective.parameterRows(fit.outcome.point, 1, 0);
  const rt = reproductionQuantity(model);
  const solved = solveAlong(
    setup,
    model,
    parameters,
    [...stateQuantities(model), ...outputQuantities(model), ...(rt ? [rt] : [])],
    timeline,
  );
  const states = solved.slice(0, model.states.length);
  // A flow is null where its step began before the start.
  const outputs = model.outputs.map(({ kind }, at) =>
    listed(kind === "flow" ? solved[states.length + at].with(0, Number.NaN) : solved[states.length + at]),
  );
  const initial = initialState(model, parameters);
  return {
    initialState: byName(model.states, initial.states),
    startTime: initial.time,
    states: byName(model.states, states.map(listed)),
    outputs: byName(
      model.outputs.map(({ name }) => name),
      outputs,
    ),
    ...(rt && { rt: banded(solved[solved.length - 1], bands[setup.series.length]) }),
    notes: depletionNotes(analysis, states),
  };
}

function parameterUncertainty({
  uncertainty,
  objective,
  fit,
  information,
  errors,
}: Analysis): Partial<CalibrationResult> {
  if (!uncertainty) return {};
  const about = { level: 0.95, includesNoise: false } as const;
  if (uncertainty === "fisher") {
    return {
      uncertainty: { source: "fisher", ...about },
      ...summariseInformation(objective, fit.outcome.point, information, errors),
    };
  }
  const draws = drawsByName(objective, uncertainty);
  return { uncertainty: { source: uncertainty.source, ...about }, ...summariseDraws(draws), draws };
}

function search({
  fit,
  objective: { space },
}: Analysis): Pick<CalibrationResult, "evaluations" | "stages" | "trace"> & Partial<CalibrationResult> {
  const { evaluations, stages, trace, sample, distribution } = fit.outcome;
  const isKnown = (_: number, at: number): boolean => Number.isFinite(trace.objective[at]);
  const means = distribution ? space.toValues(distribution.mean) : [];
  return {
    evaluations,
    stages: stages.map(({ method, objective, converged, iterations, evaluations, runs }) => ({
      ...{ method, objective: finiteOrNull(objective), converged, iterations, evaluations },
      ...(runs && { runs: listed(runs) }),
    })),
    trace: { evaluations: trace.evaluations.filter(isKnown), objective: trace.objective.filter(isKnown) },
    ...(Number.isFinite(sample?.threshold) && { threshold: sample?.threshold }),
    ...(Number.isFinite(sample?.logEvidence) && { logEvidence: sample?.logEvidence }),
    ...(distribution && {
      distribution: {
        mean: byName(space.names, means),
        sd: byName(
          space.names,
          distribution.sd.map((sd, at) => (space.ranges[at].isLog ? sd * means[at] : sd)),
        ),
        objective: finiteOrNull(distribution.objective),
      },
    }),
  };
}

function report(analysis: Analysis, bands: Bands, quantiles: Float64Array[][]): CalibrationResult {
  const { setup, objective, fit, errors, timeline } = analysis;
  const { projection, heldBack, notes, ...headline } = projectedFit(analysis, quantiles);
  const { notes: modelNotes, ...curves } = trajectories(analysis, bands);
  const parameters = fittedParameters(objective, fit);
  const dateAt = (time: number): string => isoFromDay(setup.startDay + time);
  const names = setup.series.map(({ name }) => name);
  return {
    model: objective.model.name,
    loss: lossSettings(setup.input.loss).name,
    start: dateAt(0),
    trainFrom: dateAt(Math.min(...setup.series.map((series) => timeAt(series, series.firstFitted)))),
    trainTo: dateAt(setup.trainEnd),
    ...headline,
    bounds: byName(
      objective.space.names,
      objective.space.ranges.map(({ lower, upper }) => [lower, upper]),
    ),
    parameters,
    simulation: { model: setup.input.model, parameters, start: dateAt(0), ...objective.model.adjustments },
    ...parameterUncertainty(analysis),
    ...search(analysis),
    diagnostics: byName(names, errors.map(diagnose)),
    dates: Array.from(timeline.times, dateAt),
    fitted: byName(names, fittedSeries(analysis, bands)),
    ...curves,
    projection,
    ...(heldBack && { heldBack }),
    notes: [...notes, ...modelNotes],
  };
}

/** Building one number of the result and writing it as JSON. */
const WORK_PER_NUMBER = 0.2;

/** Ends the step first if `work` would not fit in what is left of it, so that the result has a request to itself. */
function roomFor(work: number): Computation<null> {
  const computation: Computation<null, { waited: boolean }> = {
    start: () => ({ waited: false }),
    step(state, budget) {
      if (!state.waited && budget.spent + work > budget.allowed) {
        state.waited = true;
        return false;
      }
      budget.spend(work);
      return true;
    },
    progress: () => ({ fraction: 1, stage: "result" }),
    result: () => null,
  };
  return computation;
}

export function calibrate(input: CalibrationInput & ProjectionInput): Computation<CalibrationResult> {
  return analyse(input, (analysis) => {
    const { objective, timeline, uncertainty, setup } = analysis;
    const { states, outputs } = objective.model;
    const numbers =
      timeline.times.length * (states.length + outputs.length + 6 * (setup.series.length + 1)) +
      (typeof uncertainty === "object" ? 2 * uncertainty.rows.length : 0);
    const seen = mapResult(
      march({ ...analysis, withRt: true }, bandsAndPaths(analysis)),
      ({ bands, paths }) => ({
        bands,
        quantiles: paths.map(({ quantiles }) => quantiles),
      }),
    );
    return sequence(
      seen,
      ({ bands, quantiles }) =>
        mapResult(roomFor(WORK_PER_NUMBER * numbers), () => report(analysis, bands, quantiles)),
      0.9,
    );
  });
}
