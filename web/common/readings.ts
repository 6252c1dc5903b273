/** The words for a chart's values. */

import { centralRanges } from "../../core/charts/bands.ts";
import type { Values, Wording } from "../../core/charts/types.ts";
import { roundToDigits, writeValue } from "../../core/charts/wording.ts";
import type { Step } from "../../core/series/types.ts";

export function dateColumn(period: Step): string {
  return period === "week" ? "Week ending" : "Date";
}

/** A count exactly as given. Null is missing, and undefined is a date with no report due. */
export function writeReported(value: number | null | undefined, wording: Wording): string {
  return value === null ? "missing" : value === undefined ? "" : wording.number(roundToDigits(value, 10));
}

/** Empty unless both ends are known. */
export function writeRange(lower: unknown, upper: unknown, wording: Wording): string {
  if (typeof lower !== "number" || typeof upper !== "number") return "";
  return `${writeValue(lower, wording)} to ${writeValue(upper, wording)}`;
}

/** The names of the ranges that these levels allow, narrowest first, and a writer of their cells. */
export function rangeColumns(
  levels: readonly number[],
  wording: Wording,
): { names: string[]; cells(quantiles: Values | null | undefined): string[] } {
  const ranges = centralRanges(levels).toReversed();
  return {
    names: ranges.map(({ percent }) => `${wording.number(percent)}% range`),
    cells: (quantiles) =>
      ranges.map(({ lower, upper }) => writeRange(quantiles?.[lower], quantiles?.[upper], wording)),
  };
}
