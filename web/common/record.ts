/** How earlier forecasts turned out, in words and as a table. */

import type { Wording } from "../../core/charts/types.ts";
import { table } from "./dom.ts";
import { writePercent } from "./locale.ts";

export interface RecordScores {
  scored: number;
  /** The weighted interval score, as a share of that of a forecast of no change. */
  relativeWis: number | null;
  coverage50: number | null;
  coverage95: number | null;
}

/** With fewer scored forecasts than this, luck decides much of the record. */
const FEW_FORECASTS = 12;

function compared(relativeWis: number, wording: Wording): string {
  if (Math.abs(relativeWis - 1) < 0.005) return "the same";
  if (relativeWis >= 2) return `${wording.number(Math.round(10 * relativeWis) / 10)} times as large`;
  return `${writePercent(Math.abs(relativeWis - 1), wording)} ${relativeWis < 1 ? "smaller" : "larger"}`;
}

/** Undefined after too few forecasts, or where assuming no change made no error. */
export function recordVerdict({ scored, relativeWis }: RecordScores, wording: Wording): string | undefined {
  if (relativeWis === null || scored < FEW_FORECASTS) return undefined;
  const comparison = compared(relativeWis, wording);
  return `The errors were ${comparison} ${comparison.endsWith("er") ? "than" : "as"} those of assuming no change`;
}

export function recordSentence({ scored, coverage95 }: RecordScores, wording: Wording): string {
  const forecasts = `${wording.number(scored)} ${scored === 1 ? "forecast" : "forecasts"}`;
  return [
    `${forecasts} checked against what was later reported${scored < FEW_FORECASTS ? ": too few to judge by" : ""}.`,
    coverage95 !== null && `The 95% range held the count ${writePercent(coverage95, wording)} of the time.`,
  ]
    .filter(Boolean)
    .join(" ");
}

export function recordTable(
  rows: readonly (RecordScores & { ahead: string })[],
  wording: Wording,
): HTMLElement {
  const share = (value: number | null): string => (value === null ? "–" : writePercent(value, wording));
  return table(
    "Earlier forecasts, by how far ahead they looked",
    ["Ahead", "Checked", "In the 50% range", "In the 95% range", "Error against no change"],
    rows.map(({ ahead, scored, coverage50, coverage95, relativeWis }) => [
      ahead,
      wording.number(scored),
      share(coverage50),
      share(coverage95),
      relativeWis === null ? "–" : compared(relativeWis, wording),
    ]),
  );
}

export function writeAhead(steps: number, unit: string, wording: Wording): string {
  return `${wording.number(steps)}\u00a0${unit}${steps === 1 ? "" : "s"}`;
}
