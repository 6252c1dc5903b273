/** One calibration fitted up to a date, and scored on the days after it. */

import { fitAndProject, type ProjectedFit } from "../calibration/forecast.ts";
import { resolveSetup, type Setup } from "../calibration/setup.ts";
import { smoothSeries } from "../calibration/smoothing.ts";
import type { CalibrationInput, ObservedSeries, ProjectionInput } from "../calibration/types.ts";
import { dayFromIso, isoFromDay, stepOf } from "../series/calendar.ts";
import { toPoints } from "../series/regular.ts";
import type { RegularSeries } from "../series/types.ts";
import { known, mapResult, once, sequence } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { type ScoredPoint, scorePoint } from "./accuracy.ts";
import type { OutputHistory } from "./backtest/types.ts";
import { NAIVE_BAND_WORK, naiveBand } from "./naive-band.ts";

/** `levels` rise. */
export type HeldBackInput = CalibrationInput & ProjectionInput & { levels: readonly number[] };

export interface HeldBackFit extends ProjectedFit {
  forecasts: Record<string, ScoredPoint[]>;
}

const FIT_SHARE = 0.98;
/** Warnings that the caller's own scores, over all its fits, take the place of. */
const MEASURED_BY_CALLER = ["naive-better", "projection-overconfident"];

/** An observed series in the terms that are fitted, on the calendar. */
export function onCalendar({ startDay }: Setup, series: ObservedSeries): RegularSeries {
  return { step: stepOf(series.spacing), firstDay: startDay + series.firstTime, values: series.values };
}

export function outputHistories(setup: Setup): OutputHistory[] {
  return setup.series.map((series) => {
    const regular = onCalendar(setup, series);
    return { name: series.name, kind: series.kind, step: regular.step, observed: toPoints(regular) };
  });
}

/** What the naive forecast knows of each series. */
function trainingValues(
  setup: Setup,
  { scoreSmoothed, smoothing }: HeldBackInput,
): Computation<Float64Array[]> {
  if (scoreSmoothed && smoothing)
    return mapResult(smoothSeries(setup, smoothing, false), (all) => all.smoothed);
  return known(setup.series.map(({ values, lastFitted }) => values.subarray(0, lastFitted + 1)));
}

/** Scores `days` days after `origin`, a day number. The projection itself runs for `input.horizon`. */
export function fitAndScore(input: HeldBackInput, origin: number, days: number): Computation<HeldBackFit> {
  const cut = { ...input, trainTo: isoFromDay(origin) };
  const setup = resolveSetup(cut);
  const { levels } = input;

  function scoreSeries(series: ObservedSeries, fit: ProjectedFit, training: Float64Array): ScoredPoint[] {
    const band = naiveBand(series, training, levels, Boolean(input.scoreSmoothed && input.smoothing));
    const lastKnown = setup.startDay + series.firstTime + series.lastFitted * series.spacing;
    return fit.projection.series[series.name].points
      .filter(({ date }) => dayFromIso(date) <= origin + days)
      .map((point) => {
        const { date, observed, naive } = point;
        const day = dayFromIso(date);
        const target = { date, horizon: Math.ceil((day - origin) / series.spacing), observed };
        const quantiles = band(naive, (day - lastKnown) / series.spacing);
        return scorePoint(levels, target, point, { value: naive, quantiles });
      });
  }

  const scoring = (fit: ProjectedFit): Computation<HeldBackFit> =>
    sequence(trainingValues(setup, input), (training) =>
      once("scoring", NAIVE_BAND_WORK * days * setup.series.length, () => {
        const scored = setup.series.map((series, at) => [
          series.name,
          scoreSeries(series, fit, training[at]),
        ]);
        const notes = fit.notes.filter(({ code }) => !MEASURED_BY_CALLER.includes(code));
        return { ...fit, forecasts: Object.fromEntries(scored), notes };
      }),
    );
  return sequence(fitAndProject(cut), scoring, FIT_SHARE);
}
