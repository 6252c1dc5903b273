/** What each column is for, by its heading and a sample of its cells. */

import { parseDateNumber } from "../cells/dates.ts";
import { type CellKind, kindOf } from "../cells/kinds.ts";
import { isMissing, wordsOf } from "../cells/text.ts";
import { MOST_WEEKS, parseWeek } from "../cells/weeks.ts";
import { namesBand } from "../members/age-bands.ts";
import type { Column } from "../table/column.ts";
import type { Table } from "../table/table.ts";
import { HEADING } from "../vocabulary.ts";

type Role =
  /** Whole dates, and weeks with their year. */
  | "date"
  | "week"
  /** A part of a date, such as the year. */
  | "calendar"
  | "count"
  | "place"
  /** Age or sex: groups that add up to the whole. */
  | "stratum"
  /** Names the quantity that a row holds. */
  | "metric"
  /** Any other text. */
  | "label"
  | "identifier"
  | "unused";

export interface Field {
  column: Column;
  name: string;
  /** The heading as `wordsOf` gives it. */
  words: string;
  content: CellKind;
  role: Role;
}

const MOST_SAMPLED = 48;
const MONTHS = 12;
/** So many headings alike are a set: age groups side by side, or places by their abbreviations. */
const SET_SIZE = 3;

function contentOf({ sample }: Column): CellKind {
  const stride = Math.ceil(sample.length / MOST_SAMPLED);
  const kinds = sample.filter((_, index) => index % stride === 0).map(kindOf);
  const share = (kind: CellKind): number => kinds.filter((each) => each === kind).length / kinds.length;
  if (kinds.length === 0) return "empty";
  // Notes below a short table may outnumber its dates.
  if (share("date") >= 1 / 3) return "date";
  if (share("week") >= 1 / 3) return "week";
  return share("number") >= 1 / 2 ? "number" : "text";
}

export function isMostly({ sample }: Column, test: (text: string) => boolean): boolean {
  return sample.filter(test).length * 2 > sample.length;
}

/** `2024-15` is no month, and unlike `2023-24` no season. */
function isLateWeek(text: string): boolean {
  const parsed = parseWeek(text);
  return parsed !== undefined && parsed.week > MONTHS && parsed.week !== (parsed.year + 1) % 100;
}

/** Dates and weeks written as bare numbers, which only the heading tells from counts. */
function numberedTime(column: Column, words: string, content: CellKind): Role | undefined {
  if (HEADING.count.test(words) && !HEADING.dateValue.test(words)) return undefined;
  const namesWeek = HEADING.week.test(words) || (HEADING.date.test(words) && column.sample.some(isLateWeek));
  if (
    (namesWeek || HEADING.version.test(words)) &&
    isMostly(column, (text) => Number(parseWeek(text)?.week) <= MOST_WEEKS)
  )
    return "week";
  if (content !== "number") return undefined;
  const isCompact = (text: string): boolean =>
    /^(19|20)\d{6}$/.test(text) && Number.isFinite(parseDateNumber(text));
  if (column.sample.every(isCompact) && !HEADING.population.test(words) && !HEADING.code.test(words))
    return "date";
  const namesDate = HEADING.calendar.test(words) || HEADING.surelyDate.test(words);
  return namesDate && isMostly(column, (text) => parseDateNumber(text) !== undefined) ? "date" : undefined;
}

function roleOfText(words: string, datesAcross: boolean): Role {
  // Over the rows' labels, "Date" heads the rest of its own row.
  if (HEADING.calendar.test(words))
    return datesAcross && HEADING.plainDate.test(words) ? "label" : "calendar";
  if (HEADING.age.test(words) || HEADING.sex.test(words)) return "stratum";
  if (HEADING.metric.test(words)) return "metric";
  if (HEADING.place.test(words) || words === "name") return "place";
  return HEADING.identifier.test(words) ? "identifier" : "label";
}

