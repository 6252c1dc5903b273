/** Times in a model's input, which may be written as dates. */

import { quote } from "../base/names.ts";
import { dayFromIso } from "../series/calendar.ts";
import { modelError } from "./errors.ts";
import type { Expression } from "./schema.ts";

const LOOKS_LIKE_DATE = /^\d{4}-\d{1,2}-\d{1,2}$/;

/** A date becomes a time; any other text is left as it is. */
export function timeOf(time: Expression, startDay: number | undefined, field: string): Expression {
  if (typeof time === "number" || !LOOKS_LIKE_DATE.test(time)) return time;
  const day = dayFromIso(time);
  if (Number.isNaN(day))
    throw modelError("bad-date", field, `${quote(time)} is not a date written as YYYY-MM-DD.`);
  if (startDay !== undefined) return day - startDay;
  throw modelError(
    "start-needed",
    field,
    "a date needs start, the date of t = 0. Give that, or a number of days.",
  );
}

/** As `timeOf`, where an expression is not allowed. */
export function fixedTimeOf(time: Expression, startDay: number | undefined, field: string): number {
  const value = timeOf(time, startDay, field);
  if (typeof value === "number") return value;
  throw modelError("bad-date", field, `${quote(value)} must be a number of days, or a date as YYYY-MM-DD.`);
}
