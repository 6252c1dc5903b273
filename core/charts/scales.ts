/** From values to pixels, and the round values that label an axis. */

import { log } from "../math/elementary.ts";
import { dayFromIso, dayFromParts, isoFromDay, weekdayOf } from "../series/calendar.ts";
import { widestText } from "./text-layout.ts";
import type { Axis, Position, Values, Wording } from "./types.ts";
import { roundToDigits } from "./wording.ts";

export type Extent = readonly [low: number, high: number];

export interface Tick {
  value: number;
  label: string;
  /** A second line: the year under a date. */
  detail?: string;
}

/** An axis with its ends and ticks settled. */
export interface Ruler {
  extent: Extent;
  ticks: Tick[];
  log?: boolean;
}

/** Beyond these sizes, differences and ratios of values would overflow. */
const LARGEST = 1e150;
const SMALLEST = 1e-150;

export function isDrawable(value: unknown, axis: { log?: boolean } = {}): value is number {
  return typeof value === "number" && Math.abs(value) < LARGEST && (!axis.log || value > SMALLEST);
}

export function toNumber(position: Position): number {
  return typeof position === "string" ? dayFromIso(position) : position;
}

/** The least and greatest drawable value; the first exceeds the second when there is none. */
export function extentOf(lists: readonly Values[], axis?: Axis): Extent {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (let index = 0; index < list.length; index++) {
      const value = list[index];
      if (!isDrawable(value, axis)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return [low, high];
}

/** Maps the ruler's ends to `from` and `to`; a value that cannot be drawn becomes NaN. */
export function scaleOf(ruler: Omit<Ruler, "ticks">, from: number, to: number): (value: unknown) => number {
  const transform = ruler.log ? log : (value: number): number => value;
  const [low, high] = ruler.extent.map(transform);
  return (value) =>
    isDrawable(value, ruler) ? from + ((transform(value) - low) / (high - low)) * (to - from) : Number.NaN;
}

function decade(value: number): number {
  return Number(value.toExponential().split("e")[1]);
}

function powerOfTen(exponent: number): number {
  return Number(`1e${exponent}`);
}

/** The least of 1, 2 or 5 times a power of ten that is at least `rough`. */
export function roundStep(rough: number): number {
  const unit = powerOfTen(decade(rough));
  return unit * ([1, 2, 5].find((multiple) => multiple * unit >= rough) ?? 10);
}

/** Applies the axis's settings, and gives some width to an extent that has none. */
export function settleExtent([least, greatest]: Extent, axis: Axis): Extent {
  let [low, high] = least > greatest ? [axis.log ? 1 : 0, 1] : [least, greatest];
  if (axis.zero && !axis.log) [low, high] = [Math.min(low, 0), Math.max(high, 0)];
  if (isDrawable(axis.min, axis)) [low, high] = [axis.min, Math.max(high, axis.min)];
  if (isDrawable(axis.max, axis)) [low, high] = [Math.min(low, axis.max), axis.max];
  const size = Math.max(Math.abs(low), Math.abs(high));
  if (size < SMALLEST) return [0, 1];
  if (high - low > size * 1e-9) return [low, high];
  const margin = axis.integer && !axis.log ? 1 : size / 10;
  return [low - margin, high + margin];
}

function linearValues([low, high]: Extent, count: number, axis: Axis): number[] {
  const step = Math.max(roundStep((high - low) / count), axis.integer ? 1 : 0);
  const slack = 1e-9;
  const first = Math.floor(low / step + slack);
  const length = Math.ceil(high / step - slack) - first + 1;
  return Array.from({ length }, (_, index) => roundToDigits((first + index) * step, 14));
}

function logValues([low, high]: Extent, count: number): number[] {
  const decades = decade(high) - decade(low) + 1;
  const stride = Math.ceil(decades / (count + 1));
  const multiples = 3 * decades <= count + 4 ? [1, 2, 5] : [1];
  const values: number[] = [];
  const first = stride * Math.floor(decade(low) / stride);
  for (let exponent = first; exponent <= decade(high) + stride; exponent += stride)
    values.push(...multiples.map((multiple) => Number(`${multiple}e${exponent}`)));
  return values.filter((_, index) => !(values[index + 1] <= low || values[index - 1] >= high));
}

/** The next tick, unless most of the way up to it would stay empty. */
function topFor(high: number, values: readonly number[]): number {
  const [below, above] = values.slice(-2);
  const step = above - below;
  return values.length > 3 && above - high > 0.6 * step ? high + step / 10 : Math.max(high, ...values);
}

/** At most about `count` intervals. With `widen`, ends that are not fixed move out to the next tick. */
export function numberRuler(data: Extent, axis: Axis, count: number, wording: Wording, widen = false): Ruler {
  let [low, high] = settleExtent(data, axis);
  const isLogSpaced = axis.log && high > 5 * low;
  const intervals = Math.max(2, count);
  const values = (isLogSpaced ? logValues : linearValues)([low, high], intervals, axis).filter((value) =>
    isDrawable(value, axis),
  );
  if (widen && axis.min === undefined) low = Math.min(low, ...values);
  if (widen && axis.max === undefined) high = isLogSpaced ? Math.max(high, ...values) : topFor(high, values);
  const isLarge = Math.max(-low, high) >= 1e4 && (isLogSpaced || high - low > Math.max(-low, high) / 10);
  const write = (value: number): string =>
    axis.percent ? `${wording.number(100 * value)}%` : wording[isLarge ? "tick" : "number"](value);
  const ticks = values
    .filter((value) => value >= low && value <= high)
    .map((value) => ({ value, label: write(value) }));
  return { extent: [low, high], ticks, log: axis.log };
}

const TICK_GAP = 14;
const MOST_TICKS = 10;
const LEAST_TICK_SPACING = 44;

/** As many ticks as fit side by side in `width` pixels. */
export function horizontalRuler(data: Extent, axis: Axis, width: number, wording: Wording): Ruler {
  let finer = numberRuler(data, axis, MOST_TICKS, wording);
  for (let count = MOST_TICKS - 1; count >= 2; count--) {
    const labels = finer.ticks.map(({ label }) => label);
    if (labels.length * Math.max(widestText(labels) + TICK_GAP, LEAST_TICK_SPACING) <= width) break;
    const coarser = numberRuler(data, axis, count, wording);
    // One tick gives no scale.
    if (coarser.ticks.length < 2) break;
    finer = coarser;
  }
  return finer;
}

const DAY_STEPS = [1, 2, 7, 14];
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24000];
const DAYS_PER_MONTH = 30.4;
const MONDAY = 1;

/** Months since January of the year 0. */
function monthOf(day: number): number {
  const [year, month] = isoFromDay(day).split("-").map(Number);
  return 12 * year + month - 1;
}

/**
 * Ticks on days, Mondays, months or years, with the year under the first tick of each.
 * Weekly data gives the `weekday` on which its weeks end, and its ticks fall there.
 */
export function dateRuler([low, high]: Extent, width: number, wording: Wording, weekday?: number): Ruler {
  const [first, last] = [Math.ceil(low), Math.floor(high)];
  const daysNeeded = (parts: "dm" | "m" | "y"): number =>
    ((widestText([wording.date(first, parts), wording.date(last, parts), "0000"]) + 2 * TICK_GAP) / width) *
    (high - low);
  const dayStep = DAY_STEPS.find((step) => step >= Math.max(daysNeeded("dm"), weekday === undefined ? 1 : 7));
  const monthStep = MONTH_STEPS.find((step) => step * DAYS_PER_MONTH >= daysNeeded("m")) ?? Infinity;
  let days: number[] = [];
  if (dayStep) {
    const start = dayStep < 7 ? first : first + ((7 + (weekday ?? MONDAY) - weekdayOf(first)) % 7);
    for (let day = start; day <= last; day += dayStep) days.push(day);
  } else {
    for (let month = monthStep * Math.ceil(monthOf(first) / monthStep); month <= monthOf(last); ) {
      days.push(dayFromParts(Math.floor(month / 12), (month % 12) + 1, 1));
      month += monthStep;
    }
    days = days.filter((day) => day >= first);
  }
  const isBare = days.length < 2 && last > first;
  if (isBare) days = [first, last];
  const parts = dayStep || isBare ? "dm" : monthStep < 12 ? "m" : "y";
  const ticks = days.map((value, index) => {
    const year = wording.date(value, "y");
    const isNewYear = parts !== "y" && (index === 0 || year !== wording.date(days[index - 1], "y"));
    return { value, label: wording.date(value, parts), detail: isNewYear ? year : undefined };
  });
  return { extent: [low, high], ticks };
}
