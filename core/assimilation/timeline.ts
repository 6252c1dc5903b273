/** The filter's steps, and what is observed at each. */

import { type OutputKind, resolveObservations, valueAtTime } from "../calibration/observations.ts";
import type { ObservedSeries } from "../calibration/types.ts";
import { type Grid, positionOf, sharedGrid, timeAt } from "../process/timeline.ts";
import { isoFromDay } from "../series/calendar.ts";
import { likelihoodSettings } from "./settings.ts";
import type { AssimilationInput } from "./types.ts";

/** The times at which the steps end. The first is the origin itself if a level is observed there. */
export interface FilterTimeline extends Grid {
  /** The day number of t = 0. */
  startDay: number;
  series: ObservedSeries[];
  /** The time of the initial particles: 0, or the first time after it that lies on a weekly grid. */
  origin: number;
  /** Steps up to the last observation. Later ones are the forecast's. */
  steps: number;
}

/** When a series' first observation is weighed. */
export function openingTime(series: ObservedSeries): number {
  return timeAt(series, series.firstFitted);
}

/** What the filter weighs at a time, or NaN. A negative count is a correction of other days, so it is left out. */
export function observationAt(series: ObservedSeries, time: number): number {
  const value = valueAtTime(series, series.values, time);
  return time < openingTime(series) || value < 0 ? Number.NaN : value;
}

export function resolveTimeline(input: AssimilationInput, outputs: readonly OutputKind[]): FilterTimeline {
  const likelihood = likelihoodSettings(input);
  const wantsTotals = likelihood.name === "gaussian" && likelihood.totals;
  const totals = outputs
    .filter(({ name, isFlow }) => wantsTotals && isFlow && Object.hasOwn(input.data, name))
    .map(({ name }) => name);
  const { data, step, start } = input;
  const { startDay, series, trainEnd } = resolveObservations({ data, step, start, totals }, outputs);
  const { firstTime: origin, spacing } = sharedGrid(series);
  const grid = { firstTime: series.map(openingTime).includes(origin) ? origin : origin + spacing, spacing };
  return { ...grid, startDay, series, origin, steps: positionOf(grid, trainEnd) + 1 };
}

export function dateOfStep(timeline: FilterTimeline, step: number): string {
  return isoFromDay(timeline.startDay + timeAt(timeline, step));
}
