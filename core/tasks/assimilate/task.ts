import { assimilate } from "../../assimilation/assimilate.ts";
import { extendAssimilation } from "../../assimilation/extend.ts";
import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { DAYS_PER_WEEK, dayFromIso, isoFromDay } from "../../series/calendar.ts";
import { readCalibrationFile } from "../calibrate/file.ts";
import { defineTask } from "../engine/contract.ts";
import { validate } from "../engine/validate.ts";
import { assimilateInput, assimilateOutput } from "./schemas.ts";
import { assimilateViews } from "./views.ts";

const EXAMPLE_WEEKS = [38, 71, 102, 196, 305, 468, 590, 655];
/** What may be posted with a checkpoint. */
const CHANGEABLE = ["data", "columns", "strataColumns", "strataLabels", "step", "horizon", "levels"];

function differsInPointsAlone(next: unknown, earlier: unknown): boolean {
  const outline = (value: unknown): string =>
    JSON.stringify(value, (_, each) => (each?.name === "table" ? { ...each, points: undefined } : each));
  return outline(next) === outline(earlier) && JSON.stringify(next) !== JSON.stringify(earlier);
}

export const assimilateTask = defineTask({
  name: "assimilate",
  revision: 3,
  summary: "Track a model's hidden states and parameters with a particle filter, and forecast",
  input: assimilateInput,
  output: assimilateOutput,
  example: () => ({
    model: "seir",
    population: 500_000,
    data: {
      cases: EXAMPLE_WEEKS.map((value, week) => ({
        date: isoFromDay(dayFromIso("2024-01-06") + DAYS_PER_WEEK * week),
        value,
      })),
    },
    particles: 250,
  }),
  readFile: readCalibrationFile,
  plan: assimilate,
  extend(input, state, fields) {
    const tables = (["model", "curves"] as const).filter(
      (name) => name in fields && differsInPointsAlone(fields[name], input[name]),
    );
    const fixed = Object.keys(fields).find((name) => ![...CHANGEABLE, ...tables].includes(name));
    if (fixed !== undefined) {
      const message = `${quote(fixed)} cannot be changed once a filter has started. Post the checkpoint with new data, horizon or levels only, or start again.`;
      throw new InputError("invalid-input", message, { field: fixed });
    }
    const names = Object.keys(input.data);
    const { data = {} } = fields;
    // With one series, the new points need not be named.
    const named = Array.isArray(data) && names.length === 1 ? { [names[0]]: data } : data;
    const next = validate(assimilateInput, { ...input, ...fields, data: named }) as typeof input;
    const extended = extendAssimilation(input, state, next, next.data);
    // New points of a table may change what the filter has already been through.
    return {
      input: { ...extended.input },
      state: tables.length > 0 ? assimilate(extended.input).start() : extended.state,
    };
  },
  views: assimilateViews,
});
