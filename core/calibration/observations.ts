/** Observed series laid on the model's time axis, and cut into a training window and what is held back. */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { listNames, quote, suggestName } from "../base/names.ts";
import { type Note, note, warning } from "../base/notes.ts";
import { sum } from "../math/summary.ts";
import { familyOf } from "../models/members.ts";
import type { Model } from "../models/types.ts";
import { positionOf, timeAt } from "../process/timeline.ts";
import { DAYS_PER_WEEK, dayFromIso, daysPerStep, isoFromDay } from "../series/calendar.ts";
import { dayAt, toRegular } from "../series/regular.ts";
import type { Point, RegularSeries, Step } from "../series/types.ts";
import type { CalibrationInput, ObservationInput, ObservedSeries } from "./types.ts";

export interface OutputKind {
  name: string;
  isFlow: boolean;
}

export function outputKinds(model: Pick<Model, "outputs">): OutputKind[] {
  return model.outputs.map(({ name, kind }) => ({ name, isFlow: kind === "flow" }));
}

export interface Observations {
  /** The day number of t = 0. */
  startDay: number;
  series: ObservedSeries[];
  /** The model time of the last training observation of any series. */
  trainEnd: number;
  notes: Note[];
}

export { positionOf as indexAt, timeAt } from "../process/timeline.ts";

/** The value at a model time; NaN off the grid, outside the series or in a gap. */
export function valueAtTime(series: ObservedSeries, values: Float64Array, time: number): number {
  return values[positionOf(series, time)] ?? Number.NaN;
}

/** The new counts or levels of the training window, without its gaps. */
export function fittedCounts({
  given,
  spanning = given,
  firstFitted,
  lastFitted,
}: ObservedSeries): Float64Array {
  return spanning.subarray(firstFitted, lastFitted + 1).filter(Number.isFinite);
}

/** The index at which the gap before a count begins: its own, if there is none. */
export function spanStart(counts: Float64Array, index: number): number {
  let first = index;
  while (first > 0 && Number.isNaN(counts[first - 1])) first--;
  return first;
}

/** Each count shared evenly with the gap before it. */
function spreadOverGaps(counts: Float64Array): Float64Array {
  const spread = counts.slice();
  counts.forEach((count, index) => {
    if (Number.isNaN(count)) return;
    const first = spanStart(counts, index);
    spread.fill(count / (index - first + 1), first, index + 1);
  });
  return spread;
}

/** A running total at any time of the training window: 0 before the first count, and straight between values. */
export function totalAtTime(series: ObservedSeries, totals: Float64Array, time: number): number {
  const position = positionOf(series, time);
  const isKnown = (total: number): boolean => !Number.isNaN(total);
  const before = totals.findLastIndex((total, index) => index <= position && isKnown(total));
  const after = totals.findIndex((total, index) => index >= position && isKnown(total));
  if (before < 0) return after < 0 ? 0 : totals[after] * Math.max(0, 1 - (after - position));
  if (after <= before) return totals[before];
  return totals[before] + ((totals[after] - totals[before]) * (position - before)) / (after - before);
}

/**
 * Running totals from the first count on. A count missing between two others is interpolated so that later
 * totals are whole, and the total on its own date stays missing.
 */
export function runningTotals(counts: Float64Array): Float64Array {
  const totals = new Float64Array(counts.length).fill(Number.NaN);
  let total = 0;
  let previous = -1;
  for (let index = 0; index < counts.length; index++) {
    if (Number.isNaN(counts[index])) continue;
    if (previous >= 0) total += ((index - previous - 1) * (counts[previous] + counts[index])) / 2;
    total += counts[index];
    totals[index] = total;
    previous = index;
  }
  return totals;
}

/** Refuses a name that is not one of the observed series. */
export function checkSeriesNames(names: readonly string[], known: readonly string[], field: string): void {
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const message = `${field} names ${quote(unknown)}, which is not among the observed series (${listNames(known)}). ${suggestName(unknown, known)}`;
  throw new InputError("unknown-series", message, { field });
}

/** A setting for each series: its own entry, or else that of its bare name, as `cases` is for `cases[child]`. */
export function bySeries<Value>(
  entries: Record<string, Value>,
  names: readonly string[],
  field: string,
): (Value | undefined)[] {
  const given = new Map(Object.entries(entries));
  checkSeriesNames([...given.keys()], withFamilies(names), field);
  return names.map((name) => given.get(name) ?? given.get(familyOf(name)));
}

/** The names by which some series can be called: their own, and a member's bare one. */
function withFamilies(names: readonly string[]): string[] {
  return [...new Set([...names, ...names.map(familyOf)])];
}

