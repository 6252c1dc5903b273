/** A model that is calibrated on the data up to the origin, and projected. */

import { fitAndProject } from "../../calibration/forecast.ts";
import { fitProcessAndProject } from "../../calibration/stochastic/calibrate.ts";
import { asksForChance } from "../../calibration/stochastic/request.ts";
import type { CalibrationInput, ProjectionInput } from "../../calibration/types.ts";
import { isoFromDay } from "../../series/calendar.ts";
import { mapResult } from "../../steps/combinators.ts";
import type { PastForecaster } from "./types.ts";

export type CalibratedSettings = Omit<CalibrationInput & ProjectionInput, "data" | "seed">;

/** Warnings that the caller's own scores, over all its fits, take the place of. */
const MEASURED_BY_CALLER = ["naive-better", "projection-overconfident"];

export function calibratedForecaster(settings: CalibratedSettings): PastForecaster {
  return ({ from, origin, reported: _reported, ...request }) => {
    const trainFrom = from === undefined ? settings.trainFrom : isoFromDay(from);
    // The later data stay in, for leakFuture and scoreSmoothed; trainTo keeps them from everything else.
    const fitting = (asksForChance(settings) ? fitProcessAndProject : fitAndProject)({
      ...settings,
      ...request,
      trainFrom,
      trainTo: isoFromDay(origin),
    });
    return mapResult(fitting, ({ projection, estimate, objective, aic, acceptance, notes }) => ({
      series: Object.fromEntries(
        Object.entries(projection.series).map(([name, { points }]) => [
          name,
          points.map(({ date, value, quantiles }) => ({ date, value, quantiles })),
        ]),
      ),
      estimate,
      objective,
      aic,
      acceptance,
      notes: notes.filter(({ code }) => !MEASURED_BY_CALLER.includes(code)),
    }));
  };
}
