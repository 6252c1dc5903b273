/** Identifiability depends on what is observed and when, not on the values, so it can be asked before any data exist. */

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { listNames } from "../../base/names.ts";
import { type Note, note } from "../../base/notes.ts";
import { findOutput } from "../../calibration/observations.ts";
import { initialSettings } from "../../calibration/settings.ts";
import { requestedOutputs } from "../../calibration/setup.ts";
import type { CalibrationInput } from "../../calibration/types.ts";
import { dayFromIso, daysPerStep, isoFromDay } from "../../series/calendar.ts";
import type { IdentifyRequest } from "./settings.ts";

export type IdentifyInput = Omit<CalibrationInput, "data"> &
  Partial<Pick<CalibrationInput, "data">> &
  IdentifyRequest;

const USUAL_DAYS = 100;
/** Any date serves, unless a curve has dates of its own, and then the caller gives the start. */
const ANY_START = "2000-01-01";

function refuse(field: string, fault: string): InputError {
  return new InputError("invalid-input", `${field} ${fault}`, { field });
}

function checkNeedsNoData(input: IdentifyInput): void {
  const cure = "Send a data file, or leave it out.";
  if (input.at === "estimate") throw refuse("at", `is "estimate", and there are no data to fit. ${cure}`);
  const initial = initialSettings(input.initial);
  if (initial.name !== "given" || initial.pin)
    throw refuse("initial", `is read from the data, and there are none. ${cure}`);
  const idle = (["smoothing", "trainFrom", "trainTo"] as const).find((field) => input[field] !== undefined);
  if (idle) throw refuse(idle, `applies to data, and there are none. ${cure}`);
}

/** The input with its data, or with placeholders on the days that would be observed. */
export function withObservations(input: IdentifyInput): { input: CalibrationInput; notes: Note[] } {
  if (input.data) {
    const idle = (["observe", "days"] as const).find((field) => input[field] !== undefined);
    if (idle)
      throw refuse(
        idle,
        "stands in for data, and data were given. Leave it out, and choose with columns or trainTo.",
      );
    return { input: { ...input, data: input.data }, notes: [] };
  }
  checkNeedsNoData(input);
  const outputs = requestedOutputs(input);
  const { observe = [outputs[0].name], days = USUAL_DAYS, start = ANY_START, step = "day" } = input;
  for (const name of observe) findOutput(name, outputs, "observe");
  const spacing = daysPerStep(step);
  const count = Math.ceil(days / spacing);
  if (count * observe.length > LIMITS.points)
    throw refuse("days", `comes to more than ${LIMITS.points} observations. Give fewer.`);
  const startDay = dayFromIso(start);
  const points = Array.from({ length: count }, (_, index) => ({
    date: isoFromDay(startDay + (index + 1) * spacing),
    value: 0,
  }));
  const data = Object.fromEntries(observe.map((name) => [name, points]));
  const message = `No data were given, so this assumes that ${listNames(observe)} would be observed every ${step} for ${days} days.`;
  return {
    input: { ...input, data, start, step, loss: "squares" },
    notes: [note("observations-assumed", message)],
  };
}
