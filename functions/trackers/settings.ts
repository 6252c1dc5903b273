/** A tracker's settings: its own, how to read files, and the rest for the task that makes its forecast. */

import * as z from "zod";
import type { Listener, PlaceSeries, SourceSettings, TrackerSettings } from "../../client/types.ts";
import { InputError } from "../../core/base/errors.ts";
import { LIMITS } from "../../core/base/limits.ts";
import { listNames, quote } from "../../core/base/names.ts";
import type { Model, ModelRequest } from "../../core/models/index.ts";
import { familyOf } from "../../core/models/members.ts";
import { dayFromIso, daysPerStep, isoFromDay } from "../../core/series/calendar.ts";
import type { Point, SeriesOptions, SeriesResult } from "../../core/series/types.ts";
import { outlineOf } from "../../core/tasks/calibrate/model-file.ts";
import type { Fields, Task } from "../../core/tasks/engine/contract.ts";
import { Execution } from "../../core/tasks/engine/execution.ts";
import { isFields } from "../../core/tasks/engine/open.ts";
import { validate } from "../../core/tasks/engine/validate.ts";
import { type Held, ONLY_PLACE } from "../../core/tasks/forecast/deliveries.ts";
import { forecastInputSchema } from "../../core/tasks/forecast/schemas.ts";
import { findTask } from "../../core/tasks/registry.ts";
import { pointSchema, seriesOptionsSchema } from "../../core/tasks/schemas.ts";
import type { Env } from "../environment.ts";
import { type Member, memberReader, membersOfOutput, oneMemberReader, refuseStrangers } from "./members.ts";
import { checkOutbound, listenersSchema, sourceSchema } from "./outbound-settings.ts";

export interface Settings extends SeriesOptions, Fields {
  output?: string;
  learnCompleteness?: boolean;
  allLocations?: boolean;
  threshold?: number;
  source?: SourceSettings;
  notify?: Omit<Listener, "secret">[];
  staleAfterDays?: number;
}

/** Fields of the tasks that mean nothing for a series that keeps growing. */
const UNSUITABLE = ["data", "reports", "weeksEnding", "referenceDate", "leading"];
/** Fields of the tasks that a tracker fills from its own counts. */
const FILLED = ["series", "locations", "allLocations"];
const MOST_SETTINGS_CHARACTERS = 200_000;
/** Stands in for the counts while the settings are checked. */
const TRIAL = { start: "2024-01-06", steps: 120, count: 1 };

export const placeNameSchema = z.string().min(1).max(200);

export const placesSchema = z
  .array(z.strictObject({ location: placeNameSchema, series: z.array(pointSchema) }))
  .max(LIMITS.locations);

const SHARED_FIELDS = {
  series: z.array(pointSchema).optional().describe("Replaces the stored series. Left out, that is kept."),
  public: z.boolean().optional().describe("Whether anyone may read the forecast, series and record."),
  source: sourceSchema.optional(),
  notify: listenersSchema.optional(),
  staleAfterDays: z
    .int()
    .min(1)
    .optional()
    .describe(
      "Warn readers once the last date is older than this. Default, with a source: 14 for days, 21 for weeks.",
    ),
  allLocations: z
    .boolean()
    .optional()
    .describe(
      "Follow every place in the data, and forecast them together. With a model: every member of its output.",
    ),
  locations: placesSchema
    .optional()
    .describe("In place of series: replaces all places. It implies allLocations."),
};
const FORECASTER_FIELDS = {
  learnCompleteness: z
    .boolean()
    .optional()
    .describe("Learn from the revisions received how complete the newest counts are."),
};
const MODEL_FIELDS = {
  output: z.string().optional().describe("The model's output that the series counts. Default: cases."),
  // The task takes 0, for no forecast.
  horizon: forecastInputSchema.shape.horizon,
};

export function taskOf(settings: Fields): Task {
  return findTask(settings.model === undefined ? "forecast" : "assimilate");
}

function taskFields(task: Task): z.ZodRawShape {
  const isSetting = (name: string): boolean => !UNSUITABLE.includes(name) && !FILLED.includes(name);
  return Object.fromEntries(Object.entries(task.input.shape).filter(([name]) => isSetting(name)));
}

export function settingsSchema(task: Task): z.ZodObject {
  const own = task.name === "forecast" ? FORECASTER_FIELDS : MODEL_FIELDS;
  return z.strictObject({ ...SHARED_FIELDS, ...seriesOptionsSchema.shape, ...taskFields(task), ...own });
}

function pick(fields: Fields, shape: z.ZodRawShape): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([name]) => Object.hasOwn(shape, name)));
}

export function readingOf(settings: Fields): SeriesOptions {
  return pick(settings, seriesOptionsSchema.shape);
}

function modelOf(settings: Settings): Model {
  return outlineOf(validate(settingsSchema(taskOf(settings)), settings) as unknown as ModelRequest);
}

/** With `allLocations`, the name of its family. */
function outputOf(settings: Settings): string {
  if (settings.output !== undefined) return settings.output;
  const values = [...new Set(modelOf(settings).outputs.map(({ name }) => familyOf(name)))];
  // A column named like none of them may still be deaths, and must not pass for cases.
  const named = values.find((name) => name === (settings.column ?? "cases").toLowerCase());
  if (named !== undefined || values.length === 1) return named ?? values[0];
  const message = `Say which of the model's outputs the series counts: set output to one of ${listNames(values)}.`;
  throw new InputError("invalid-input", message, { field: "output", choices: { option: "output", values } });
}

