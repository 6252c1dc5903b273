import { parseDate } from "./dates.ts";
import { isNumber, isSuppressed } from "./numbers.ts";
import { isMissing } from "./text.ts";
import { parseMarkedWeek } from "./weeks.ts";

export type CellKind = "empty" | "number" | "date" | "week" | "text";

/** What a cell is by its form alone. */
export function kindOf(text: string): CellKind {
  if (isMissing(text)) return "empty";
  if (/^-?\d+(\.\d+)?$/.test(text)) return "number";
  if (parseDate(text) !== undefined) return "date";
  if (parseMarkedWeek(text)) return "week";
  return isNumber(text) || (isSuppressed(text) && /^[<≤*]/.test(text)) ? "number" : "text";
}

export function isTime(kind: CellKind | undefined): boolean {
  return kind === "date" || kind === "week";
}

export function isValue(kind: CellKind | undefined): boolean {
  return kind === "number" || isTime(kind);
}
