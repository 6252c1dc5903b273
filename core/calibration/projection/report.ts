/** A projection as dated points, beside the naive forecast, and its scores on the data that were held back. */

import { listNames, quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { formatNumber } from "../../base/tables.ts";
import { square } from "../../math/elementary.ts";
import { mean } from "../../math/summary.ts";
import { covers, weightedIntervalScore } from "../../predictive/scores.ts";
import { positionOf } from "../../process/timeline.ts";
import { isoFromDay, stepOf } from "../../series/calendar.ts";
import type { Step } from "../../series/types.ts";
import type { Objective } from "../objective.ts";
import { valueAtTime } from "../observations.ts";
import type { ResultTimeline } from "../timeline.ts";
import type { SeriesKind } from "../types.ts";
import { finiteOrNull } from "../uncertainty/summary.ts";
import { centralPath, type ProjectionSettings, type SeriesPlan } from "./paths.ts";

export interface ProjectedPoint {
  date: string;
  /** At the estimate; from a sampler, the median. */
  value: number;
  quantiles: number[];
  observed: number | null;
  naive: number;
}

export interface ProjectedSeries {
  kind: SeriesKind;
  step: Step;
  points: ProjectedPoint[];
}

export interface Projection {
  levels: number[];
  anchored: boolean;
  includesNoise: boolean;
  series: Record<string, ProjectedSeries>;
  /** By family, the sum of its fitted members. */
  totals?: Record<string, ProjectedSeries & { members: string[] }>;
}

export interface HeldBackScores {
  count: number;
  rmse: number;
  mae: number;
  wis: number;
  /** Null unless the levels have 0.025 and 0.975. */
  coverage95: number | null;
  naive: { rmse: number; mae: number };
}

/** `truth` is the whole series that the projection is scored against. */
export function projectedSeries(
  plan: SeriesPlan,
  quantiles: readonly Float64Array[],
  truth: Float64Array,
  { times, cutOff }: ResultTimeline,
  startDay: number,
  { anchored, byMedian, levels }: ProjectionSettings,
): ProjectedSeries {
  const { series, history } = plan;
  const central = centralPath(plan, anchored);
  const usual = Math.max(0, history.observed);
  const points: ProjectedPoint[] = [];
  times.forEach((time, position) => {
    if (time <= cutOff || !Number.isInteger(positionOf(series, time))) return;
    const row = quantiles[points.length];
    points.push({
      date: isoFromDay(startDay + time),
      value: byMedian ? row[levels.length] : central[position],
      quantiles: Array.from(row.subarray(0, levels.length)),
      observed: finiteOrNull(valueAtTime(series, truth, time)),
      naive:
        series.kind === "total"
          ? history.last + (usual * (time - times[history.position])) / series.spacing
          : usual,
    });
  });
  return { kind: series.kind, step: stepOf(series.spacing), points };
}

export function scoreHeldBack(
  { points }: ProjectedSeries,
  levels: readonly number[],
): HeldBackScores | undefined {
  const seen = points.filter(
    (point): point is ProjectedPoint & { observed: number } => point.observed !== null,
  );
  if (seen.length === 0) return undefined;
  const errorsOf = (field: "value" | "naive") => {
    const errors = seen.map((point) => point[field] - point.observed);
    return { rmse: Math.sqrt(mean(errors.map(square))), mae: mean(errors.map(Math.abs)) };
  };
  const covered = seen.map(({ quantiles, observed }) => covers(levels, quantiles, observed, 0.95));
  return {
    count: seen.length,
    ...errorsOf("value"),
    wis: mean(seen.map(({ quantiles, observed }) => weightedIntervalScore(levels, quantiles, observed))),
    coverage95: covered[0] === null ? null : mean(covered.map(Number)),
    naive: errorsOf("naive"),
  };
}

export function heldBackNotes(name: string, { rmse, naive, count }: HeldBackScores): Note[] {
  if (rmse <= naive.rmse) return [];
  const message = `On ${count} held-back values of ${quote(name)} the naive forecast did better: an RMSE of ${formatNumber(naive.rmse)} against the model's ${formatNumber(rmse)}.`;
  return [warning("naive-better", message)];
}

/** The fitted curve ends far from the data when the two differ by this factor, and by more than noise. */
const FAR_FACTOR = 1.5;
const FAR_SDS = 3;

function endNotes({ series, history }: SeriesPlan, anchored: boolean): Note[] {
  const { observed, modelled, window, noise } = history;
  const sd = Math.sqrt(noise.variance(Math.max(observed, modelled, 0)) / window.length);
  const isFar =
    Math.max(observed, modelled) > FAR_FACTOR * Math.min(observed, modelled) &&
    Math.abs(observed - modelled) > FAR_SDS * sd;
  if (!isFar) return [];
  const effect =
    anchored && series.kind !== "total"
      ? "The projection is scaled to the data, but its trend is the model's"
      : "The projection carries that error on";
  const unit = series.kind === "level" ? "" : ` a ${stepOf(series.spacing)}`;
  const message = `At the end of training the model has ${formatNumber(modelled)}${unit} for ${quote(series.name)}, and the data have ${formatNumber(observed)}. ${effect}; trust it little.`;
  return [warning("ends-far-from-data", message)];
}

/** A curve is least sure at the end of the data, which is the very value that a projection goes on with. */
export function curveNotes({ model, space }: Objective): Note[] {
  // A random walk's own spread goes on past the data.
  const fitted = [...model.curves].filter(
    ([curve, coefficients]) =>
      coefficients.some((name) => space.names.includes(name)) &&
      !model.walks.some(({ name }) => name === curve),
  );
  if (fitted.length === 0) return [];
  const message = `The projection carries on from where the fitted curve of ${listNames(fitted.map(([name]) => name))} ends, which the data fix least well. Its quantiles are likely too narrow; check them with backtest.`;
  return [warning("curve-extrapolated", message)];
}

export const OVERCONFIDENCE = note(
  "projection-overconfident",
  "The projection's prediction intervals are too narrow if the model is wrong or its rates change. Check them with backtest, and prefer the forecast task for the coming weeks.",
);

export function projectionNotes(
  plans: readonly SeriesPlan[],
  { anchored, includesNoise }: ProjectionSettings,
): Note[] {
  const start = anchored ? "starts from the last observations" : "follows the fitted curve";
  const range = includesNoise
    ? "include observation noise and the recent drift of the data from the model"
    : "show only the parameters' uncertainty, without observation noise";
  const message = `The projection ${start} and assumes that the fitted rates carry on. Its quantiles ${range}.`;
  return [
    note("projection-assumed", message),
    OVERCONFIDENCE,
    ...plans.flatMap((plan) => endNotes(plan, anchored)),
  ];
}
