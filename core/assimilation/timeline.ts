/** The filter's steps, and what is observed at each. */

import { type OutputKind, resolveObservations, timeAt, valueAtTime } from "../calibration/observations.ts";
import type { ObservedSeries } from "../calibration/types.ts";
import { DAYS_PER_WEEK, isoFromDay } from "../series/calendar.ts";
import { likelihoodSettings } from "./settings.ts";
import type { AssimilationInput } from "./types.ts";

export interface Timeline {
  /** The day number of t = 0. */
  startDay: number;
  series: ObservedSeries[];
  /** Days in a step: seven if all series are weekly and end on the same weekday, else one. */
  spacing: number;
  /** The time of the initial cloud: 0, or the first time after it that lies on a weekly grid. */
  origin: number;
  /** When the first step ends. It is the origin itself if a level is observed there. */
  firstTime: number;
  /** Steps up to the last observation. */
  steps: number;
}

function modulo(value: number, period: number): number {
  return ((value % period) + period) % period;
}

export function isOnGrid(series: ObservedSeries, time: number): boolean {
  return modulo(time - series.firstTime, series.spacing) === 0;
}

/** What the filter weighs at a time, or NaN. A negative count is a correction of other days, so it is left out. */
export function observationAt(series: ObservedSeries, time: number): number {
  if (time < timeAt(series, series.firstFitted)) return Number.NaN;
  const value = valueAtTime(series, series.values, time);
  return value < 0 ? Number.NaN : value;
}

export function resolveTimeline(input: AssimilationInput, outputs: readonly OutputKind[]): Timeline {
  const likelihood = likelihoodSettings(input.likelihood);
  const wantsTotals = likelihood.name === "gaussian" && likelihood.totals;
  const totals = outputs
    .filter(({ name, isFlow }) => wantsTotals && isFlow && Object.hasOwn(input.data, name))
    .map(({ name }) => name);
  const { data, step, start } = input;
  const { startDay, series, trainEnd } = resolveObservations({ data, step, start, totals }, outputs);
  const isWeekly = series.every(
    (each) => each.spacing === DAYS_PER_WEEK && isOnGrid(each, series[0].firstTime),
  );
  const spacing = isWeekly ? DAYS_PER_WEEK : 1;
  const origin = modulo(series[0].firstTime, spacing);
  const opensObserved = series.some((each) => timeAt(each, each.firstFitted) === origin);
  const firstTime = opensObserved ? origin : origin + spacing;
  return { startDay, series, spacing, origin, firstTime, steps: (trainEnd - firstTime) / spacing + 1 };
}

/** When a step ends. Steps beyond the last observation are the forecast's. */
export function timeOfStep({ firstTime, spacing }: Timeline, step: number): number {
  return firstTime + step * spacing;
}

export function dateOfStep(timeline: Timeline, step: number): string {
  return isoFromDay(timeline.startDay + timeOfStep(timeline, step));
}
