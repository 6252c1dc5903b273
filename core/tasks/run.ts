import type * as z from "zod";
import { InputError } from "../base/errors.ts";
import type { DataFile, SeriesOptions } from "../series/types.ts";
import { type DriveOptions, drive } from "./engine/drive.ts";
import { isFields, openExecution } from "./engine/open.ts";
import { choosePresentation, type Format, render as renderResult } from "./engine/render.ts";
import { findTask, type TASKS, type TaskName } from "./registry.ts";

export type TaskInput<Name extends TaskName> = z.input<(typeof TASKS)[Name]["input"]>;
type AnyOutput<Name extends TaskName> = z.output<(typeof TASKS)[Name]["output"]>;
export type TaskOutput<Name extends TaskName> = Exclude<AnyOutput<Name>, { locations: unknown }>;

/** An input that asks for many places at once, and its result. */
export type ManyPlaces = { allLocations: true } | { locations: readonly unknown[] };
export type ManyPlacesOutput<Name extends TaskName> = Extract<AnyOutput<Name>, { locations: unknown }>;

/** With a file or a checkpoint, which supply the rest, any field may be left out. */
export type RunInput<Name extends TaskName> = Partial<TaskInput<Name>> &
  SeriesOptions & { checkpoint?: string };

export interface RunOptions extends DriveOptions {
  /** A data file's bytes or text, read with the input's `column`, `location` and other series options. */
  file?: DataFile;
}

/**
 * Runs a task to its end, to the same bits as the HTTP API and the CLI. Bad input rejects with an InputError.
 *
 * @example
 * const result = await run("forecast", { column: "cases" }, { file: await readFile("counts.csv") });
 */
export function run<Name extends TaskName>(
  name: Name,
  input: RunInput<Name> & ManyPlaces,
  options?: RunOptions,
): Promise<ManyPlacesOutput<Name>>;
export function run<Name extends TaskName>(
  name: Name,
  input: RunInput<Name>,
  options?: RunOptions,
): Promise<TaskOutput<Name>>;
export async function run(name: string, input: unknown, options: RunOptions = {}): Promise<unknown> {
  const task = findTask(name);
  if (!isFields(input) || ArrayBuffer.isView(input)) {
    const message = `The input of ${name} must be an object of fields. Pass a data file as the option "file".`;
    throw new InputError("invalid-input", message);
  }
  const execution = await openExecution(task, { fields: input, file: options.file });
  return drive(execution, options);
}

/**
 * A result as CSV, as an SVG chart or as the CLI's report.
 *
 * @example
 * await writeFile("forecast.svg", render("forecast", result, { format: "svg" }));
 */
export function render<Name extends TaskName>(
  name: Name,
  result: AnyOutput<Name>,
  { format, chart }: { format?: Format; chart?: string },
): string {
  const task = findTask(name);
  return renderResult(task, result, choosePresentation(task, format, chart));
}
