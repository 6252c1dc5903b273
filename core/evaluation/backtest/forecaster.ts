/** The default forecaster as the subject of a backtest. */

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import {
  BASELINE_WORK,
  baselineQuantiles,
  forecastQuantiles,
  forecastQuantilesWork,
} from "../../forecast/quantiles.ts";
import { daysPerStep, isoFromDay } from "../../series/calendar.ts";
import { dayAt, toPoints } from "../../series/regular.ts";
import type { RegularSeries } from "../../series/types.ts";
import { once } from "../../steps/combinators.ts";
import { scorePoint } from "../accuracy.ts";
import { knownAt, predict, valueOn } from "../predictions.ts";
import type { Subject } from "./backtest.ts";
import { scheduleOrigins } from "./origins.ts";
import type { OriginForecast, RollingSettings } from "./types.ts";

function lastSteps(series: RegularSeries, count = series.values.length): RegularSeries {
  const dropped = Math.max(0, series.values.length - count);
  const firstDay = dayAt(series, dropped);
  return { step: series.step, firstDay, values: series.values.subarray(dropped) };
}

/** `seriesOf` gives each replicate's series, all on one grid. */
export function forecasterSubject(
  seriesOf: (replicate: number) => RegularSeries,
  settings: RollingSettings & { population?: number },
): Subject {
  const { levels, seed, population = Infinity } = settings;
  const capped = (count: number): number => Math.min(count, population);
  const first = seriesOf(0);
  const spacing = daysPerStep(first.step);
  const { origins, horizon } = scheduleOrigins(first, settings.origins, settings.horizon);
  if (horizon * spacing > LIMITS.horizonDays) {
    const message = `horizon is ${horizon} ${first.step}s; the forecaster reaches ${LIMITS.horizonDays} days at most. Shorten it.`;
    throw new InputError("invalid-input", message, { field: "horizon" });
  }

  function forecastFrom(origin: number, series: RegularSeries): OriginForecast {
    const known = lastSteps(knownAt(series, origin), settings.window);
    const naive = predict(baselineQuantiles, known, horizon, levels, seed);
    const points = predict(forecastQuantiles, known, horizon, levels, seed).map(
      ({ value, quantiles }, step) => {
        const day = origin + (step + 1) * spacing;
        const target = { date: isoFromDay(day), horizon: step + 1, observed: valueOn(series, day) };
        return scorePoint(
          levels,
          target,
          { value: capped(value), quantiles: quantiles.map(capped) },
          naive[step],
        );
      },
    );
    return { forecasts: { series: points }, notes: [] };
  }

  const work = forecastQuantilesWork(first, horizon) + BASELINE_WORK;
  return {
    origins,
    horizon,
    outputCount: 1,
    outputs: () => [{ name: "series", kind: "new", step: first.step, observed: toPoints(first) }],
    forecast: (origin, replicate) =>
      once("forecast", work, () => forecastFrom(origin, replicate === 0 ? first : seriesOf(replicate))),
  };
}
