/** A forecast in plain words. */

import type { Note } from "../base/notes.ts";
import { DAYS_PER_WEEK, dayFromIso } from "../series/calendar.ts";
import type { Point, Step } from "../series/types.ts";
import { centralRanges } from "./bands.ts";
import { areCounts } from "./counts.ts";
import { roundStep } from "./scales.ts";
import type { Wording } from "./types.ts";
import { PLAIN_ENGLISH, roundToDigits, writeDate } from "./wording.ts";

interface ShownPoint {
  date: string;
  median: number;
  /** One per level. */
  quantiles: readonly number[];
}

/** As much of the `forecast` task's result as its chart and sentence use. */
export interface ShownForecast {
  location?: string;
  period: Step;
  lastDate: string;
  levels: readonly number[];
  observed: readonly Point[];
  forecast: readonly ShownPoint[];
  weeks?: readonly ShownPoint[];
  /** A tracker that runs a model has none. */
  probabilityRising?: number;
  threshold?: { value: number };
  notes: readonly Note[];
}

/** The least chances that earn each word, as in the IPCC's scale of likelihood. */
const VERY_LIKELY = 0.9;
const LIKELY = 0.66;

function trendOf(probabilityRising: number): string {
  const chance = Math.max(probabilityRising, 1 - probabilityRising);
  if (!(chance >= LIKELY)) return "No clear trend";
  return `${chance >= VERY_LIKELY ? "Very likely" : "Probably"} ${probabilityRising > 0.5 ? "rising" : "falling"}`;
}

/** Two significant digits, or more where that would blur a narrow range. Counts under ten are whole. */
function roughly(value: number, rangeWidth: number, isCount: boolean): number {
  const finest = isCount ? 1 : value / 1000;
  const coarse = isCount && value < 10 ? Math.round(value) : roundToDigits(value, 2);
  if (Math.abs(coarse - value) <= Math.max(rangeWidth / 15, finest / 2)) return coarse;
  const unit = roundStep(Math.max(rangeWidth / 30, finest));
  return unit * Math.round(value / unit);
}

/** The period that the sentence is about: the first week where there is one, since days rise and fall with the weekday. */
function leadOf({ period, forecast, weeks }: ShownForecast): { point: ShownPoint; period: Step } {
  return weeks?.length ? { point: weeks[0], period: "week" } : { point: forecast[0], period };
}

/**
 * "Probably rising: about 1,200 next week, 800 to 1,700". The week is named by its date unless it follows
 * the data directly and, where `today` is known, is not over yet.
 */
export function forecastSentence(
  result: ShownForecast,
  wording: Wording = PLAIN_ENGLISH,
  today?: string,
): string {
  const { point, period } = leadOf(result);
  const [range] = centralRanges(result.levels);
  const ends = range ? [point.quantiles[range.lower], point.quantiles[range.upper]] : [];
  const isCount = areCounts(result.observed);
  const write = (value: number): string =>
    wording.number(roughly(value, range ? ends[1] - ends[0] : value, isCount));
  const follows = dayFromIso(point.date) - dayFromIso(result.lastDate) === DAYS_PER_WEEK;
  const isNext = period === "week" && follows && !(today && today > point.date);
  const [lower, upper] = ends.map(write);
  const span = lower === upper ? undefined : `${lower} to ${upper}`;
  const date = `${period === "week" ? "in the week to" : "on"} ${writeDate(point.date, wording)}`;
  // A range straight after a year would be hard to read.
  const rest = isNext ? `next week${span ? `, ${span}` : ""}` : `${span ? `(${span}) ` : ""}${date}`;
  const opening =
    result.probabilityRising === undefined ? "About" : `${trendOf(result.probabilityRising)}: about`;
  return `${opening} ${write(point.median)} ${rest}`;
}

/** What the sentence leaves unsaid: the place, the date of the data, and how sure its range is. */
export function forecastCaption(result: ShownForecast, wording: Wording = PLAIN_ENGLISH): string {
  const [range] = centralRanges(result.levels);
  const noun = areCounts(result.observed) ? "count" : "value";
  return [
    result.location && `${result.location}.`,
    `Data to ${writeDate(result.lastDate, wording)}.`,
    range && `The range is meant to hold the ${noun} ${wording.number(range.percent)}% of the time.`,
    leadOf(result).period !== result.period && "The figures above are a week's total; the chart shows days.",
  ]
    .filter(Boolean)
    .join(" ");
}

/** What a reader of the numbers must see, as a figure's footnotes. */
export function warningsOf(notes: readonly Note[]): string[] {
  return notes.filter(({ level }) => level === "warning").map(({ message }) => `Caution: ${message}`);
}
