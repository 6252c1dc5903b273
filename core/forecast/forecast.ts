/** The default forecast of one place: its weekly outlook, then everything that is read off the sample paths. */

import { sum } from "../math/summary.ts";
import { daysPerStep, isoFromDay, DAYS_PER_WEEK as WEEK } from "../series/calendar.ts";
import { dayAt } from "../series/regular.ts";
import type { Point, RegularSeries } from "../series/types.ts";
import { mapResult, once, sequence } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { baselineOf } from "./baseline.ts";
import { caveatsOf } from "./caveats.ts";
import { type History, readHistory } from "./data/history.ts";
import { growthOf } from "./growth.ts";
import { outlookOf } from "./model/outlook.ts";
import { PeriodReader, type Periods } from "./paths/periods.ts";
import { SamplePaths } from "./paths/sample-paths.ts";
import { type ForecastSettings, type Place, periodsAsked } from "./request.ts";
import { DEFAULT_RT_LEVELS, DEFAULT_RT_PRIOR, estimateRt } from "./rt/cori.ts";
import { type SerialInterval, serialIntervalNotes } from "./rt/serial-interval.ts";
import { rtSeriesOf } from "./rt/series.ts";
import type { ForecastResult, RtSeries } from "./types.ts";

/** Enough to show the present wave beside the forecast. */
const SHOWN_PERIODS = { day: 84, week: 26 };
const RT_WINDOWS = { day: 28, week: 8 };
const FILTER_WORK = 1300;

export function outlookWork({ values }: RegularSeries): number {
  return FILTER_WORK + values.length / 4;
}

/** The newest periods as given, in line with the forecast's. A week with a missing day is missing. */
function observedPeriods(reported: RegularSeries, lastDay: number, { length, ends }: Periods): Point[] {
  const stepDays = daysPerStep(reported.step);
  const steps = length / stepDays;
  const stepsBack = steps === 1 ? 0 : (WEEK - (ends[0] % WEEK)) % WEEK;
  const most = SHOWN_PERIODS[length === 1 ? "day" : "week"];
  const points: Point[] = [];
  let last = (lastDay - reported.firstDay) / stepDays - stepsBack;
  for (; last >= steps - 1 && points.length < most; last -= steps) {
    const total = sum(reported.values.subarray(last - steps + 1, last + 1));
    points.push({ date: isoFromDay(dayAt(reported, last)), value: Number.isNaN(total) ? null : total });
  }
  return points.reverse();
}

/** From the repaired counts, so that a backlog or an unfinished week is not taken for a change in spread. */
function recentRt({ series, faults, scale }: History, serialInterval: SerialInterval): RtSeries {
  const window = WEEK / daysPerStep(series.step);
  const settings = { serialInterval, window, prior: DEFAULT_RT_PRIOR, levels: DEFAULT_RT_LEVELS };
  const { length } = series.values;
  const counted = (position: number): boolean => !faults.has(position);
  const estimates = estimateRt(series, counted, settings, length - RT_WINDOWS[series.step], length);
  for (const estimate of estimates) estimate.cases /= scale;
  return rtSeriesOf(settings, estimates);
}

export function forecastPlace(place: Place, settings: ForecastSettings): Computation<ForecastResult> {
  const { series, population, completeness } = place;
  const { levels, seed, serialInterval } = settings;
  const history = readHistory(series, completeness);
  const periods = periodsAsked(history, settings);
  const outlook = once("weekly outlook", outlookWork(series), () =>
    outlookOf(history, seed, place.leading && readHistory(place.leading)),
  );
  return sequence(outlook, (weekly) => {
    const reader = new PeriodReader(history, new SamplePaths(history, weekly, seed, population), levels);
    return mapResult(
      reader.answers(periods, settings.threshold),
      ({ forecast, ...answers }): ForecastResult => {
        const baseline = baselineOf(history, periods, levels, seed, population);
        const wholeWeeks = periods.length === 1 ? periods.ends.filter((end) => end % WEEK === 0) : [];
        return {
          step: series.step,
          period: periods.length === 1 ? "day" : "week",
          lastDate: isoFromDay(history.lastDay),
          levels: [...levels],
          observed: observedPeriods(series, history.lastDay, periods),
          forecast,
          baseline: forecast.map(({ date }, index) => ({ date, ...baseline[index] })),
          ...(wholeWeeks.length > 0 && { weeks: wholeWeeks.map((end) => reader.point(WEEK, end)) }),
          rt: recentRt(history, serialInterval),
          ...growthOf(history),
          ...answers,
          ...(completeness && { completeness: completeness.slice(0, history.series.values.length) }),
          notes: [...caveatsOf(series, history, periods, population), ...serialIntervalNotes(serialInterval)],
        };
      },
    );
  });
}
