/** Tells running totals from new counts, and turns the former into the latter. */

import { type Note, note, warning } from "../../base/notes.ts";
import { isoFromDay } from "../calendar.ts";
import { choose, plural } from "../refusals.ts";
import { HEADING } from "../vocabulary.ts";
import { type Shape, shapeOf } from "./shape.ts";
import type { DatedValues, Summed } from "./sum.ts";

/** Corrections take back less than this share of what a running total gains. */
const MOST_TAKEN_BACK = 0.1;
/** As shares of the steps. Counts with any noise fall on about half of them. */
const FALLS = { seldom: 0.1, often: 0.2, least: 3 };
/** The evidence that settles it, and the evidence that raises doubt. */
const PLAIN = { slowSteps: 14, easings: 4, rebounds: 2, pauses: 10, rises: 3 };
const DOUBTFUL = { slowSteps: 5, easings: 2, pauses: 5, steps: 20, standingShare: 0.7, unevenShare: 0.2 };
/** A rise over fewer steps says nothing. */
const LEAST_STEPS = 4;
const STEPS_TO_TRUST_TOTAL = 7;
/** A running total that starts this low starts with its outbreak. */
const FIRST_CASES = { always: 5, ifOvertaken: 20 };

type Verdict = "new" | "rising" | "doubtful" | "running";

function seldomFalls({ falls, steps }: Shape): boolean {
  return falls <= Math.max(1, FALLS.seldom * steps);
}

function oftenFalls({ falls, steps }: Shape): boolean {
  return falls >= FALLS.least && falls >= FALLS.often * steps;
}

function keepsGains({ lost, gained }: Shape): boolean {
  return lost <= MOST_TAKEN_BACK * gained;
}

function isPlainlyRunning(shape: Shape): boolean {
  const { slowSteps, easings, rebounds, pauses, rises } = shape;
  // A model's new counts also rise ever more slowly, up to their peak, but without noise.
  const enough = rebounds >= PLAIN.rebounds ? PLAIN.slowSteps : 2 * PLAIN.slowSteps;
  const goesOnRising = slowSteps >= enough && easings >= PLAIN.easings;
  return (
    seldomFalls(shape) &&
    keepsGains(shape) &&
    (goesOnRising || (pauses >= PLAIN.pauses && rises >= PLAIN.rises))
  );
}

/** For a series that is not plainly a running total, and that no other place speaks for. */
function judgeAlone(shape: Shape, words: string): Verdict {
  const { steps, rises, falls, declines, slowSteps, easings, pauses, standstills } = shape;
  if (rises === 0 || declines || !seldomFalls(shape)) return "new";
  const isLong = steps >= DOUBTFUL.steps;
  // A small running total stands still for most of its days, whatever corrections it has.
  if (isLong && rises > 1 && rises > 2 * falls && standstills >= DOUBTFUL.standingShare * steps)
    return "doubtful";
  // One that restarts each season falls once in a long while.
  if (!keepsGains(shape))
    return falls * DOUBTFUL.steps <= rises && easings >= DOUBTFUL.unevenShare * rises ? "doubtful" : "new";
  if (HEADING.total.test(words) && steps >= 2)
    return steps >= STEPS_TO_TRUST_TOTAL && words.includes(" ") && falls === 0 ? "running" : "doubtful";
  if (falls > 0 && slowSteps * 2 < steps) return "new";
  const wavers = easings >= DOUBTFUL.easings && (slowSteps >= DOUBTFUL.slowSteps || isLong);
  if (wavers || pauses >= DOUBTFUL.pauses) return "doubtful";
  return steps >= LEAST_STEPS && falls === 0 ? "rising" : "new";
}

function judge(values: readonly number[], words: string, peers: () => number[][]): Verdict {
  const shape = shapeOf(values);
  if (HEADING.cumulative.test(words)) return oftenFalls(shape) && !keepsGains(shape) ? "doubtful" : "running";
  if (HEADING.fresh.test(words) || HEADING.smoothed.test(words) || oftenFalls(shape)) return "new";
  const others = peers().map(shapeOf);
  const othersFall = others.some((other) => oftenFalls(other) && !keepsGains(other));
  // A level, such as beds in use, that has just passed its peak has lost little so far.
  const isPastPeak = shape.declines && values[values.length - 1] < values[values.length - 2];
  if (isPlainlyRunning(shape))
    return values.every(Number.isInteger) && !othersFall && !isPastPeak ? "running" : "doubtful";
  const othersRun = others.some(isPlainlyRunning);
  if (othersRun !== othersFall) return othersRun ? "running" : "new";
  return judgeAlone(shape, words);
}

/** Whether the values are running totals, by their heading's `words`, their shape and that of other places. It refuses in doubt. */
export function detectRunningTotal(
  values: readonly number[],
  words: string,
  subject: string,
  peers: () => number[][],
): { isRunning: boolean; notes: Note[] } {
  const verdict = judge(values, words, peers);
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
