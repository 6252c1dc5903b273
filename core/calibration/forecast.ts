/** A fit and its projection, small enough to be one part of a backtest or a comparison. */

import type { Note } from "../base/notes.ts";
import { mapResult } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { followSeries } from "./bands.ts";
import { byName } from "./fit.ts";
import { byImportance } from "./fit-notes.ts";
import {
  curveNotes,
  type HeldBackScores,
  heldBackNotes,
  type Projection,
  projectedSeries,
  projectionNotes,
  scoreHeldBack,
} from "./projection/report.ts";
import { planTotals } from "./projection/totals.ts";
import { residualNotes, sharedErrorNotes } from "./residual-notes.ts";
import { resolveSetup } from "./setup.ts";
import { type Calibration, calibrationStages, type Fitted } from "./stages.ts";
import type { CalibrationInput, ProjectionInput } from "./types.ts";
import { identificationNotes } from "./uncertainty/identification.ts";
import { unmodelledInflation } from "./uncertainty/information.ts";

export interface ProjectedFit {
  estimate: Record<string, number>;
  objective: number;
  aic: number;
  converged: boolean;
  /** From ABC: the share of its draws that it accepted. */
  acceptance?: number;
  projection: Projection;
  heldBack?: Record<string, HeldBackScores>;
  notes: Note[];
}

function calibrationNotes({ objective, fit, errors, information, refits, solverNotes }: Calibration): Note[] {
  const { point } = fit.outcome;
  return [
    ...fit.notes,
    ...errors.flatMap((each, index) =>
      residualNotes(each, objective, Boolean(information.errorModels[index])),
    ),
    ...sharedErrorNotes(errors),
    ...identificationNotes(
      objective,
      point,
      information,
      unmodelledInflation(errors, information.errorModels),
    ),
    ...(refits?.notes ?? []),
    ...solverNotes,
  ];
}

/** `quantiles` holds, for each series and then any totals, a row for each projected date. `ahead` is said only if there is one. */
export function describeProjection(
  calibration: Fitted,
  quantiles: readonly Float64Array[][],
  notes: Note[],
  ahead: Note[],
): ProjectedFit {
  const { setup, fit, plans, smoothedTruths, timeline, settings } = calibration;
  const { estimate, objective, aic, converged, outcome } = fit;
  const { levels, anchored, includesNoise } = settings;
  const names = setup.series.map(({ name }) => name);
  const series = plans.map((plan, at) =>
    projectedSeries(
      plan,
      quantiles[at],
      smoothedTruths?.[at] ?? plan.series.values,
      timeline,
      setup.startDay,
      settings,
    ),
  );
  const scored = names.flatMap((name, at) => {
    const scores = scoreHeldBack(series[at], levels);
    return scores ? [[name, scores] as const] : [];
  });
  const totals = (quantiles.length > plans.length ? planTotals(calibration) : []).map((plan, at) => {
    const rows = quantiles[plans.length + at];
    const projected = projectedSeries(plan, rows, plan.series.values, timeline, setup.startDay, settings);
    return [
      plan.series.name,
      { ...projected, members: plan.members.map((member) => names[member]) },
    ] as const;
  });
  const isAbc = outcome.sample?.threshold !== undefined;
  return {
    estimate,
    objective,
    aic,
    converged,
    ...(isAbc && { acceptance: outcome.sample?.acceptance }),
    projection: {
      levels: [...levels],
      anchored,
      includesNoise,
      series: byName(names, series),
      ...(totals.length > 0 && { totals: Object.fromEntries(totals) }),
    },
    ...(scored.length > 0 && { heldBack: Object.fromEntries(scored) }),
    notes: byImportance([
      ...notes,
      ...(series.some(({ points }) => points.length > 0) ? ahead : []),
      ...scored.flatMap(([name, scores]) => heldBackNotes(name, scores)),
    ]),
  };
}

export function projectedFit(calibration: Calibration, quantiles: readonly Float64Array[][]): ProjectedFit {
  const { plans, settings, objective } = calibration;
  const ahead = [...projectionNotes(plans, settings), ...curveNotes(objective)];
  return describeProjection(calibration, quantiles, calibrationNotes(calibration), ahead);
}

export function fitAndProject(input: CalibrationInput & ProjectionInput): Computation<ProjectedFit> {
  return calibrationStages(resolveSetup(input), input).finish(
    "projection",
    (calibration) =>
      mapResult(followSeries(calibration, { withBands: false }), ({ quantiles }) =>
        projectedFit(calibration, quantiles),
      ),
    { weight: 8 },
  );
}
