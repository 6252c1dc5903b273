import type * as z from "zod";
import type { Note } from "../../base/notes.ts";
import type { DataFile, SeriesOptions } from "../../series/types.ts";
import type { Computation } from "../../steps/computation.ts";

/** Input fields that are not validated yet. */
export type Fields = Record<string, unknown>;

export interface TaskResult {
  notes: Note[];
}

/** What a task took from a data file. */
export interface FileContribution {
  /** Laid over the caller's fields, before validation. */
  fields: Fields;
  /** Put ahead of the result's own notes. */
  notes: Note[];
}

/** The forms of a result other than JSON. */
export interface Views<Result> {
  /** A short report for a terminal. The CLI adds the notes. */
  text(result: Result): string;
  csv(result: Result): string;
  /** SVG charts by name; the first is the default. One that does not apply throws an InputError. */
  charts: Record<string, Views<Result>["text"]>;
}

/** A computation with a public name. Routes, the OpenAPI document, CLI commands and jobs derive from it. */
export interface Task<Schema extends z.ZodObject = z.ZodObject, Result extends TaskResult = TaskResult> {
  name: string;
  /**
   * Raised whenever a release changes the task's state or any of its numbers. A checkpoint of another
   * revision starts again from its input, so that no run mixes two versions.
   */
  revision: number;
  /** One line, for `--help` and the API reference. */
  summary: string;
  /**
   * A strict object whose top-level fields are also the query options and CLI flags; their descriptions are
   * the help. Defaults but no transforms: a parsed input is stored as JSON and parsed again on resuming.
   */
  input: Schema;
  /** Documents the result. Only the tests parse with it. */
  output: z.ZodType<Result>;
  /** A small input that runs as it is, for the API reference and the tests that cover every task. */
  example(): z.input<Schema>;
  /** Present when the task takes a data file. `fields` holds the caller's other options. */
  readFile?(file: DataFile, options: SeriesOptions, fields: Fields): Promise<FileContribution>;
  /** Set when a file only adds to the input, so that a JSON object is always taken for the input. */
  isFileOptional?: boolean;
  /** Checks what the schema cannot and builds the computation. It runs on every resume, so it is cheap. */
  plan(input: z.output<Schema>): Computation<Result>;
  /**
   * Present when a finished run can take more data. The result then carries a `checkpoint`, and this turns
   * that checkpoint's contents and the newly posted fields into the input and state to go on from.
   */
  extend?(input: z.output<Schema>, state: unknown, fields: Fields): { input: Fields; state: unknown };
  /** Reorders the result's notes once the data file's have joined them, which otherwise come first. */
  orderNotes?(notes: Note[]): Note[];
  views: Views<Result>;
}

/** Declares a task, inferring its input and result types. */
export function defineTask<Schema extends z.ZodObject, Result extends TaskResult>(
  task: Task<Schema, Result>,
): Task<Schema, Result> {
  return task;
}
