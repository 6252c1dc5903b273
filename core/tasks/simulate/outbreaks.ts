/** The chance of dying out and the final sizes of stochastic runs: as a result shows them, and what its reader should be told. */

import { listNames, quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { formatNumber } from "../../base/tables.ts";
import { exp } from "../../math/elementary.ts";
import { maximum, mean } from "../../math/summary.ts";
import { withFollowers } from "../../models/flow-matching.ts";
import { BandLayout } from "../../predictive/bands.ts";
import { stepsPerDayOf } from "../../process/settings.ts";
import { countNeverInfected, countOutcomes, endedSizes, type Outbreaks } from "../../simulation/outbreaks.ts";
import type { Simulation } from "../../simulation/request.ts";
import type { StochasticSettings } from "../../simulation/stochastic.ts";
import { initialState } from "../../solver/index.ts";
import { fractionalTallies } from "../../solver/splits.ts";
import type { Run } from "./schemas.ts";

const Z_95 = 1.959964;
/** A share of the runs that is too small to warn of. */
const FEW_RUNS = 0.02;
/** Sizes within this factor of the threshold are near it. It is fair to call them a gap if few runs end there. */
const NEAR_THRESHOLD = 1.5;
const MOST_NEAR_THRESHOLD = 0.1;
/** Where nearly all runs end at once, a few near the threshold are many beside those that took off. */
const MOST_NEAR_OF_MAJOR = 0.2;
/** In standard errors: a dip in the counts of sizes that is deeper than this is not chance. */
const CLEAR_DIP = 3;
/** Of an initial value. */
const MOST_ROUNDING = 0.05;

/** Wilson's (1927) score interval, which has a width even when no run, or every run, died out. */
function scoreInterval(hits: number, runs: number): [number, number] {
  const pseudoCount = Z_95 * Z_95;
  const half = Z_95 * Math.sqrt((hits * (runs - hits)) / runs + pseudoCount / 4);
  const end = (side: number): number => (hits + pseudoCount / 2 + side * half) / (runs + pseudoCount);
  return [hits === 0 ? 0 : end(-1), hits === runs ? 1 : end(1)];
}

export function standardErrorOfShare(share: number, runs: number): number {
  return Math.sqrt((share * (1 - share)) / runs);
}

export function describeOutbreaks(
  outbreaks: Outbreaks,
  levels: number[],
): Pick<Run, "extinction" | "finalSize"> {
  const { threshold, sizes } = outbreaks;
  const outcomes = countOutcomes(outbreaks);
  const { runs, diedOut, tookOff } = outcomes;
  const layout = new BandLayout(1, levels);
  const bands = Array.from(outbreaks.diedOut, (_, position) => layout.read(outbreaks.bands, position, 0));
  return {
    extinction: {
      probability: diedOut / runs,
      standardError: standardErrorOfShare(diedOut / runs, runs),
      interval: scoreInterval(diedOut, runs),
      threshold,
      ...outcomes,
      byTime: Array.from(outbreaks.diedOut, (count) => count / runs),
      noneInfected: Array.from(outbreaks.noneInfected, (count) => count / runs),
    },
    finalSize: {
      mean: mean(sizes),
      ...(tookOff > 0 && { meanIfTookOff: mean(sizes.filter((size) => size >= threshold)) }),
      quantiles: bands[bands.length - 1],
      values: [...sizes],
      bands,
    },
  };
}

/** A size that parts two clusters of these sizes, if there are two. Counted by doublings, minor outbreaks have one mode. */
function gapAmong(sizes: Float64Array): number | undefined {
  const counts: number[] = [];
  for (let from = 1; from <= maximum(sizes) + 1 && from < Number.MAX_SAFE_INTEGER; from *= 2)
    counts.push(sizes.filter((size) => size + 1 >= from && size + 1 < 2 * from).length);
  const dips = counts.map((count, at) => {
    const rim = Math.min(Math.max(0, ...counts.slice(0, at)), Math.max(0, ...counts.slice(at + 1)));
    return (rim - count) / Math.sqrt(Math.max(1, rim + count));
  });
  const deepest = Math.max(0, ...dips);
  return deepest > CLEAR_DIP ? Math.round(1.5 * exp(Math.LN2 * dips.indexOf(deepest))) : undefined;
}

/** Why the threshold may not part minor outbreaks from major ones, if there is a reason. */
function thresholdDoubt(outbreaks: Outbreaks, among: (count: number) => string): string | undefined {
  const { threshold, sizes, isMarginal } = outbreaks;
  const { runs, tookOff, diedOut } = countOutcomes(outbreaks);
  const named = `the threshold of ${formatNumber(threshold)} infections`;
  const near = sizes.filter(
    (size) => size > threshold / NEAR_THRESHOLD && size < threshold * NEAR_THRESHOLD,
  ).length;
  const allowed = Math.min(
    MOST_NEAR_THRESHOLD * runs,
    Math.max(FEW_RUNS * runs, MOST_NEAR_OF_MAJOR * tookOff),
  );
  if (near > Math.max(1, allowed))
    return `Minor and major outbreaks are not clearly apart: ${among(near)} end near ${named}, so the chance of dying out depends on it.`;
  const ended = endedSizes(outbreaks).filter((size) => size < threshold);
  const gap = gapAmong(ended);
  if (gap !== undefined)
    return `The outbreaks that count as having died out are of two kinds: ${among(ended.filter((size) => size >= gap).length)} end above a gap at about ${formatNumber(gap)} infections, but below ${named}.`;
  if (isMarginal && diedOut === runs)
    return `Rt is above 1 for a time, but too few are infected for major outbreaks to stand apart: ${among(runs)} end below ${named}, which may be out of their reach.`;
  return undefined;
}

/** `scenario` is the name of any but the baseline. */
export function outbreakNotes(outbreaks: Outbreaks, scenario?: string): Note[] {
  const { returns } = outbreaks;
  const { runs, diedOut, undecided, stillGoing } = countOutcomes(outbreaks);
  const among = (count: number): string =>
    `${formatNumber(count)} of the ${formatNumber(runs)} runs${scenario === undefined ? "" : ` of ${quote(scenario)}`}`;
  const notes: Note[] = [];
  if (stillGoing > 0) {
    const open =
      undecided > 0
        ? ` ${formatNumber(undecided)} of these had not taken off, so the chance of dying out may be as high as ${formatNumber((100 * (diedOut + undecided)) / runs)}%.`
        : "";
    const message = `In ${among(stillGoing)}, someone is still infected at the end, so the final size is only the size so far.${open} Raise days to see them end.`;
    notes.push((stillGoing > FEW_RUNS * runs ? warning : note)("still-going", message));
  }
  const doubt = thresholdDoubt(outbreaks, among);
  if (doubt)
    notes.push(warning("threshold-unclear", `${doubt} Look at the final sizes, or set outbreakThreshold.`));
  const neverInfected = countNeverInfected(outbreaks);
  if (neverInfected > 0) {
    const message = `In ${among(neverInfected)}, nobody was ever seen to be infected. They count as having died out. Check that the start has at least one whole infected person.`;
    notes.push(warning("never-infected", message));
  }
  if (returns > 0) {
    const message =
      "Infection came back in runs that were clear of it, as it does when it is imported. Dying out then only means that nobody is infected on the last day, after few infections.";
    notes.push(warning("reintroduced", message));
  }
  return notes;
}

export function stochasticNotes(
  { model, request, drawCount }: Simulation,
  { replicates, kept }: StochasticSettings,
  isKeptGiven: boolean,
): Note[] {
  const varied =
    drawCount > 0 ? `each at one of ${drawCount} draws of the parameters` : "all at the same parameters";
  const runs =
    replicates === 1
      ? "This is one run of many that chance could give. Raise replicates to see their spread."
      : `The states, outputs and summary are means over ${formatNumber(replicates)} runs, ${varied}, and no single run need look like them. The bands span the runs, ${request.noise ? "with" : "without"} observation noise.`;
  const notes = [
    note(
      "stochastic-runs",
      `Whole people move by chance, with process.stepsPerDay at ${stepsPerDayOf(request.process)}. ${runs}`,
    ),
  ];
  if (kept < replicates && !isKeptGiven) {
    const message = `The result has room for the series of only some runs, so replicates holds the first ${formatNumber(kept)}. All else uses all ${formatNumber(replicates)}. Set keepReplicates for another number.`;
    notes.push(note("replicates-cut", message));
  }
  const { states } = initialState(model);
  const rounded = model.states.filter(
    (_, state) =>
      Math.abs(Math.round(states[state]) - states[state]) > MOST_ROUNDING * Math.abs(states[state]),
  );
  if (rounded.length > 0) {
    const message = `Rounding to whole people changes the initial value of ${listNames(rounded)} by more than ${100 * MOST_ROUNDING}%. Give whole numbers.`;
    notes.push(warning("start-rounded", message));
  }
  const { scope, flows } = model.equations;
  const tallies = fractionalTallies(scope.graph, withFollowers(scope.graph, flows));
  if (tallies.length > 0) {
    const message = `A run may have fractions of a person in ${listNames(tallies.map((state) => model.states[state]))}, where a multiple of those who moved is added up without chance of its own. For whole people, write each way out of a state as a flow with both a from and a to.`;
    notes.push(note("fractional-tally", message));
  }
  if (!model.equations.transmission) {
    const message =
      "The model's flows do not tell who is infected and how infection ends, so there is no chance of dying out and no final size. The summary has each flow output's totals.";
    notes.push(note("no-outbreak", message));
  }
  if (request.solver !== undefined)
    notes.push(
      note(
        "solver-unused",
        "A stochastic process does not use solver. Set process.stepsPerDay for its steps.",
      ),
    );
  return notes;
}
