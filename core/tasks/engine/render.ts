/** A result in the form that the caller asked for. */

import { InputError } from "../../base/errors.ts";
import { listNames, quote } from "../../base/names.ts";
import type { Note } from "../../base/notes.ts";
import type { Task, TaskResult } from "./contract.ts";

export const MEDIA_TYPES = {
  json: "application/json",
  csv: "text/csv; charset=utf-8",
  svg: "image/svg+xml",
  text: "text/plain; charset=utf-8",
} as const;

export type Format = keyof typeof MEDIA_TYPES;

export interface Presentation {
  format: Format;
  /** Which of the task's charts, for `svg`. */
  chart?: string;
}

function choose(option: string, value: string, values: string[]): void {
  if (values.includes(value)) return;
  const message = `${option} is ${quote(value)}; it must be one of ${listNames(values)}.`;
  throw new InputError(`unknown-${option}`, message, { field: option, choices: { option, values } });
}

/** Checks the request before any work is done. Naming a chart implies `svg`. */
export function choosePresentation(task: Task, format: string | undefined, chart?: string): Presentation {
  const charts = Object.keys(task.views.charts);
  const chosen = format ?? (chart === undefined ? "json" : "svg");
  choose(
    "format",
    chosen,
    Object.keys(MEDIA_TYPES).filter((each) => each !== "svg" || charts.length > 0),
  );
  if (chart !== undefined) choose("chart", chart, charts);
  return { format: chosen as Format, chart };
}

/** Control characters in a caller's text could drive a terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, " ");
}

export function describeNotes(notes: readonly Note[]): string {
  const label = { info: "Note", warning: "Warning" };
  return printable(
    notes.map(({ level, code, message }) => `${label[level]} (${code}): ${message}`).join("\n"),
  );
}

function report(task: Task, result: TaskResult): string {
  const sections = [printable(task.views.text(result).trimEnd()), describeNotes(result.notes)];
  return `${sections.filter(Boolean).join("\n\n")}\n`;
}

export function render(task: Task, result: TaskResult, { format, chart }: Presentation): string {
  if (format === "json") return `${JSON.stringify(result)}\n`;
  if (format === "csv") return task.views.csv(result);
  if (format === "text") return report(task, result);
  return task.views.charts[chart ?? Object.keys(task.views.charts)[0]](result);
}