/** Ranges such as `0-6` or `65+`, from the youngest up, are age groups under a heading in any language. */
function holdsAgeGroups(column: Column): boolean {
  const isRange = (text: string): boolean =>
    /^(\d{1,2} ?[-–~～] ?\d{1,3}|\d{1,3} ?\+|[<≤>≥] ?\d{1,2})\D{0,8}$/.test(text);
  if (!isMostly(column, isRange)) return false;
  const ranges = column.cells.texts.filter(isRange);
  return ranges.length > 1 && ranges.some((text) => /^(0|[<≤])/.test(text));
}

function countsRows({ sample }: Column): boolean {
  return (
    sample.length > 1 &&
    Number(sample[0]) <= 1 &&
    sample.every((text, index) => index === 0 || Number(text) > Number(sample[index - 1]))
  );
}

function roleOfNumbers(column: Column, words: string, agesSideBySide: boolean): Role {
  const namesCode = HEADING.code.test(words);
  if (HEADING.onlyPlace.test(words) && HEADING.place.test(words)) return "place";
  if (HEADING.identifier.test(words) || (HEADING.rowNumber.test(words) && countsRows(column)))
    return "identifier";
  if (
    HEADING.count.test(words) ||
    HEADING.rate.test(words) ||
    HEADING.fresh.test(words) ||
    /^\d+$/.test(words)
  )
    return "count";
  if (HEADING.calendar.test(words)) return "calendar";
  if ([HEADING.population, HEADING.coordinate, HEADING.onlyDelay].some((pattern) => pattern.test(words)))
    return "unused";
  if (HEADING.sex.test(words) || (HEADING.age.test(words) && !agesSideBySide)) return "stratum";
  if (namesCode && HEADING.place.test(words)) return "place";
  return /\b(code|codigo|codice)\b/.test(words) ? "label" : "count";
}

export function describeFields({ columns, across }: Table): Field[] {
  const fields = columns.map(
    (column): Field => ({
      column,
      name: column.name,
      words: wordsOf(column.name),
      content: contentOf(column),
      role: "unused",
    }),
  );
  const numeric = fields.filter(({ content }) => content === "number");
  const ofAges = numeric.filter(({ words }) => HEADING.age.test(words));
  const agesSideBySide = ofAges.length >= SET_SIZE || ofAges.filter(({ name }) => namesBand(name)).length > 1;
  // Among such headings, ID is Idaho and SE is Sweden.
  const abbreviated = new Set(
    numeric.filter(({ name }) => /^[A-Z]{2}($|[_ .-][A-Za-z][a-z])|[a-z][_ .-][A-Z]{2}$/.test(name)),
  );
  const roleOf = (field: Field): Role => {
    const { column, words, content } = field;
    if (content === "date" || content === "week") return content;
    // "data" is a date in Italian and Portuguese, but beside written dates it is English.
    if (content === "number" && words === "data" && fields.some((other) => other.content === "date"))
      return "count";
    const time = numberedTime(column, words, content);
    if (time) return time;
    if (abbreviated.size >= SET_SIZE && abbreviated.has(field)) return "count";
    if (content === "number" && words === "y" && !fields.some((other) => other.words === "x")) return "count";
    if (content === "number") return roleOfNumbers(column, words, agesSideBySide);
    // Counts that are all blank, or written as words, must not leave the file looking like a line list.
    const holdsCounts = content === "empty" || isMostly(column, (text) => /\d/.test(text));
    if (holdsCounts && HEADING.onlyCount.test(words)) return "count";
    const role = roleOfText(words, across !== undefined);
    return role === "label" && holdsAgeGroups(column) ? "stratum" : role;
  };
  for (const field of fields) field.role = roleOf(field);
  return fields;
}

/** Whether the column holds yes or no as 1 or 0, with 9 for unknown. */
export function isFlag({ column }: Field): boolean {
  const fits = (text: string): boolean => /^-?[019]$/.test(text) || isMissing(text);
  return column.sample.every(fits) && column.cells.texts.every(fits);
}

export function withRole(fields: readonly Field[], ...roles: Role[]): Field[] {
  return fields.filter(({ role }) => roles.includes(role));
}

export function namesOf(fields: readonly { name: string }[]): string[] {
  return fields.map(({ name }) => name);
}
