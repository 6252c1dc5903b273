/** A calibration as the subject of a backtest. */

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { resolveSetup } from "../../calibration/setup.ts";
import { DAYS_PER_WEEK, dayFromIso, daysPerStep, isoFromDay } from "../../series/calendar.ts";
import { dayAt } from "../../series/regular.ts";
import type { RegularSeries } from "../../series/types.ts";
import { mapResult } from "../../steps/combinators.ts";
import type { DataSets } from "../data-sets.ts";
import {
  fitAndScore,
  type HeldBackFit,
  type HeldBackInput,
  onCalendar,
  outputHistories,
} from "../held-back.ts";
import type { Subject } from "./backtest.ts";
import { scheduleOrigins } from "./origins.ts";
import type { OriginForecast, RollingSettings } from "./types.ts";

interface ModelBacktest extends RollingSettings, Omit<HeldBackInput, "data"> {
  projectTo?: string;
}

function toOriginForecast(fit: HeldBackFit, lastDay: number): OriginForecast {
  const projections = Object.entries(fit.projection.series).map(([name, { step, points }]) => {
    const stride = DAYS_PER_WEEK / daysPerStep(step);
    const within = points.filter(({ date }) => dayFromIso(date) <= lastDay);
    const weekly = within.filter((_, at) => at === 0 || (within.length - 1 - at) % stride === 0);
    return [name, weekly.map(({ date, value }) => ({ date, value }))];
  });
  const { forecasts, estimate, objective, acceptance } = fit;
  return {
    forecasts,
    estimate,
    objective,
    ...(acceptance !== undefined && { acceptance }),
    projections: Object.fromEntries(projections),
    notes: fit.notes,
  };
}

export function modelSubject(dataSets: DataSets, request: ModelBacktest): Subject {
  const setup = resolveSetup({ ...request, ...dataSets.at(0) });
  const [leading] = setup.series;
  const { spacing, firstFitted } = leading;
  const whole = onCalendar(setup, leading);
  const fitted: RegularSeries = {
    ...whole,
    firstDay: dayAt(whole, firstFitted),
    values: whole.values.subarray(firstFitted),
  };
  const { origins, horizon } = scheduleOrigins(fitted, request.origins, request.horizon);
  const lastDay =
    request.projectTo === undefined ? setup.startDay + setup.trainEnd : dayFromIso(request.projectTo);
  if (lastDay < origins[origins.length - 1] || lastDay - setup.startDay > LIMITS.modelDays) {
    const message = `projectTo is ${request.projectTo}. Choose a date after the last origin (${isoFromDay(origins[origins.length - 1])}) and within ${LIMITS.modelDays} days of the start.`;
    throw new InputError("invalid-input", message, { field: "projectTo" });
  }

  function trainFrom(origin: number): string | undefined {
    if (request.window === undefined) return request.trainFrom;
    return isoFromDay(Math.max(fitted.firstDay, origin - (request.window - 1) * spacing));
  }

  return {
    origins,
    horizon,
    outputCount: setup.series.length,
    outputs: () => outputHistories(setup),
    forecast(origin, replicate) {
      const steps = Math.max(horizon, Math.ceil((lastDay - origin) / spacing));
      const input = { ...request, ...dataSets.at(replicate), trainFrom: trainFrom(origin), horizon: steps };
      return mapResult(fitAndScore(input, origin, horizon * spacing), (fit) =>
        toOriginForecast(fit, lastDay),
      );
    },
  };
}
