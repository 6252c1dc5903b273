/** What the last three years say: how large waves get, and what happened at this time of year. */

import { clamp, log } from "../../math/elementary.ts";
import { maximum, mean, minimum } from "../../math/summary.ts";
import { MODEL_WEEKS, WEEKS_AHEAD } from "./distribution.ts";

export const WEEKS_PER_YEAR = 52;
const YEARS = 3;

export interface Extent {
  low: number;
  /** From the lowest week to the highest. */
  span: number;
  /** Near 1 for a series with waves, near 0 for a flat one. */
  amplitude: number;
}

/** Keeps a handful of cases from counting as a wave. */
const SMALLEST_SPAN = 10;

export function extentOf(weeks: Float64Array): Extent {
  const recent = weeks.subarray(-YEARS * WEEKS_PER_YEAR);
  const [low, high] = [minimum(recent), maximum(recent)];
  return { low, span: high - low + SMALLEST_SPAN, amplitude: (high - low) / (high + 1) };
}

export interface Season {
  /** The log change in earlier years from this week to each week ahead. */
  changes: number[];
  /** How far, in logs, earlier years stood above this one in this week. */
  gap: number;
  /** From 0 to 1: how alike one year is to the next. */
  likeness: number;
}

/** This share of the highest week is added before taking logs, so that noise between waves counts for little. */
const FLOOR_SHARE = 0.02;
const LARGEST_GAP = 2;
/** A correlation over this many weeks counts half. */
const HALF_TRUST_WEEKS = 10;

function correlation(first: Float64Array, second: Float64Array): number {
  const [firstMean, secondMean] = [mean(first), mean(second)];
  let product = 0;
  let firstSquares = 0;
  let secondSquares = 0;
  for (let index = 0; index < first.length; index++) {
    const [a, b] = [first[index] - firstMean, second[index] - secondMean];
    product += a * b;
    firstSquares += a * a;
    secondSquares += b * b;
  }
  return product / Math.sqrt(firstSquares * secondSquares + 1e-9);
}

export function seasonOf(weeks: Float64Array): Season {
  const now = weeks.length - 1;
  const anniversaries = Array.from({ length: YEARS }, (_, year) => now - (year + 1) * WEEKS_PER_YEAR).filter(
    (week) => week >= 2,
  );
  if (anniversaries.length === 0) return { changes: Array(MODEL_WEEKS).fill(0), gap: 0, likeness: 0 };
  const floor = 1 + FLOOR_SHARE * maximum(weeks);
  const logs = weeks.map((count) => log(count + floor));
  const usual = (ahead: number): number =>
    mean(anniversaries.map((at) => (logs[at + ahead - 1] + 2 * logs[at + ahead] + logs[at + ahead + 1]) / 4));
  const overlap = Math.min(weeks.length - WEEKS_PER_YEAR, (YEARS - 1) * WEEKS_PER_YEAR);
  const alike = correlation(
    logs.subarray(-overlap),
    logs.subarray(-overlap - WEEKS_PER_YEAR, -WEEKS_PER_YEAR),
  );
  return {
    changes: WEEKS_AHEAD.map((ahead) => usual(ahead) - usual(0)),
    gap: clamp(usual(0) - logs[now], -LARGEST_GAP, LARGEST_GAP),
    likeness: (Math.max(0, alike) * overlap) / (overlap + HALF_TRUST_WEEKS),
  };
}
