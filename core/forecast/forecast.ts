/** The default forecast of one place: its weekly outlook, then everything that is read off the sample paths. */

import { type Note, warning } from "../base/notes.ts";
import { sum } from "../math/summary.ts";
import { daysPerStep, isoFromDay, stepOf, DAYS_PER_WEEK as WEEK } from "../series/calendar.ts";
import { dayAt } from "../series/regular.ts";
import type { Point, RegularSeries } from "../series/types.ts";
import { mapResult, once, sequence } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { baselineOf } from "./baseline.ts";
import { caveatsOf } from "./caveats.ts";
import { type History, readHistory, usableSpan } from "./data/history.ts";
import { growthOf } from "./growth.ts";
import { influenceNotes } from "./influences.ts";
import { type LogQuantiles, MODEL_WEEKS } from "./model/distribution.ts";
import { checkLeading, type LeadingCheck, unusedLeading } from "./model/leading.ts";
import { neighbourhoodOf, type Signal } from "./model/neighbours.ts";
import { outlookOf } from "./model/outlook.ts";
import type { Coefficients } from "./model/regression.ts";
import { type Situation, situationOf } from "./model/situation.ts";
import { PeriodReader, type Periods } from "./paths/periods.ts";
import { SamplePaths } from "./paths/sample-paths.ts";
import { type ForecastSettings, type Place, periodsAsked } from "./request.ts";
import { DEFAULT_RT_LEVELS, DEFAULT_RT_PRIOR, estimateRt } from "./rt/cori.ts";
import { type SerialInterval, serialIntervalNotes } from "./rt/serial-interval.ts";
import { earlyWindowNotes, rtSeriesOf } from "./rt/series.ts";
import type { ForecastResult, RtSeries } from "./types.ts";

/** Enough to show the present wave beside the forecast. */
const SHOWN_PERIODS = { day: 84, week: 26 };
const RT_WINDOWS = { day: 28, week: 8 };
const FILTER_WORK = 1000;
const LEADING_WORK = 300;
/** Where the population stops more paths than this, it shapes the 95% range and is worth a note. */
const NOTICEABLY_CAPPED = 0.025;

export function readingWork(points: number): number {
  return 50 + points / 3;
}

export function outlookWork({ values }: RegularSeries): number {
  return FILTER_WORK + readingWork(values.length);
}

/** The newest periods as given, in line with the forecast's. A week with a missing day is missing. */
function observedPeriods(reported: RegularSeries, lastDay: number, { length, ends }: Periods): Point[] {
  const stepDays = daysPerStep(reported.step);
  const steps = length / stepDays;
  const stepsBack = steps === 1 ? 0 : (WEEK - (ends[0] % WEEK)) % WEEK;
  const most = SHOWN_PERIODS[stepOf(length)];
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
  const reported = { ...series, values: series.values.map((count) => count / scale) };
  const estimates = estimateRt(reported, counted, settings, length - RT_WINDOWS[series.step], length);
  return rtSeriesOf(settings, estimates);
}

/** Counts of the lead from after the forecast's last modelled week are of no use to it. */
function leadingCheck(
  leading: RegularSeries,
  situation: Situation,
  coefficients: Coefficients,
): LeadingCheck {
  const steps = (situation.lastDay + MODEL_WEEKS * WEEK - leading.firstDay) / daysPerStep(leading.step);
  const useful = { ...leading, values: leading.values.subarray(0, Math.max(0, Math.floor(steps) + 1)) };
  if (!usableSpan(useful)) return unusedLeading("too-short");
  return checkLeading(situation, situationOf(readHistory(useful)), coefficients);
}

interface Outlook extends Pick<ForecastResult, "growth" | "probabilityRising" | "leading" | "notes"> {
  weeks: LogQuantiles[];
}

function weeklyOutlook(
  history: History,
  place: Place,
  settings: ForecastSettings,
  others: readonly Signal[],
): Outlook {
  const { coefficients, seed } = settings;
  const situation = situationOf(history);
  const neighbourhood = neighbourhoodOf(situation, others);
  const leading = place.leading && leadingCheck(place.leading, situation, coefficients);
  return {
    weeks: outlookOf(situation, { coefficients, seed, neighbourhood, leading }),
    ...growthOf(situation),
    ...(leading && { leading: { used: leading.used, lag: leading.lag, weight: leading.weight } }),
    notes: influenceNotes(situation, leading, neighbourhood),
  };
}

function capNotes(paths: SamplePaths, { ends }: Periods): Note[] {
  const share = paths.cappedShare(Math.ceil(ends[ends.length - 1] / WEEK));
  const message = `In ${Math.round(100 * share)}% of the sample paths the cases, with those so far, add up to the whole population, and stop there. Spread would slow well before that.`;
  return share > NOTICEABLY_CAPPED ? [warning("population-cap", message)] : [];
}

/** `others` are the signals of the places that are forecast together with this one. */
export function forecastPlace(
  place: Place,
  settings: ForecastSettings,
  others: readonly Signal[] = [],
): Computation<ForecastResult> {
  const { series, population, completeness } = place;
  const { levels, seed, serialInterval } = settings;
  const history = readHistory(series, completeness);
  const periods = periodsAsked(history, settings);
  const leadingWork = place.leading ? LEADING_WORK + readingWork(place.leading.values.length) : 0;
  const work = outlookWork(series) + leadingWork + others.length / 5;
  const outlook = once("weekly outlook", work, () => weeklyOutlook(history, place, settings, others));
  return sequence(outlook, ({ weeks, notes, ...findings }) => {
    const paths = new SamplePaths(history, weeks, seed, population);
    const reader = new PeriodReader(history, paths, levels);
    return mapResult(
      reader.answers(periods, settings.threshold),
      ({ forecast, ...answers }): ForecastResult => {
        const baseline = baselineOf(history, periods, levels, seed, population);
        const rt = recentRt(history, serialInterval);
        const wholeWeeks = periods.length === 1 ? periods.ends.filter((end) => end % WEEK === 0) : [];
        return {
          step: series.step,
          period: stepOf(periods.length),
          lastDate: isoFromDay(history.lastDay),
          levels: [...levels],
          observed: observedPeriods(series, history.lastDay, periods),
          forecast,
          baseline: forecast.map((point, index) =>
            periods.ends[index] > 0 ? { date: point.date, ...baseline[index] } : point,
          ),
          ...(wholeWeeks.length > 0 && { weeks: wholeWeeks.map((end) => reader.point(WEEK, end)) }),
          rt,
          ...findings,
          ...answers,
          ...(completeness && { completeness: completeness.slice(0, history.series.values.length) }),
          notes: [
            ...caveatsOf(series, history, periods, population),
            ...capNotes(paths, periods),
            ...notes,
            ...earlyWindowNotes(rt.estimates),
            ...serialIntervalNotes(serialInterval),
          ],
        };
      },
    );
  });
}
