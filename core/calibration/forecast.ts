/** A fit and its projection, small enough to be one part of a backtest or a comparison. */

import type { Note } from "../base/notes.ts";
import { mapResult } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { type Analysis, analyse } from "./analysis.ts";
import { byName } from "./fit.ts";
import { type Paths, pathFollower } from "./projection/paths.ts";
import {
  curveNotes,
  type HeldBackScores,
  heldBackNotes,
  type Projection,
  projectedSeries,
  projectionNotes,
  scoreHeldBack,
} from "./projection/report.ts";
import type { CalibrationInput, ProjectionInput } from "./types.ts";
import { march, type Observer } from "./uncertainty/march.ts";
import { WORK_PER_SORTED } from "./uncertainty/spread.ts";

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

const WORK_PER_NOISY_DRAW = 0.2;
const WORK_PER_PLAIN_DRAW = 0.02;

export function projectionObserver({ plans, spread, timeline, settings }: Analysis): Observer<Paths[]> {
  const followers = plans.map((plan) => pathFollower(plan, spread, timeline, settings));
  const work =
    spread.members * (WORK_PER_SORTED + (settings.includesNoise ? WORK_PER_NOISY_DRAW : WORK_PER_PLAIN_DRAW));
  const anchors = plans.map(({ history }) => timeline.times[history.position]);
  return {
    start: () => plans.map(() => ({ window: new Float64Array(spread.rows), quantiles: [] })),
    workAt: (time) => anchors.reduce((total, anchor) => total + (time >= anchor ? work : 0), 0),
    visit: (paths, visit) => followers[visit.series]?.(paths[visit.series], visit),
  };
}

/** `quantiles` holds, for each series, a row for each projected date. */
export function projectedFit(analysis: Analysis, quantiles: readonly Float64Array[][]): ProjectedFit {
  const { setup, fit, plans, truths, timeline, settings } = analysis;
  const { estimate, objective, aic, converged, outcome } = fit;
  const { levels, anchored, includesNoise } = settings;
  const names = setup.series.map(({ name }) => name);
  const series = plans.map((plan, at) =>
    projectedSeries(plan, quantiles[at], truths[at], timeline, setup.startDay, settings),
  );
  const scored = names.flatMap((name, at) => {
    const scores = scoreHeldBack(series[at], levels);
    return scores ? [[name, scores] as const] : [];
  });
  const isAbc = outcome.sample?.threshold !== undefined;
  return {
    estimate,
    objective,
    aic,
    converged,
    ...(isAbc && { acceptance: outcome.sample?.acceptance }),
    projection: { levels: [...levels], anchored, includesNoise, series: byName(names, series) },
    ...(scored.length > 0 && { heldBack: Object.fromEntries(scored) }),
    notes: [
      ...analysis.notes(),
      ...(series.some(({ points }) => points.length > 0)
        ? [...projectionNotes(plans, settings), ...curveNotes(analysis.objective)]
        : []),
      ...scored.flatMap(([name, scores]) => heldBackNotes(name, scores)),
    ],
  };
}

export function fitAndProject(input: CalibrationInput & ProjectionInput): Computation<ProjectedFit> {
  return analyse(input, (analysis) =>
    mapResult(march({ ...analysis, withRt: false }, projectionObserver(analysis)), (paths) =>
      projectedFit(
        analysis,
        paths.map(({ quantiles }) => quantiles),
      ),
    ),
  );
}
