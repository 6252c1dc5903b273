/** Assembles the result of a finished calibration. */

import { isoFromDay } from "../series/calendar.ts";
import type { Analysis } from "./analysis.ts";
import { type Bands, fittedSeries, listed, trajectories } from "./curves.ts";
import { byName, fittedParameters } from "./fit.ts";
import { projectedFit } from "./forecast.ts";
import { timeAt } from "./observations.ts";
import { diagnose } from "./residuals.ts";
import type { CalibrationResult } from "./result.ts";
import { lossSettings } from "./settings.ts";
import { drawsByName, finiteOrNull, summariseDraws, summariseInformation } from "./uncertainty/summary.ts";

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

export function report(analysis: Analysis, bands: Bands, quantiles: Float64Array[][]): CalibrationResult {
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
