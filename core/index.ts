/** The library's public surface. Whatever is exported here is kept in every later release. */

export { InputError, type Problem } from "./base/errors.ts";
export type { Note } from "./base/notes.ts";
export { readSeries } from "./series/read.ts";
export type { DataFile, Point, SeriesOptions, SeriesResult } from "./series/types.ts";
export type { Progress } from "./steps/computation.ts";
export type { TaskName } from "./tasks/registry.ts";
export { type RunInput, type RunOptions, render, run, type TaskInput, type TaskOutput } from "./tasks/run.ts";
