/** Tells running totals from new counts, and turns the former into the latter. */

import { type Note, note, warning } from "../../base/notes.ts";
import { isoFromDay } from "../calendar.ts";
import { choose, plural } from "../refusals.ts";
import { HEADING } from "../vocabulary.ts";
import type { DatedValues, Summed } from "./sum.ts";

/** Corrections take back less than this share of what a running total gains. */
const MOST_TAKEN_BACK = 0.1;
/** New counts that grow more slowly than this per step are noisy enough to fall now and then. */
const SLOW_GROWTH = 0.1;
/** The evidence that settles it, and the evidence that raises doubt. */
const PLAIN = { slowSteps: 14, easings: 4, pauses: 10 };
const DOUBTFUL = { slowSteps: 5, easings: 2, pauses: 5, steps: 20 };
/** A rise over fewer steps says nothing. */
const LEAST_STEPS = 4;
const STEPS_TO_TRUST_TOTAL = 7;
/** A running total that starts this low starts with its outbreak. */
const FIRST_CASES = { always: 5, ifOvertaken: 20 };

function shapeOf(values: readonly number[]) {
  const shape = {
    steps: values.length - 1,
    rises: 0,
    falls: 0,
    gained: 0,
    lost: 0,
    slowSteps: 0,
    easings: 0,
    pauses: 0,
  };
  let [previousChange, largestChange] = [0, 0];
  for (let index = 1; index < values.length; index++) {
    const change = values[index] - values[index - 1];
    if (change > 0) [shape.rises, shape.gained] = [shape.rises + 1, shape.gained + change];
    if (change < 0) [shape.falls, shape.lost] = [shape.falls + 1, shape.lost - change];
    // Rounding alone can make a steady rise ease by one.
    if (change >= 0 && change < previousChange - 1) shape.easings++;
    if (change >= 0 && shape.easings > 0 && change <= SLOW_GROWTH * values[index - 1]) shape.slowSteps++;
    if (change === 0 && largestChange > 1) shape.pauses++;
    [previousChange, largestChange] = [change, Math.max(largestChange, change)];
  }
  return shape;
}

type Verdict = "new" | "rising" | "doubtful" | "running";

function judge(values: readonly number[], words: string): Verdict {
  const { steps, rises, falls, gained, lost, slowSteps, easings, pauses } = shapeOf(values);
  const seldomFalls = falls * 10 <= rises;
  if (HEADING.cumulative.test(words))
    return seldomFalls || lost <= MOST_TAKEN_BACK * gained ? "running" : "doubtful";
  if (HEADING.fresh.test(words) || HEADING.smoothed.test(words) || rises === 0 || !seldomFalls) return "new";
  // A running total that restarts each season falls once in a long while. So does a smooth curve's last step.
  if (lost > MOST_TAKEN_BACK * gained)
    return steps >= DOUBTFUL.steps && falls * 20 <= rises && easings >= PLAIN.easings ? "doubtful" : "new";
  const isPlain =
    (slowSteps >= PLAIN.slowSteps && easings >= PLAIN.easings) || (pauses >= PLAIN.pauses && rises >= 3);
  if (isPlain) return values.every(Number.isInteger) ? "running" : "doubtful";
  if (HEADING.total.test(words) && steps >= 2)
    return steps >= STEPS_TO_TRUST_TOTAL && words.includes(" ") ? "running" : "doubtful";
  const wavers = easings >= DOUBTFUL.easings && (slowSteps >= DOUBTFUL.slowSteps || steps >= DOUBTFUL.steps);
  if (wavers || pauses >= DOUBTFUL.pauses) return "doubtful";
  return steps >= LEAST_STEPS && falls === 0 ? "rising" : "new";
}

/** Whether the values are running totals, by their heading's `words` and their shape. It refuses in doubt. */
export function detectRunningTotal(
  values: readonly number[],
  words: string,
  subject: string,
): { isRunning: boolean; notes: Note[] } {
  const verdict = judge(values, words);
  if (verdict === "doubtful")
    throw choose("ambiguous-cumulative", `${subject} may hold running totals or new counts.`, "cumulative", [
      "true",
      "false",
    ]);
  if (verdict === "running") {
    return {
      isRunning: true,
      notes: [
        note(
          "running-total",
          `${subject} holds running totals, which were turned into new counts. To keep them as they are, set cumulative to false.`,
        ),
      ],
    };
  }
  const rising = warning(
    "never-falls",
    `${subject} never falls, and was read as new counts. If it holds running totals, set cumulative to true.`,
  );
  return { isRunning: false, notes: verdict === "rising" ? [rising] : [] };
}

function startsWithOutbreak([first, ...later]: readonly number[]): boolean {
  if (first <= FIRST_CASES.always) return true;
  // The first report is then no more than a later day or two could bring.
  const gains = later
    .slice(0, STEPS_TO_TRUST_TOTAL)
    .map((value, index) => value - (later[index - 1] ?? first));
  return first < FIRST_CASES.ifOvertaken && first <= 2 * Math.max(...gains);
}

/** `days` are sorted. A delivery continues a series, so its first row is never the outbreak's. */
export function difference(
  totals: DatedValues,
  days: readonly number[],
  spacing: number,
  [from, to]: [number, number],
  isDelivery: boolean,
): Summed {
  const known = days.filter((day) => !Number.isNaN(totals.get(day)));
  const values: DatedValues = new Map();
  const notes: Note[] = [];
  if (known.length === 0) return { values, notes };
  const [firstDay] = known;
  const firstTotal = Number(totals.get(firstDay));
  const keepsFirst =
    firstTotal === 0 || (!isDelivery && startsWithOutbreak(known.map((day) => Number(totals.get(day)))));
  if (keepsFirst) values.set(firstDay, firstTotal);
  else if (firstDay >= from)
    notes.push(
      note(
        "base-row",
        `The running total starts at ${firstTotal} on ${isoFromDay(firstDay)}, so that row serves only as the base.`,
      ),
    );
  let afterGaps = 0;
  for (const day of days) {
    if (day <= firstDay) continue;
    const change = Number(totals.get(day)) - Number(totals.get(day - spacing));
    if (Number.isNaN(change) && !Number.isNaN(totals.get(day)) && day >= from && day <= to) afterGaps++;
    values.set(day, change);
  }
  if (afterGaps > 0) {
    notes.push(
      warning(
        "gap-in-total",
        `The running total has ${plural(afterGaps, "gap")}. The count just after each is missing too, since it covers the whole gap.`,
      ),
    );
  }
  return { values, notes };
}
