/** The fit that may precede the filter. It sees a fixed window, so later data cannot change the priors. */

import { fitModel, fittedModel } from "../calibration/prepare.ts";
import { initialSettings } from "../calibration/settings.ts";
import { resolveSetup } from "../calibration/setup.ts";
import { familyOf } from "../models/members.ts";
import type { Model } from "../models/types.ts";
import { findRoles, rolesWork } from "../process/roles.ts";
import { dayFromIso, isoFromDay } from "../series/calendar.ts";
import { mapResult, once, sequence } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { filterModel } from "./setup.ts";
import { type FilterTimeline, openingTime } from "./timeline.ts";
import type { AssimilationInput, Calibrated, CalibrationStage } from "./types.ts";
import { requestedPriors } from "./unknowns.ts";

const DAILY_WINDOW_DAYS = 28;
const WEEKLY_WINDOW_DAYS = 56;

/** Undefined if there is no calibration. A start from the onset is one. */
export function calibrationStage({ calibration, initial }: AssimilationInput): CalibrationStage | undefined {
  const stage = typeof calibration === "object" ? calibration : {};
  if (initial === "onset") return { initial, ...stage };
  return calibration ? stage : undefined;
}

/** The last date that the calibration sees. */
export function calibrationEnd(
  input: AssimilationInput,
  { startDay, series, spacing }: FilterTimeline,
): string {
  const opens = Math.min(...series.map(openingTime));
  return (
    calibrationStage(input)?.trainTo ??
    isoFromDay(startDay + opens + (spacing === 1 ? DAILY_WINDOW_DAYS : WEEKLY_WINDOW_DAYS) - 1)
  );
}

/**
 * Transmission, the ratios between series and the initial size. An opening window cannot tell the rest of a
 * model's usual choice, such as the share reported, and a chance value of that would ruin all that follows.
 */
function usualFit(input: AssimilationInput, timeline: FilterTimeline, model: Model): string[] {
  const { transmission, ratios, seeding } = findRoles(model, timeline);
  const fitsStart = initialSettings(calibrationStage(input)?.initial).name === "given";
  const nameOf = (index: number): string => model.parameters[index].name;
  return [
    ...new Set([
      ...[...transmission, ...ratios].map(nameOf),
      ...seeding.map(nameOf).filter((name) => fitsStart && model.defaultFit.includes(name)),
    ]),
  ];
}

function fitOpening(
  input: AssimilationInput,
  timeline: FilterTimeline,
  fit: CalibrationStage["fit"],
): Computation<Calibrated> {
  const { model, parameters, population, strata, curves, seed } = input;
  const trainTo = calibrationEnd(input, timeline);
  const opened = timeline.series.filter(
    (each) => timeline.startDay + openingTime(each) <= dayFromIso(trainTo),
  );
  // With no series in the window, all are passed on, for the calibration to say so.
  const data =
    opened.length === 0 ? input.data : Object.fromEntries(opened.map(({ name }) => [name, input.data[name]]));
  const observation = Object.fromEntries(
    Object.entries(input.observation ?? {}).filter(([name]) =>
      Object.keys(data).some((each) => name === each || name === familyOf(each)),
    ),
  );
  const start = isoFromDay(timeline.startDay);
  const request = {
    ...calibrationStage(input),
    fit,
    observation,
    model,
    parameters,
    population,
    strata,
    curves,
    data,
    step: input.step,
    start,
    trainTo,
    seed,
  };
  const setup = resolveSetup(request);
  return mapResult(fitModel(request), ({ prepared, fit }) => ({
    ...fittedModel(setup, prepared, fit),
    estimate: fit.estimate,
    objective: fit.objective,
    endTime: Math.max(1, setup.trainEnd),
    notes: fit.notes,
  }));
}

export function calibrate(input: AssimilationInput, timeline: FilterTimeline): Computation<Calibrated> {
  const model = filterModel(input, timeline);
  // The priors are made after the fit, which is too late to tell of a mistake in them.
  if (input.fit) requestedPriors(input, model, input.fit);
  const fit = calibrationStage(input)?.fit;
  if (fit) return fitOpening(input, timeline, fit);
  const usual = once("preparing", rolesWork(model), () => usualFit(input, timeline, model));
  return sequence(usual, (names) => fitOpening(input, timeline, names), 0);
}