export function findOutput(name: string, outputs: readonly OutputKind[], field: string): number {
  const index = outputs.findIndex((output) => output.name === name);
  if (index >= 0) return index;
  const names = outputs.map((output) => output.name);
  const message = `${field} names ${quote(name)}, but the model's outputs are ${listNames(names)}. ${suggestName(name, names)}`;
  throw new InputError("unknown-output", message, { field, choices: { option: field, values: names } });
}

/** Whether the data of an output are new counts to be summed. */
export function isTotalled(
  { totals, loss }: Pick<ObservationInput, "totals" | "loss">,
  output: OutputKind,
): boolean {
  if (Array.isArray(totals)) return totals.includes(output.name) || totals.includes(familyOf(output.name));
  const lossName = typeof loss === "string" ? loss : loss?.name;
  return output.isFlow && (totals ?? lossName === "generalised-least-squares");
}

/** The first and last index that hold a value dated within the days given. */
function observedRange(grid: RegularSeries, fromDay: number, toDay: number): [number, number] {
  const holds = (value: number, index: number): boolean =>
    !Number.isNaN(value) && dayAt(grid, index) >= fromDay && dayAt(grid, index) <= toDay;
  return [grid.values.findIndex(holds), grid.values.findLastIndex(holds)];
}

function nothingToFit(name: string, grid: RegularSeries): InputError {
  const dates = `${isoFromDay(grid.firstDay)} to ${isoFromDay(dayAt(grid, grid.values.length - 1))}`;
  return new InputError(
    "no-training-data",
    `data.${name} runs from ${dates} and has no value to fit after the start and inside the training window. Check start, trainFrom and trainTo, or leave the series out.`,
    { field: `data.${name}` },
  );
}

/** From this share of a running total on, what was guessed for its gaps can move the estimates. */
const MUCH_INTERPOLATED = 0.05;

function gapNotes({ name, kind, given, values, lastFitted }: ObservedSeries): Note[] {
  if (kind !== "total") return [];
  const counts = given.subarray(
    given.findIndex((value) => !Number.isNaN(value)),
    lastFitted + 1,
  );
  const gaps = counts.filter(Number.isNaN).length;
  if (gaps === 0) return [];
  const said = `${gaps} missing counts of ${quote(name)} were interpolated to form its running total`;
  const share = 1 - sum(counts.filter(Number.isFinite)) / values[lastFitted];
  if (!(share >= MUCH_INTERPOLATED)) return [note("gaps-interpolated", `${said}.`)];
  const message = `${said}, and make up ${Math.round(100 * share)}% of it. An error in them shifts every later total, and so the estimates. Fit the counts themselves (totals false), which skips the gaps.`;
  return [warning("gaps-interpolated", message)];
}

/** A level is read at its moment, so its dates need no rhythm: any that are not whole weeks apart are days. */
function stepOfLevels(points: readonly Point[]): Step {
  const first = dayFromIso(points[0].date);
  const isWeekly = points.every(({ date }) => (dayFromIso(date) - first) % DAYS_PER_WEEK === 0);
  return points.length > 1 && isWeekly ? "week" : "day";
}

function overlapNotes(names: readonly string[]): Note[] {
  const totals = names.filter((name) => names.some((other) => other !== name && familyOf(other) === name));
  if (totals.length === 0) return [];
  const message = `There are data of ${listNames(totals)} both in total and by member, and they are taken to be independent. If they count the same people, the intervals are too narrow: leave the total out.`;
  return [warning("total-and-members", message)];
}

/** Of the values in the training window that the start leaves out. `opens` is the latest start that would keep all. */
function beforeStartNotes(
  series: ObservedSeries[],
  startDay: number,
  fromDay: number,
  opens: number,
): Note[] {
  const lost = series.flatMap((each) => {
    const count = (each.spanning ?? each.given)
      .subarray(0, each.firstFitted)
      .filter((value, index) => !Number.isNaN(value) && startDay + timeAt(each, index) >= fromDay).length;
    return count > 0 ? [{ name: each.name, count }] : [];
  });
  if (lost.length === 0) return [];
  const total = sum(lost.map(({ count }) => count));
  const message = `${total} ${total > 1 ? "observations" : "observation"} of ${listNames(lost.map(({ name }) => name))} ${total > 1 ? "are" : "is"} not fitted, as the model starts on ${isoFromDay(startDay)} and a count needs its whole day or week after that. Set start to ${isoFromDay(opens)} or earlier to use all, or set trainFrom to leave them out on purpose.`;
  return [warning("before-start", message)];
}

