/** Assembles the result of a finished calibration. */

import { listNames } from "../base/names.ts";
import { type Note, warning } from "../base/notes.ts";
import { modesOf } from "../methods/modes.ts";
import type { Convergence } from "../methods/problem.ts";
import { assumedOutputs } from "../models/scenarios.ts";
import { timeAt } from "../process/timeline.ts";
import { isoFromDay } from "../series/calendar.ts";
import type { Computation } from "../steps/computation.ts";
import type { Followed } from "./bands.ts";
import { fewInfectionNotes } from "./few-infections.ts";
import { byName, fittedParameters } from "./fit.ts";
import { byImportance } from "./fit-notes.ts";
import { type ProjectedFit, projectedFit } from "./forecast.ts";
import { diagnose } from "./residuals.ts";
import type { CalibrationResult } from "./result.ts";
import { describeScenarios, type ScenarioPlan, type SolvedScenario } from "./scenarios.ts";
import type { Calibration, Fitted } from "./stages.ts";
import { numbersPerDate } from "./timeline.ts";
import { fittedSeries, listed, trajectories } from "./trajectories.ts";
import type { DerivedValues } from "./uncertainty/derived.ts";
import {
  type Draws,
  drawsByName,
  finiteOrNull,
  summariseDraws,
  summariseInformation,
} from "./uncertainty/summary.ts";

/** A calibration with all that follows from it. */
interface Findings extends Calibration {
  followed: Followed;
  derived: DerivedValues | null;
  scenarioPlan: ScenarioPlan;
  scenarios: SolvedScenario[];
  trajectories: Float64Array[];
}

type WithDerived = Fitted & Pick<Findings, "derived">;

/** The parts of a result that each process finds in its own way. */
interface Parts {
  projected: ProjectedFit;
  bands: Float64Array;
  curves: ReturnType<typeof trajectories>;
  scenarios: ReturnType<typeof describeScenarios>;
  intervals: Partial<CalibrationResult>;
}

const ABOUT_INTERVALS = { level: 0.95, includesNoise: false } as const;

/** The draws of each derived quantity that is a finite number at all of them. */
function derivedDraws(derived: DerivedValues | null): Record<string, number[]> {
  const columns = derived?.names.map((name, at) => [name, Array.from(derived.columns[at])] as const) ?? [];
  return Object.fromEntries(
    columns.filter(([, column]) => column.length > 0 && column.every(Number.isFinite)),
  );
}

function derivedNotes({ derived }: WithDerived): Note[] {
  if (!derived) return [];
  const broken = derived.names.filter(
    (_, at) => ![derived.estimate[at], ...derived.columns[at]].every(Number.isFinite),
  );
  const message = `${listNames(broken)} has no finite value at the estimate or at some values near it, as after a division by zero, and so no interval.`;
  return broken.length > 0 ? [warning("undefined-value", message)] : [];
}

export function summariseSample(
  { objective, derived }: WithDerived,
  sample: Draws,
): Partial<CalibrationResult> {
  const draws = { ...drawsByName(objective, sample), ...derivedDraws(derived) };
  return { uncertainty: { source: sample.source, ...ABOUT_INTERVALS }, ...summariseDraws(draws), draws };
}

function parameterUncertainty(findings: Findings): Partial<CalibrationResult> {
  const { uncertainty, objective, fit, information, errors, derived } = findings;
  if (!uncertainty) return {};
  if (uncertainty === "fisher") {
    const { intervals, standardErrors, correlations } = summariseInformation(
      objective,
      fit.outcome.point,
      information,
      errors,
    );
    const ofDerived = summariseDraws(derivedDraws(derived));
    return {
      uncertainty: { source: "fisher", ...ABOUT_INTERVALS },
      intervals: { ...intervals, ...ofDerived.intervals },
      standardErrors: { ...standardErrors, ...ofDerived.standardErrors },
      correlations,
    };
  }
  return summariseSample(findings, uncertainty);
}

