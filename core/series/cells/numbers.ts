/** Numbers as different countries write them. */

import type { DecimalMark } from "../types.ts";
import { plainForm } from "./text.ts";

const DIGITS = /^\d+$/;
const GRAMMAR: Record<DecimalMark, RegExp> = {
  // Groups of two are the Indian style, 1,23,456.
  point: /^[-+]?(([1-9]\d{0,2}([, ']\d{3})+|[1-9]\d?(,\d\d)+,\d{3}|\d+)(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i,
  comma: /^[-+]?(([1-9]\d{0,2}([. ']\d{3})+|\d+)(,\d+)?|,\d+)(e[-+]?\d+)?$/i,
};
const SUPPRESSED =
  /^(([<>≤≥]=?|less than|fewer than|under) ?\d+\**|\d{1,2} ?(-|–|to) ?\d{1,2}|\*+|\^|s|c|\[[cs]\]|supp(ressed|\.)?|redacted|masked|confidential)$/i;

/** Without a typographic minus, a percent sign, a footnote mark, or the `="12"` that keeps a cell as text. */
function bare(text: string): string {
  return plainForm(text)
    .replace(/^="(.*)"$|^'/, "$1")
    .replace(/^[−–]/, "-")
    .replaceAll("’", "'")
    .replace(/ ?(%|\*{1,3}|[†‡])$/, "");
}

/** NaN if the text is not a number with that decimal mark. */
export function parseNumber(text: string, mark: DecimalMark): number {
  if (DIGITS.test(text)) return Number(text);
  const number = bare(text);
  if (!GRAMMAR[mark].test(number)) return Number.NaN;
  return Number(
    mark === "point" ? number.replace(/[, ']/g, "") : number.replace(/[. ']/g, "").replace(",", "."),
  );
}

export function isNumber(text: string): boolean {
  if (DIGITS.test(text) || GRAMMAR.point.test(text)) return true;
  const number = bare(text);
  return GRAMMAR.point.test(number) || GRAMMAR.comma.test(number);
}

/** Whether the cell hides a count, as `<5` does. */
export function isSuppressed(text: string): boolean {
  return SUPPRESSED.test(text);
}

/** The decimal mark that a cell proves, `either` if its value depends on the mark, and undefined otherwise. */
export function markShownBy(text: string): DecimalMark | "either" | undefined {
  if (DIGITS.test(text)) return undefined;
  const [withPoint, withComma] = [parseNumber(text, "point"), parseNumber(text, "comma")];
  if (Object.is(withPoint, withComma)) return undefined;
  if (Number.isNaN(withComma)) return "point";
  return Number.isNaN(withPoint) ? "comma" : "either";
}

/** A number from JSON or a workbook as text that cannot be misread: 1.234 gains a zero. */
export function numberText(value: number): string {
  const text = String(value);
  return text.at(-4) === "." && !text.includes("e") ? `${text}0` : text;
}
