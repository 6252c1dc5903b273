/** A calibration's input, checked and laid on the model's time axis. */

import { InputError } from "../base/errors.ts";
import { note } from "../base/notes.ts";
import { resolveModel } from "../models/index.ts";
import type { Change, Model } from "../models/types.ts";
import { type ReportingRequest, reportingRequests } from "../observation/settings.ts";
import { dayFromIso, isoFromDay } from "../series/calendar.ts";
import { resolveLoss, takeOffDay, withWalkDefaults } from "./defaults.ts";
import { type Observations, type OutputKind, outputKinds, resolveObservations } from "./observations.ts";
import { initialSettings, type LossSettings } from "./settings.ts";
import type { CalibrationInput, Prepared } from "./types.ts";

export interface Setup extends Observations {
  /** With the defaults of any random walk written out. */
  input: CalibrationInput;
  loss: LossSettings;
  /** How each series is reported. */
  reporting: ReportingRequest[];
  /** As requested, before any earlier stage has handed on to it. */
  model: Model;
  /** The model time at which the initial state holds: 0, except for the fit of an early window. */
  origin: number;
}

export const EARLY_WINDOW_DAYS = 14;

/** The outputs are needed to find the start and the end, and do not depend on either. */
export function requestedOutputs({
  model,
  strata,
}: Pick<CalibrationInput, "model" | "strata">): OutputKind[] {
  return outputKinds(
    resolveModel({ model, strata }, { startDay: 0, endTime: Number.MAX_SAFE_INTEGER, isOutline: true }),
  );
}

/** An early window takes the opening days of the data, unless the start says otherwise. */
function layObservations(input: CalibrationInput): Observations {
  const outputs = requestedOutputs(input);
  const observations = resolveObservations(input, outputs);
  const initial = initialSettings(input.initial);
  if (initial.name !== "early-window" || input.start !== undefined) return observations;
  const start = isoFromDay(observations.startDay + (initial.days ?? EARLY_WINDOW_DAYS));
  const shifted = resolveObservations({ ...input, start }, outputs);
  const message = `The model starts (t = 0) on ${start}, after the early window. Set start to change that.`;
  return { ...shifted, notes: [...shifted.notes, note("start-assumed", message)] };
}

/** Differential equations cannot give stray cases and then none, and a random walk would leap to try. */
function fromTakeOff(input: CalibrationInput, observations: Observations): Observations {
  const isOpen =
    (input.start ?? input.trainFrom) === undefined && initialSettings(input.initial).name === "given";
  const day = isOpen ? takeOffDay(observations) : undefined;
  if (day === undefined) return observations;
  const later = layObservations({ ...input, trainFrom: isoFromDay(day) });
  const message = `The fit begins on ${isoFromDay(day)}: before that there are only zeros and a few stray counts. Set trainFrom to change that.`;
  return { ...later, notes: [note("opening-skipped", message), ...later.notes] };
}

export function resolveSetup(given: CalibrationInput): Setup {
  const { trainFrom, trainTo } = given;
  if (trainFrom !== undefined && trainTo !== undefined && dayFromIso(trainFrom) > dayFromIso(trainTo)) {
    const message = `trainFrom (${trainFrom}) is after trainTo (${trainTo}). Swap them.`;
    throw new InputError("invalid-input", message, { field: "trainFrom" });
  }
  const laid = layObservations(given);
  const modelOf = (request: CalibrationInput, { startDay, trainEnd }: Observations): Model =>
    resolveModel(request, { startDay, endTime: Math.max(1, trainEnd) });
  const observations = modelOf(given, laid).walks.length > 0 ? fromTakeOff(given, laid) : laid;
  const { series } = observations;
  const { input, notes: ofWalks } = withWalkDefaults(given, observations, modelOf(given, observations));
  const model = modelOf(input, observations);
  const { loss, notes: ofLoss } = resolveLoss(input, series, model);
  const reporting = reportingRequests(input.observation, series);
  const notes = [...observations.notes, ...ofWalks, ...ofLoss];
  return { ...observations, input, model, loss, reporting, origin: 0, notes };
}

/** The model with the parameter values and initial state that earlier stages handed on. */
export function preparedModel(
  { input, startDay, trainEnd }: Setup,
  prepared: Prepared,
  changes?: Change[],
): Model {
  const { states, startTime } = prepared;
  const parameters = { ...input.parameters, ...prepared.parameters };
  return resolveModel(
    { ...input, parameters },
    { startDay, endTime: Math.max(1, trainEnd), states, startTime, changes },
  );
}
