/** From what a caller sent (JSON input, a data file, a checkpoint) to a run that is ready to advance. */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import type { DataFile } from "../../series/types.ts";
import { Meter } from "../../steps/meter.ts";
import { seriesOptionsSchema } from "../schemas.ts";
import { badCheckpoint, decodeCheckpoint } from "./checkpoint.ts";
import type { Fields, FileContribution, Task } from "./contract.ts";
import { Execution } from "./execution.ts";
import { validate } from "./validate.ts";

export interface TaskRequest {
  fields: Fields;
  file?: DataFile;
}

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Enough bytes to pass a byte-order mark and leading blank lines. */
const OPENING_BYTES = 256;

function needsData({ readFile, isFileOptional }: Task): boolean {
  return readFile !== undefined && !isFileOptional;
}

/** A JSON object is a task's input, rather than a data file, when it has a field that only an input has. */
function isTaskInput(task: Task, json: Fields): boolean {
  const holdsPoints = (value: unknown): boolean =>
    Array.isArray(value) &&
    (value.length === 0 || (isFields(value[0]) && "date" in value[0] && "value" in value[0]));
  if (!needsData(task) || "checkpoint" in json || holdsPoints(json.series)) return true;
  if (Object.hasOwn(task.input.shape, "reports") && holdsPoints(json.reports)) return true;
  const keys = Object.keys(json);
  const isOwn = (key: string): boolean =>
    Object.hasOwn(task.input.shape, key) || Object.hasOwn(seriesOptionsSchema.shape, key);
  const holdsRecords = (value: unknown): boolean =>
    Array.isArray(value) && isFields(value[0]) && !holdsPoints(value);
  if (holdsRecords(json.data) || holdsRecords(json.series)) return false;
  const holdsTable = (key: string): boolean =>
    !isOwn(key) && typeof json[key] === "object" && json[key] !== null;
  return "model" in json || "series" in json || (keys.every(isOwn) && !keys.some(holdsTable));
}

/**
 * Tells a JSON input from a data file by its bytes, whatever the content type. `options` are the query's or
 * the command line's fields, and win over the input's.
 */
export function interpretBody(task: Task, body: Uint8Array, options: Fields = {}): TaskRequest {
  if (body.length === 0) {
    if (!needsData(task) || "checkpoint" in options) return { fields: options };
    throw new InputError("empty-file", "The input is empty. Send a data file, or the task's input as JSON.");
  }
  const decoder = new TextDecoder();
  let json: unknown;
  let fault = "it does not start with {";
  const isLikeJson = decoder.decode(body.subarray(0, OPENING_BYTES)).trimStart().startsWith("{");
  if (isLikeJson) {
    try {
      json = JSON.parse(decoder.decode(body));
    } catch {
      // JSON Lines and damaged files alike are left to the file reader.
      fault = "its JSON is not valid";
    }
  }
  if (isFields(json) && typeof json.task === "string" && isFields(json.input)) {
    if (json.task === task.name) return { fields: { ...json.input, ...options } };
    const message = `This input is for the task ${quote(json.task)}, not ${quote(task.name)}. Send it to that task.`;
    throw new InputError("invalid-input", message, { field: "task" });
  }
  if (isFields(json) && isTaskInput(task, json)) return { fields: { ...json, ...options } };
  const mayBeFile = task.isFileOptional ? !isLikeJson && "model" in options : task.readFile !== undefined;
  if (mayBeFile) return { fields: options, file: body };
  throw new InputError(
    "invalid-json",
    `${task.name} takes a JSON object as its input, but ${fault}. Check its quotes, commas and brackets.`,
  );
}

/** Reads the data file, if there is one, into input fields. The result is JSON, so a job can be made of it. */
export async function resolveInput(task: Task, { fields, file }: TaskRequest): Promise<FileContribution> {
  if (!task.readFile) {
    if (file === undefined) return { fields, notes: [] };
    throw new InputError("invalid-input", `${task.name} takes no data file. Give its input as JSON.`);
  }
  const isFileOption = (key: string): boolean => Object.hasOwn(seriesOptionsSchema.shape, key);
  const entries = Object.entries(fields).filter(([, value]) => value !== undefined);
  const own = Object.fromEntries(
    entries.filter(([key]) => !isFileOption(key) || Object.hasOwn(task.input.shape, key)),
  );
  const options = Object.fromEntries(entries.filter(([key]) => isFileOption(key)));
  const unused = Object.keys(options).find((key) => !Object.hasOwn(own, key));
  // Options such as `from` and `cumulative` apply to points given inline too, by way of the same reader.
  const inline = fields.series ?? fields.reports;
  const source = file ?? (unused && Array.isArray(inline) ? JSON.stringify(inline) : undefined);
  if (source !== undefined) {
    const read = await task.readFile(source, validate(seriesOptionsSchema, options), own);
    return { fields: { ...own, ...read.fields }, notes: read.notes };
  }
  if (unused === undefined) return { fields: own, notes: [] };
  const message = `${quote(unused)} says how to read a data file, and none was given. Send the file, or leave the option out.`;
  throw new InputError("invalid-input", message, { field: unused });
}

/** `meter` counts the work of planning the run. */
export async function openExecution(
  task: Task,
  request: TaskRequest,
  meter = new Meter(),
): Promise<Execution> {
  const { checkpoint, ...given } = request.fields;
  if (checkpoint === undefined) {
    const { fields, notes } = await resolveInput(task, { ...request, fields: given });
    return meter.run(() => Execution.start(task, fields, notes));
  }
  if (typeof checkpoint !== "string") throw badCheckpoint("is not text");
  const saved = decodeCheckpoint(checkpoint);
  // A 202 body may be posted back whole.
  const { progress: _progress, ...added } = given;
  const unchanged = meter.run(() => Execution.resume(task, saved));
  if (request.file === undefined && Object.keys(added).length === 0) return unchanged;
  // New rows are matched to outputs as the run's own were, so the reader sees the saved input too.
  const { fields, notes } = await resolveInput(task, {
    ...request,
    fields: { ...unchanged.fields, ...added },
  });
  const changed = Object.entries(fields).filter(
    ([key, value]) =>
      value !== unchanged.fields[key] && JSON.stringify(value) !== JSON.stringify(unchanged.fields[key]),
  );
  return meter.run(() => Execution.resume(task, saved, Object.fromEntries(changed), notes));
}
