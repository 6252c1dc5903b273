/** What the last three years say: how large waves get, and what happened at this time of year. */

import { clamp, log, tanh } from "../../math/elementary.ts";
import { maximum, mean, minimum } from "../../math/summary.ts";
import { WEEKS_AHEAD } from "./distribution.ts";

export const WEEKS_PER_YEAR = 52;
const YEARS_BACK = [1, 2, 3];

export interface Extent {
  low: number;
  high: number;
  /** From the lowest week to the highest. */
  span: number;
  /** Near 1 for a series with waves, near 0 for a flat one. */
  amplitude: number;
}

/** Keeps a handful of cases from counting as a wave. */
const SMALLEST_SPAN = 10;
/** A usual wave: from trough to peak is a factor of e⁴, about 50. */
const WAVE_LOG_RANGE = 4;

export function extentOf(weeks: Float64Array): Extent {
  const [low, high] = [minimum(weeks), maximum(weeks)];
  return {
    low,
    high,
    span: high - low + SMALLEST_SPAN,
    amplitude: tanh(log((high + 1) / (low + 1)) / WAVE_LOG_RANGE),
  };
}

export interface Season {
  /** The log change in earlier years from this week to each week ahead. */
  changes: number[];
  /** How far, in logs, earlier years stood above this one in this week. */
  gap: number;
}

/** This share of the highest week is added before taking logs, so that noise between waves counts for little. */
const FLOOR_SHARE = 0.02;
/** A year that differs by more than this is another epidemic, not this one early or late. */
const LARGEST_GAP = 2;

export function seasonOf(weeks: Float64Array, { high }: Extent): Season {
  const now = weeks.length - 1;
  // Years before the first case say nothing of the disease's season.
  const onset = Math.max(
    0,
    weeks.findIndex((count) => count > 0),
  );
  const anniversaries = YEARS_BACK.map((years) => now - years * WEEKS_PER_YEAR).filter(
    (week) => week > onset + 1,
  );
  if (anniversaries.length === 0) return { changes: WEEKS_AHEAD.map(() => 0), gap: 0 };
  const at = (week: number): number => log(weeks[week] + 1 + FLOOR_SHARE * high);
  const smoothed = (week: number): number => (at(week - 1) + 2 * at(week) + at(week + 1)) / 4;
  const usual = (ahead: number): number => mean(anniversaries.map((week) => smoothed(week + ahead)));
  const usualNow = usual(0);
  return {
    changes: WEEKS_AHEAD.map((ahead) => usual(ahead) - usualNow),
    gap: clamp(usualNow - at(now), -LARGEST_GAP, LARGEST_GAP),
  };
}
