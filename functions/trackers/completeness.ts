/**
 * Learns how complete the newest counts are from how earlier ones were revised. It is the chain ladder
 * (ratios of sums, from the oldest lag to the newest), in a form that allows skipped deliveries.
 */

import { type Note, note } from "../../core/base/notes.ts";
import { clamp } from "../../core/math/elementary.ts";
import { dayFromIso, daysPerStep } from "../../core/series/calendar.ts";
import type { SeriesResult, Step } from "../../core/series/types.ts";
import { lastCountDate } from "./series.ts";

/** The newest counts as they stood while `origin` was the last date with one. */
export interface Vintage {
  origin: string;
  step: Step;
  /** When that origin first arrived, in milliseconds. */
  openedAt: number;
  /** Newest first. */
  values: (number | null)[];
}

/** Counts older than this many steps are taken to be final. */
const LAGS: Record<Step, number> = { day: 28, week: 8 };
/** Old vintages are dropped, so that a change in reporting is followed. */
const MOST_VINTAGES = 56;
/** Revisions this soon after a new date belong to its report; later ones to the next. */
const SAME_REPORT_MS = 6 * 3_600_000;
/** The evidence that a lag needs. */
const FEWEST_VINTAGES = 3;
const FEWEST_CASES = 30;
/** The range that the forecast task accepts. */
const [LOWEST, HIGHEST] = [0.05, 2];
const DECIMALS = 3;

function newestValues({ points }: SeriesResult, count: number): (number | null)[] {
  const end = points.findLastIndex(({ value }) => value !== null) + 1;
  const values = points.slice(Math.max(0, end - count), end).map(({ value }) => value);
  return values.reverse();
}

export function withVintage(vintages: Vintage[], series: SeriesResult, now: number): Vintage[] {
  const origin = lastCountDate(series.points);
  if (origin === undefined) return [];
  const { step } = series;
  const openedAt = vintages.find((each) => each.origin === origin)?.openedAt ?? now;
  const kept = vintages.filter((each) => each.step === step && each.origin <= origin);
  if (now - openedAt > SAME_REPORT_MS) return kept;
  const newest = { origin, step, openedAt, values: newestValues(series, LAGS[step]) };
  return [...kept.filter((each) => each.origin < origin), newest].slice(-MOST_VINTAGES);
}

/** Newest point first. Undefined until the newest lag has enough evidence. */
export function learnCompleteness(vintages: readonly Vintage[], series: SeriesResult): number[] | undefined {
  const today = dayFromIso(lastCountDate(series.points) ?? "");
  const current = newestValues(series, series.points.length);
  const earlier = vintages
    .map(({ origin, values }) => ({ age: (today - dayFromIso(origin)) / daysPerStep(series.step), values }))
    .filter(({ age }) => age > 0);
  const shares = new Array<number>(LAGS[series.step]);
  for (let lag = shares.length - 1; lag >= 0; lag--) {
    let [reported, final, pairs] = [0, 0, 0];
    for (const { age, values } of earlier) {
      const [then, now] = [values[lag], current[lag + age]];
      if (typeof then !== "number" || typeof now !== "number" || then < 0 || now < 0) continue;
      reported += then;
      final += now / (shares[lag + age] ?? 1);
      pairs++;
    }
    const isKnown = pairs >= FEWEST_VINTAGES && final >= FEWEST_CASES;
    if (!isKnown && lag === 0) return undefined;
    shares[lag] = isKnown ? clamp(reported / final, LOWEST, HIGHEST) : (shares[lag + 1] ?? 1);
  }
  const rounded = shares.map((share) => Number(share.toFixed(DECIMALS)));
  return rounded.slice(0, rounded.findLastIndex((share) => share !== 1) + 1);
}

export function completenessNote(learnt: readonly number[] | undefined, hasFallback: boolean): Note {
  if (learnt === undefined) {
    const meanwhile = hasFallback
      ? "the tracker's completeness setting is used"
      : "they are taken as complete";
    const message = `Too few reports have come in to learn how complete the newest counts are (it takes ${FEWEST_VINTAGES + 1} reports and ${FEWEST_CASES} cases). Until then ${meanwhile}.`;
    return note("completeness-not-learnt", message);
  }
  const finding =
    learnt.length === 0
      ? "the newest counts are complete"
      : `the shares reported so far are, newest first, ${learnt.join(", ")}`;
  return note("completeness-learnt", `Going by the revisions that this tracker has received, ${finding}.`);
}
