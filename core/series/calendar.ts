/** Dates as whole days since 1970-01-01, by arithmetic alone, so that no time zone can matter. */

import type { Step } from "./types.ts";

export const DAYS_PER_WEEK = 7;
const MILLISECONDS_PER_DAY = 86_400_000;
const ISO_DATE = /^\d{4}-\d{2}-\d{2}$/;
const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const ZERO = "0".charCodeAt(0);
const FIRST_YEAR = 1000;
const LAST_YEAR = 9000;

export function daysPerStep(step: Step): number {
  return step === "week" ? DAYS_PER_WEEK : 1;
}

export function stepOf(days: number): Step {
  return days === 1 ? "day" : "week";
}

function daysInMonth(year: number, month: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return month === 2 && leap ? 29 : DAYS_IN_MONTH[month - 1];
}

/** The day number of a calendar date (January is month 1), or NaN if there is no such date. */
export function dayFromParts(year: number, month: number, dayOfMonth: number): number {
  const exists =
    year >= FIRST_YEAR && year <= LAST_YEAR && dayOfMonth >= 1 && dayOfMonth <= daysInMonth(year, month);
  return exists ? Date.UTC(year, month - 1, dayOfMonth) / MILLISECONDS_PER_DAY : Number.NaN;
}

/** The day number of `YYYY-MM-DD`, or NaN if the text is not such a date. */
export function dayFromIso(date: string): number {
  if (!ISO_DATE.test(date)) return Number.NaN;
  const pair = (at: number): number => 10 * (date.charCodeAt(at) - ZERO) + date.charCodeAt(at + 1) - ZERO;
  return dayFromParts(100 * pair(0) + pair(2), pair(5), pair(8));
}

export function isoFromDay(day: number): string {
  const date = new Date(day * MILLISECONDS_PER_DAY);
  const month = date.getUTCMonth() + 1;
  const dayOfMonth = date.getUTCDate();
  return `${date.getUTCFullYear()}-${month < 10 ? "0" : ""}${month}-${dayOfMonth < 10 ? "0" : ""}${dayOfMonth}`;
}

/** 0 for Sunday to 6 for Saturday. */
export function weekdayOf(day: number): number {
  const thursday = 4; // 1970-01-01
  return (((day + thursday) % DAYS_PER_WEEK) + DAYS_PER_WEEK) % DAYS_PER_WEEK;
}
