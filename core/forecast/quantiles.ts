/** The forecast and the baseline as bare quantiles, one list per step after the series' end, for backtests. */

import { daysPerStep } from "../series/calendar.ts";
import { dayAt } from "../series/regular.ts";
import type { RegularSeries } from "../series/types.ts";
import { baselineOf } from "./baseline.ts";
import { type History, readHistory } from "./data/history.ts";
import { outlookWork } from "./forecast.ts";
import { COEFFICIENTS } from "./model/coefficients.ts";
import { outlookOf } from "./model/outlook.ts";
import { situationOf } from "./model/situation.ts";
import { PeriodReader, type Periods, periodWork } from "./paths/periods.ts";
import { SamplePaths } from "./paths/sample-paths.ts";

export const BASELINE_WORK = 200;

function stepsAfter(series: RegularSeries, history: History, horizon: number): Periods {
  const end = (step: number): number => dayAt(series, series.values.length + step) - history.lastDay;
  return { length: daysPerStep(series.step), ends: Array.from({ length: horizon }, (_, step) => end(step)) };
}

export function forecastQuantiles(
  series: RegularSeries,
  horizon: number,
  levels: readonly number[],
  seed: number,
): number[][] {
  const history = readHistory(series);
  const outlook = outlookOf(situationOf(history), { coefficients: COEFFICIENTS, seed });
  const reader = new PeriodReader(history, new SamplePaths(history, outlook, seed), levels);
  const { length, ends } = stepsAfter(series, history, horizon);
  return ends.map((end) => reader.point(length, end).quantiles);
}

export function forecastQuantilesWork(series: RegularSeries, horizon: number): number {
  const length = daysPerStep(series.step);
  return outlookWork(series) + horizon * periodWork(length, length);
}

export function baselineQuantiles(
  series: RegularSeries,
  horizon: number,
  levels: readonly number[],
  seed: number,
): number[][] {
  const history = readHistory(series);
  return baselineOf(history, stepsAfter(series, history, horizon), levels, seed).map(
    ({ quantiles }) => quantiles,
  );
}
