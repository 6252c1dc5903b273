/** Times in a model's input, which may be written as dates. */

import { quote } from "../base/names.ts";
import { dayFromIso } from "../series/calendar.ts";
import { modelError } from "./errors.ts";
import type { Expression } from "./schema.ts";

const LOOKS_LIKE_DATE = /^\d{4}-\d{1,2}-\d{1,2}$/;
const OTHER_DATE = /^(\d{1,2}[/.-]\d{1,2}[/.-]\d{4}|\d{4}[/.]\d{1,2}[/.]\d{1,2})$/;
/** Or a member's name, in which nothing is a date. */
const DATE_IN_EXPRESSION = /\[[^\]]*\]|(?<![\w.])((?:19|20)\d\d-\d\d-\d\d)(?![\w.])/g;

/** A date becomes a time; any other text is left as it is. */
export function timeOf(time: Expression, startDay: number | undefined, field: string): Expression {
  if (typeof time === "number" || !(LOOKS_LIKE_DATE.test(time) || OTHER_DATE.test(time))) return time;
  const day = OTHER_DATE.test(time) ? Number.NaN : dayFromIso(time);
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

/** The expression with each date in it made a time, since t < 2025-02-01 would otherwise be a subtraction. */
export function withTimes(expression: Expression, startDay: number | undefined, field: string): Expression {
  if (typeof expression === "number") return expression;
  return expression.replace(DATE_IN_EXPRESSION, (whole, date?: string) =>
    date ? `(${timeOf(date, startDay, field)})` : whole,
  );
}