/** The places of a tracker that has a model and many places. */
export function membersOf(settings: Settings): Member[] | undefined {
  if (settings.model === undefined || !settings.allLocations) return undefined;
  const output = outputOf(settings);
  const members = membersOfOutput(modelOf(settings), output);
  if (members.length > 0) return members;
  return refuse(
    "model",
    `With a model, the places are the members of a stratified output, and ${quote(output)} has none. Give the model strata, or leave out allLocations and locations.`,
  );
}

/** How files are read where the counts are of a model's groups. */
export function memberReaderOf(settings: Settings): Held["readMembers"] {
  if (settings.model === undefined) return undefined;
  const members = membersOf(settings);
  if (members) return memberReader(settings, members);
  // A filter has picked the rows already.
  if (!settings.output?.includes("[") || settings.filter !== undefined) return undefined;
  return oneMemberReader(settings, modelOf(settings), settings.output);
}

/** A point of the only series, or of one member's. */
export type Count = Point & { output?: string };

/** The fields of the task's input that hold the counts. */
export function dataFields(settings: Settings, points: readonly Count[]): Fields {
  if (settings.model === undefined) return { series: points };
  const members = membersOf(settings);
  if (!members) return { data: { [outputOf(settings)]: points } };
  const byOutput = Map.groupBy(points, ({ output }) => output);
  const data = members.flatMap(({ output }) => {
    const own = byOutput.get(output)?.map(({ date, value }) => ({ date, value }));
    return own ? [[output, own]] : [];
  });
  return { data: Object.fromEntries(data) };
}

/** The task's input but for the counts. */
export function taskSettings(settings: Settings): Fields {
  return pick(settings, taskFields(taskOf(settings)));
}

export function taskInput(settings: Settings, { step, points }: Omit<SeriesResult, "notes">): Fields {
  return { ...taskSettings(settings), step, ...dataFields(settings, points) };
}

/** Finds now what only the task's plan would find, such as a mistake in a model. */
function tryOut(settings: Settings, firstDate = TRIAL.start): void {
  const { step = "day", start = firstDate } = settings;
  const series = Array.from({ length: TRIAL.steps }, (_, index) => ({
    date: isoFromDay(dayFromIso(String(start)) + (index + 1) * daysPerStep(step)),
    value: TRIAL.count,
  }));
  const points =
    membersOf(settings)?.flatMap(({ output }) => series.map((point) => ({ ...point, output }))) ?? series;
  const trial = (fields: Settings): Execution =>
    Execution.start(taskOf(fields), taskInput(fields, { step, points }));
  const { calibration, ...filtering } = settings;
  trial(filtering).tryOut();
  if (!isFields(calibration)) return;
  // The rest of a calibration depends on the dates and sizes of the counts, which the trial's do not share.
  const { fit, loss, method, totals } = calibration;
  trial({ ...filtering, calibration: { fit, loss, method, totals } }).tryOut();
}

export interface TrackerRequest {
  settings: Settings;
  isPublic: boolean;
  /** Takes the place of all the counts. */
  replacement?: PlaceSeries[];
  /** By address. Null drops one. */
  listenerSecrets: [url: string, secret: string | null][];
}

function refuse(field: string, message: string): never {
  throw new InputError("invalid-input", message, { field });
}

function refuseMisfits(fields: Fields): void {
  if ("settings" in fields)
    refuse("settings", "This looks like an export. Post it to the tracker's import route.");
  const unsuitable = UNSUITABLE.find((name) => name in fields);
  if (unsuitable !== undefined)
    refuse(
      unsuitable,
      `A tracker follows its counts as they grow, so it takes no ${quote(unsuitable)}. Leave that out, and give the counts as series.`,
    );
  if (fields.allLocations !== true && fields.locations === undefined) return;
  const ofOnePlace =
    fields.model === undefined
      ? ["series", "location", "locationName", "locationCode", "population"]
      : ["series"];
  const single = ofOnePlace.find((name) => fields[name] !== undefined);
  if (single !== undefined)
    refuse(
      single,
      `${single} is for a tracker of one place. Leave it out, or leave out allLocations and locations.`,
    );
}

/** Settings are kept as given, without defaults. */
export function parseTrackerRequest(fields: Fields, env: Env): TrackerRequest {
  refuseMisfits(fields);
  const { series, locations, notify } = validate(settingsSchema(taskOf(fields)), fields) as TrackerSettings;
  const { series: _series, locations: _locations, public: isPublic, ...given } = fields;
  const settings: Settings = {
    ...given,
    ...(locations && { allLocations: true }),
    ...(notify && { notify: notify.map(({ secret: _secret, ...listener }) => listener) }),
  };
  if (JSON.stringify(settings).length > MOST_SETTINGS_CHARACTERS) {
    const message = `The settings are longer than the limit of ${MOST_SETTINGS_CHARACTERS} characters. Shorten the model.`;
    throw new InputError("settings-too-large", message, { status: 413 });
  }
  checkOutbound({ ...settings, notify }, env);
  const members = membersOf(settings);
  if (members && locations) refuseStrangers(locations, members);
  tryOut(settings, (locations?.[0]?.series ?? series)?.[0]?.date);
  return {
    settings,
    isPublic: isPublic === true,
    replacement: locations ?? (series && [{ location: ONLY_PLACE, series }]),
    listenerSecrets: (notify ?? []).flatMap(({ url, secret }) =>
      secret === undefined ? [] : [[url, secret]],
    ),
  };
}
