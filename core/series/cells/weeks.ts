/** Numbered weeks. In both systems week 1 is the one that holds 4 January. */

import { DAYS_PER_WEEK, dayFromParts, weekdayOf } from "../calendar.ts";
import type { WeekSystem } from "../types.ts";
import { fold } from "./text.ts";

export interface NumberedWeek {
  year: number;
  week: number;
}

export const FIRST_WEEKDAY: Record<WeekSystem, number> = { iso: 1, mmwr: 0 };
export const MOST_WEEKS = 53;

const YEAR = "((?:19|20)\\d\\d)";
const WORD = "(?:w|wk|week|kw|cw|s|se|sem|semaine|semana|ew|epiweek|woche|v|uke)";
const GAP = "[-/., ]*";
const MARKED = [
  new RegExp(`^${YEAR}${GAP}${WORD}${GAP}(\\d\\d?)(?: ?[([].*[)\\]])?$`),
  new RegExp(`^${WORD}${GAP}(\\d\\d?)(?:[-/., (]+| of | de )${YEAR}\\)?$`),
];
const UNMARKED = [
  new RegExp(`^${YEAR}(?:[-/. ]+|(?=\\d\\d$))(\\d\\d?)$`),
  new RegExp(`^(\\d\\d?)[-/. ]+${YEAR}$`),
];
const NUMBER_ALONE = new RegExp(`^(?:${WORD}${GAP})?(\\d\\d?)(?:\\.0+)?$`);

function parseWith([yearFirst, weekFirst]: RegExp[], text: string): NumberedWeek | undefined {
  if (!/(19|20)\d\d/.test(text)) return undefined;
  const folded = fold(text);
  const match = yearFirst.exec(folded);
  if (match) return { year: Number(match[1]), week: Number(match[2]) };
  const reversed = weekFirst.exec(folded);
  return reversed ? { year: Number(reversed[2]), week: Number(reversed[1]) } : undefined;
}

/** A cell that says it is a week: `2024-W05`, `KW 5/2024`. */
export function parseMarkedWeek(text: string): NumberedWeek | undefined {
  return parseWith(MARKED, text);
}

/** Also `202405` and `2024-05`, which are weeks only if the column says so. */
export function parseWeek(text: string): NumberedWeek | undefined {
  return parseWith(MARKED, text) ?? parseWith(UNMARKED, text);
}

/** Reads a column of weeks. Where they were kept as numbers, `2024.1` beside `2024.11` is week 10. */
export function parseWeeks(texts: readonly string[]): (NumberedWeek | undefined)[] {
  const has = (pattern: RegExp): boolean => texts.some((text) => pattern.test(text));
  const lostZeros = has(/^\d{4}\.\d\d$/) && !has(/^\d{4}\.(\d0|[6-9])$/);
  return texts.map((text) => parseWeek(lostZeros && /^\d{4}\.\d$/.test(text) ? `${text}0` : text));
}

/** A week without its year: `5`, `W05`. NaN for anything else. */
export function parseWeekNumber(text: string): number {
  return Number(NUMBER_ALONE.exec(fold(text))?.[1]);
}

function firstDayOfYear(year: number, system: WeekSystem): number {
  const fourth = dayFromParts(year, 1, 4);
  return fourth - ((weekdayOf(fourth) - FIRST_WEEKDAY[system] + DAYS_PER_WEEK) % DAYS_PER_WEEK);
}

export function weeksInYear(year: number, system: WeekSystem): number {
  return (firstDayOfYear(year + 1, system) - firstDayOfYear(year, system)) / DAYS_PER_WEEK;
}

/** NaN if the year has no such week. */
export function lastDayOfWeek({ year, week }: NumberedWeek, system: WeekSystem): number {
  const exists = week >= 1 && week <= weeksInYear(year, system);
  return exists ? firstDayOfYear(year, system) + week * DAYS_PER_WEEK - 1 : Number.NaN;
}
