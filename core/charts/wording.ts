/** Numbers and dates in plain English, without Intl, whose output differs between runtimes. */

import { dayFromIso, isoFromDay } from "../series/calendar.ts";
import type { Wording } from "./types.ts";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const SUFFIXES: readonly (readonly [size: number, suffix: string])[] = [
  [1e9, "bn"],
  [1e6, "M"],
  [1e3, "k"],
];
/** Enough for any tick, and few enough to hide the error of binary fractions. */
const MOST_DIGITS = 12;

export function roundToDigits(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

function number(value: number): string {
  const size = roundToDigits(Math.abs(value), MOST_DIGITS);
  const sign = value < 0 ? "−" : "";
  if (size >= 1e13 || (size < 1e-4 && size > 0)) return sign + size.toExponential().replace("+", "");
  return sign + String(size).replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

export const PLAIN_ENGLISH: Wording = {
  number,
  tick(value) {
    const [size, suffix] = SUFFIXES.find(([least]) => Math.abs(value) >= least) ?? [1, ""];
    return Math.abs(value) >= 1e12 ? number(value) : number(value / size) + suffix;
  },
  date(day, parts) {
    const [year, month, dayOfMonth] = isoFromDay(day).split("-");
    const words = { d: Number(dayOfMonth), m: MONTHS[Number(month) - 1], y: year };
    return [...parts].map((part) => words[part as keyof typeof words]).join(" ");
  },
};

/** A measured value: three significant digits, but never coarser than a whole number. */
export function writeValue(value: number, wording: Wording = PLAIN_ENGLISH): string {
  const isWhole = Math.abs(value) >= 100 && Math.abs(value) < 1e13;
  return wording.number(isWhole ? Math.round(value) : roundToDigits(value, 3));
}

/** An ISO date in words, with its year. */
export function writeDate(date: string, wording: Wording = PLAIN_ENGLISH): string {
  return wording.date(dayFromIso(date), "dmy");
}
