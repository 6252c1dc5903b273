/** A calibration's input, checked and laid on the model's time axis. */

import { InputError } from "../base/errors.ts";
import { note } from "../base/notes.ts";
import { resolveModel } from "../models/index.ts";
import type { Model } from "../models/types.ts";
import { dayFromIso, isoFromDay } from "../series/calendar.ts";
import { type Observations, type OutputKind, outputKinds, resolveObservations } from "./observations.ts";
import { initialSettings } from "./settings.ts";
import type { CalibrationInput, Prepared } from "./types.ts";

export interface Setup extends Observations {
  input: CalibrationInput;
  /** As requested, before any earlier stage has handed on to it. */
  model: Model;
  /** The model time at which the initial state holds: 0, except for the fit of an early window. */
  origin: number;
}

export const EARLY_WINDOW_DAYS = 14;

/** The outputs are needed to find the start and the end, and do not depend on either. */
export function requestedOutputs({ model }: Pick<CalibrationInput, "model">): OutputKind[] {
  return outputKinds(resolveModel({ model }, { startDay: 0, endTime: Number.MAX_SAFE_INTEGER }));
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

export function resolveSetup(input: CalibrationInput): Setup {
  const { trainFrom, trainTo } = input;
  if (trainFrom !== undefined && trainTo !== undefined && dayFromIso(trainFrom) > dayFromIso(trainTo)) {
    const message = `trainFrom (${trainFrom}) is after trainTo (${trainTo}). Swap them.`;
    throw new InputError("invalid-input", message, { field: "trainFrom" });
  }
  const observations = layObservations(input);
  const { startDay, trainEnd } = observations;
  const model = resolveModel(input, { startDay, endTime: Math.max(1, trainEnd) });
  return { ...observations, input, model, origin: 0 };
}

/** The model with the parameter values and initial state that earlier stages handed on. */
export function preparedModel({ input, startDay, trainEnd }: Setup, prepared: Prepared): Model {
  const { states, startTime } = prepared;
  const parameters = { ...input.parameters, ...prepared.parameters };
  return resolveModel(
    { ...input, parameters },
    { startDay, endTime: Math.max(1, trainEnd), states, startTime },
  );
}
