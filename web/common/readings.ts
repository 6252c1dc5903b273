/** The words for a chart's values. */

import { centralRanges } from "../../core/charts/bands.ts";
import { areCounts } from "../../core/charts/counts.ts";
import type { Values, Wording } from "../../core/charts/types.ts";
import { roundToDigits, writeValue } from "../../core/charts/wording.ts";
import type { Point, Step } from "../../core/series/types.ts";

export function dateColumn(period: Step): string {
  return period === "week" ? "Week ending" : "Date";
}

/** A count exactly as given. Null is missing, and undefined is a date with no report due. */
export function writeReported(value: number | null | undefined, wording: Wording): string {
  return value === null ? "missing" : value === undefined ? "" : wording.number(roundToDigits(value, 10));
}

type Writer = (value: number, wording: Wording) => string;

/** An estimated count: whole from ten up, and to a tenth below that. */
function writeCount(value: number, wording: Wording): string {
  return wording.number(Math.abs(value) >= 10 ? Math.round(value) : Math.round(10 * value) / 10);
}

/** How to write forecasts of these points. */
export function estimateWriter(points: readonly Point[]): Writer {
  return areCounts(points) ? writeCount : writeValue;
}

/** Empty unless both ends are known. */
export function writeRange(
  lower: unknown,
  upper: unknown,
  wording: Wording,
  write: Writer = writeValue,
): string {
  if (typeof lower !== "number" || typeof upper !== "number") return "";
  return `${write(lower, wording)} to ${write(upper, wording)}`;
}

/** The names of the ranges that these levels allow, narrowest first, and a writer of their cells. */
export function rangeColumns(
  levels: readonly number[],
  wording: Wording,
  write: Writer = writeValue,
): { names: string[]; cells(quantiles: Values | null | undefined): string[] } {
  const ranges = centralRanges(levels).toReversed();
  return {
    names: ranges.map(({ percent }) => `${wording.number(percent)}% range`),
    cells: (quantiles) =>
      ranges.map(({ lower, upper }) => writeRange(quantiles?.[lower], quantiles?.[upper], wording, write)),
  };
}