/** Unless `start` is given, t = 0 is where the first training observation begins. */
export function resolveObservations(
  input: ObservationInput & Pick<CalibrationInput, "initial">,
  outputs: readonly OutputKind[],
): Observations {
  const names = Object.keys(input.data);
  if (names.length === 0) {
    const message = `data is empty. Give a series for one of the outputs ${listNames(outputs.map(({ name }) => name))}, or send a data file.`;
    throw new InputError("no-training-data", message, { field: "data" });
  }
  if (Array.isArray(input.totals)) checkSeriesNames(input.totals, withFamilies(names), "totals");
  checkSeriesNames(input.spansGaps ?? [], names, "spansGaps");
  const fromDay = input.trainFrom === undefined ? -Infinity : dayFromIso(input.trainFrom);
  const toDay = input.trainTo === undefined ? Infinity : dayFromIso(input.trainTo);
  const laid = names.map((name) => {
    const output = findOutput(name, outputs, "data");
    const { isFlow } = outputs[output];
    const points = input.data[name];
    const isLevel = !isFlow && !isTotalled(input, outputs[output]);
    const spans = input.spansGaps?.includes(name) ?? false;
    if (spans && isLevel) {
      const message = `spansGaps names ${quote(name)}, which is a level and not a count. Leave it out.`;
      throw new InputError("invalid-input", message, { field: "spansGaps" });
    }
    const grid = toRegular(
      points,
      input.step ?? (isLevel || spans ? stepOfLevels(points) : undefined),
      `data.${name}`,
    );
    const [first] = observedRange(grid, fromDay, toDay);
    if (first < 0) throw nothingToFit(name, grid);
    const spacing = daysPerStep(grid.step);
    const opening = spans ? spanStart(grid.values, first) : first;
    return {
      name,
      output,
      grid,
      spacing,
      isFlow,
      spans,
      opens: dayAt(grid, opening) - (isFlow ? spacing : 0),
    };
  });
  if (input.totals === true && !laid.some(({ isFlow }) => isFlow)) {
    const message = `totals sums the series of flow outputs, and none is observed. To compare a level with the running total of new counts, name it: totals ${JSON.stringify(names.slice(0, 1))}.`;
    throw new InputError("invalid-input", message, { field: "totals" });
  }
  const opens = Math.min(...laid.map((each) => each.opens));
  const startDay = input.start === undefined ? opens : dayFromIso(input.start);

  const series = laid.map(({ name, output, grid, spacing, isFlow, spans }): ObservedSeries => {
    const kind = isTotalled(input, outputs[output]) ? "total" : isFlow ? "new" : "level";
    // New counts are known only over steps that lie wholly after the start.
    const earliest = startDay + (kind === "new" ? spacing : 0);
    let [firstFitted, lastFitted] = observedRange(grid, Math.max(fromDay, earliest), toDay);
    if (
      spans &&
      kind === "new" &&
      firstFitted >= 0 &&
      dayAt(grid, spanStart(grid.values, firstFitted)) < earliest
    )
      [firstFitted, lastFitted] = observedRange(grid, dayAt(grid, firstFitted) + 1, toDay);
    if (firstFitted < 0) throw nothingToFit(name, grid);
    const given = spans ? spreadOverGaps(grid.values) : grid.values;
    const values = kind === "total" ? runningTotals(given) : given;
    const firstTime = grid.firstDay - startDay;
    return {
      name,
      output,
      isFlow,
      kind,
      spacing,
      firstTime,
      given,
      ...(spans && { spanning: grid.values }),
      values,
      firstFitted,
      lastFitted,
    };
  });

  const trainEnd = Math.max(...series.map((each) => timeAt(each, each.lastFitted)));
  if (trainEnd > LIMITS.modelDays) {
    const message = `The data end ${trainEnd} days after the start; the limit is ${LIMITS.modelDays}. Set a later start or an earlier trainTo.`;
    throw new InputError("too-many-days", message, { field: "start", status: 413 });
  }
  const notes = [...series.flatMap(gapNotes), ...overlapNotes(names)];
  // An early window is fitted to what comes before the start.
  const initial = typeof input.initial === "object" ? input.initial.name : input.initial;
  if (initial !== "early-window") notes.push(...beforeStartNotes(series, startDay, fromDay, opens));
  if (input.start === undefined) {
    const message = `The model starts (t = 0) on ${isoFromDay(startDay)}, where the fitted data begin. Set start to change that.`;
    notes.push(note("start-assumed", message));
  }
  return { startDay, series, trainEnd, notes };
}