/** A chain that never moved has no R-hat. */
function convergenceOf({
  chains,
  rHat,
  effectiveSampleSize,
  tailEffectiveSampleSize,
}: Convergence): CalibrationResult["convergence"] {
  const finite = (values: Record<string, number>) =>
    byName(Object.keys(values), listed(Object.values(values)));
  return {
    chains,
    rHat: finite(rHat),
    effectiveSampleSize: finite(effectiveSampleSize),
    tailEffectiveSampleSize: finite(tailEffectiveSampleSize),
  };
}

function search({
  fit,
  objective: { space, problem },
}: Fitted): Pick<CalibrationResult, "evaluations" | "stages" | "trace"> & Partial<CalibrationResult> {
  const { evaluations, stages, trace, sample, distribution } = fit.outcome;
  const isKnown = (_: number, at: number): boolean => Number.isFinite(trace.objective[at]);
  const modes = modesOf(problem, fit.outcome).map(({ point, objective, runs }) => ({
    estimate: byName(space.names, space.toValues(point)),
    objective,
    runs,
  }));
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
    ...(modes.length > 1 && { modes }),
    ...(sample?.convergence && { convergence: convergenceOf(sample.convergence) }),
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

export function resultOf(calibration: WithDerived, parts: Parts): CalibrationResult {
  const { setup, objective, fit, errors, timeline, derived } = calibration;
  const { notes: scenarioNotes, ...scenarios } = parts.scenarios;
  const { projection, heldBack, notes, ...headline } = parts.projected;
  const { notes: modelNotes, ...curves } = parts.curves;
  const parameters = fittedParameters(objective, fit);
  const dateAt = (time: number): string => isoFromDay(setup.startDay + time);
  const names = setup.series.map(({ name }) => name);
  return {
    model: objective.model.name,
    loss: setup.loss.name,
    start: dateAt(0),
    trainFrom: dateAt(Math.min(...setup.series.map((series) => timeAt(series, series.firstFitted)))),
    trainTo: dateAt(setup.trainEnd),
    ...headline,
    bounds: byName(
      objective.space.names,
      objective.space.ranges.map(({ lower, upper }) => [lower, upper]),
    ),
    ...(derived && { derived: byName(derived.names, listed(derived.estimate)) }),
    parameters,
    simulation: {
      model: setup.input.model,
      parameters,
      start: dateAt(0),
      ...objective.model.adjustments,
      fitted: { series: names, ...(derived && { derived: derived.names }) },
    },
    ...parts.intervals,
    ...search(calibration),
    diagnostics: byName(names, errors.map(diagnose)),
    dates: Array.from(timeline.times, dateAt),
    fitted: byName(names, fittedSeries(calibration, parts.bands)),
    ...curves,
    assumedOutputs: assumedOutputs(objective.model, names),
    ...scenarios,
    projection,
    ...(heldBack && { heldBack }),
    notes: byImportance([...notes, ...modelNotes, ...derivedNotes(calibration), ...scenarioNotes]),
  };
}

/** Building one number of the result and writing it as JSON. */
const WORK_PER_NUMBER = 0.2;

/** Ends the step first if the result would not fit in what is left of it, so that it has a request to itself. */
export function inOwnStep(
  calibration: Fitted,
  assemble: () => CalibrationResult,
): Computation<CalibrationResult> {
  const { objective, timeline, uncertainty, setup } = calibration;
  const numbers =
    timeline.times.length * numbersPerDate(objective.model, setup.series.length) +
    (typeof uncertainty === "object" ? 2 * uncertainty.rows.length : 0);
  const work = WORK_PER_NUMBER * numbers;
  const computation: Computation<CalibrationResult, { waited: boolean }> = {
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
    result: assemble,
  };
  return computation;
}

export function report(findings: Findings): Computation<CalibrationResult> {
  const { bands, quantiles } = findings.followed;
  return inOwnStep(findings, () => {
    const curves = trajectories(findings, findings.trajectories, bands);
    return resultOf(findings, {
      projected: projectedFit(findings, quantiles),
      bands,
      curves: { ...curves, notes: [...curves.notes, ...fewInfectionNotes(findings, findings.trajectories)] },
      scenarios: describeScenarios(findings, findings.scenarioPlan, findings.scenarios),
      intervals: parameterUncertainty(findings),
    });
  });
}
