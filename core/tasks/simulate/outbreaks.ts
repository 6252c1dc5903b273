/** The chance of dying out and the final sizes of stochastic runs: as a result shows them, and what its reader should be told. */

import { listNames, quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { formatNumber } from "../../base/tables.ts";
import { mean } from "../../math/summary.ts";
import { BandLayout } from "../../predictive/bands.ts";
import { stepsPerDayOf } from "../../process/settings.ts";
import { countNeverInfected, countOutcomes, type Outbreaks } from "../../simulation/outbreaks.ts";
import type { Simulation } from "../../simulation/request.ts";
import type { StochasticSettings } from "../../simulation/stochastic.ts";
import { initialState } from "../../solver/index.ts";
import type { Run } from "./schemas.ts";

const Z_95 = 1.959964;
/** A share of the runs that is too small to warn of. */
const FEW_RUNS = 0.02;
/** Sizes within this factor of the threshold are near it. It is fair to call them a gap if few runs end there. */
const NEAR_THRESHOLD = 1.5;
const MOST_NEAR_THRESHOLD = 0.1;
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

/** `scenario` is the name of any but the baseline. */
export function outbreakNotes(outbreaks: Outbreaks, scenario?: string): Note[] {
  const { threshold, sizes, returns } = outbreaks;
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
  const near = sizes.filter(
    (size) => size > threshold / NEAR_THRESHOLD && size < threshold * NEAR_THRESHOLD,
  ).length;
  if (near > Math.max(1, MOST_NEAR_THRESHOLD * runs)) {
    const message = `Minor and major outbreaks are not clearly apart: ${among(near)} end near the threshold of ${formatNumber(threshold)} infections, so the chance of dying out depends on it. Look at the final sizes, or set outbreakThreshold.`;
    notes.push(warning("threshold-unclear", message));
  }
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
