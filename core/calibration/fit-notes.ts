/** What the search itself shows to be doubtful. */

import { listNames, quote } from "../base/names.ts";
import { type Note, note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import { sum } from "../math/summary.ts";
import type { Outcome } from "../methods/problem.ts";
import { methodChain } from "../methods/settings.ts";
import { isPlainlyRunning } from "../series/values/running-totals.ts";
import { shapeOf } from "../series/values/shape.ts";
import { countOf } from "./loss.ts";
import type { Objective } from "./objective.ts";
import type { Setup } from "./setup.ts";
import { isCountLoss } from "./targets.ts";

/** Within this share of its range, an estimate counts as on the bound. */
const BOUND_MARGIN = 1e-3;
/** Fewer draws than this cannot place the ends of a 95% interval. */
const FEWEST_DRAWS = 40;
const FEW_CASES = 50;

/** The bound that a fitted parameter of the model has reached, if any. */
export function boundReached(
  { space }: Objective,
  point: readonly number[],
  at: number,
): "lower" | "upper" | undefined {
  const { lower, upper, isLog } = space.ranges[at];
  const width = space.upper[at] - space.lower[at];
  // Generous bounds such as [0, 1000] can hold a small estimate that is nowhere near either of them.
  const margin = (bound: number): number =>
    BOUND_MARGIN * (isLog ? width : Math.min(width, Math.abs(bound) + BOUND_MARGIN * width));
  if (point[at] - space.lower[at] <= margin(lower)) return "lower";
  return space.upper[at] - point[at] <= margin(upper) ? "upper" : undefined;
}

function boundNotes(objective: Objective, { point }: Outcome): Note[] {
  return objective.space.ranges.slice(0, objective.modelCount).flatMap((range, at) => {
    const side = boundReached(objective, point, at);
    if (!side) return [];
    const message = `${quote(range.name)} ended on its ${side} bound, ${formatNumber(range[side])}, so the bound set it rather than the data. Widen its bounds in fit, or hold it at a value that you trust.`;
    return [warning("on-bound", message)];
  });
}

function abcNotes({ input }: Setup, { sample, objective, stages }: Outcome): Note[] {
  const last = methodChain(input.method ?? []).findLast((settings) => "samples" in settings);
  if (!sample || !last || sample.logEvidence !== undefined) return [];
  if (sample.count === 0) {
    const message = `ABC accepted nothing: its lowest loss was ${formatNumber(objective)}. The estimate is only the best draw, and there are no intervals. Raise the threshold, draw more samples, or check the initial state.`;
    return [warning("none-accepted", message)];
  }
  const width =
    last.threshold === undefined
      ? "ABC kept its best draws, so their spread follows from the number of samples"
      : "The spread of ABC's draws follows from its threshold";
  const learnt = last.name === "ce-abc" ? ", and from a prior that was learnt on the same data" : "";
  const notes = [
    note(
      "abc-intervals",
      `${width}${learnt}. Its intervals show acceptable fits; they are not calibrated probabilities.`,
    ),
  ];
  if (sample.count < FEWEST_DRAWS) {
    const message = `ABC accepted only ${sample.count} draws, too few for its intervals. Draw more samples or raise the threshold.`;
    notes.push(warning("few-accepted", message));
  }
  const drawn = stages.findLast(({ method }) => method === "abc");
  if (drawn && !drawn.converged) {
    const message = `ABC's draws are too sparse to lie near the best fit: their losses run from ${formatNumber(drawn.objective)} to ${formatNumber(sample.threshold ?? drawn.objective)}, and the estimate's is ${formatNumber(objective)}. The intervals and the projection come from the draws. Narrow the bounds, draw more samples, or use ce-abc or tmcmc.`;
    notes.push(warning("sparse-draws", message));
  }
  return notes;
}

/** Transitional MCMC reads squares as a likelihood, whose peak for several series is not the loss's minimum. */
function seriesSdNotes({ nuisance }: Objective, { sample, stages }: Outcome): Note[] {
  if (stages.at(-1)?.method !== "tmcmc" || !sample?.count || nuisance.names.length < 2) return [];
  const message =
    'Transitional MCMC gave each series its own error sd, in place of the weights of the loss. The estimate is the most likely point under those, so an optimiser may find a lower objective; with the loss "gaussian" the two agree.';
  return [note("sd-by-series", message)];
}

function dataNotes(setup: Setup, { terms, space }: Objective): Note[] {
  const notes: Note[] = [];
  const count = sum(terms.map(countOf));
  if (count < 2 * space.names.length) {
    const message = `${count} observations are too few for ${space.names.length} fitted parameters: the model can follow their noise. Fit fewer parameters, or give more data.`;
    notes.push(warning("short-history", message));
  }
  for (const { series, values, dropped } of terms.map(({ target }) => target)) {
    const name = quote(series.name);
    const areWhole = values.every(Number.isInteger);
    const cases = series.kind === "total" ? values[values.length - 1] : sum(values);
    if (areWhole && series.kind !== "level" && cases < FEW_CASES) {
      const message = `${name} has only ${formatNumber(cases)} counts in the training window. Chance rules an outbreak this small, and the model has none.`;
      notes.push(warning("few-cases", message));
    }
    const counts = series.given.subarray(series.firstFitted, series.lastFitted + 1).filter(Number.isFinite);
    if (series.kind !== "level" && isPlainlyRunning(shapeOf(Array.from(counts)))) {
      const message = `${name} hardly ever falls, as a running total does, but it was taken for new counts. If it is a running total, give its differences (the series task makes them), and set totals to fit their sum.`;
      notes.push(warning("looks-like-totals", message));
    }
    if (dropped > 0) {
      notes.push(
        note(
          "negatives-skipped",
          `${dropped} negative values of ${name} were left out, because the loss is a likelihood of counts.`,
        ),
      );
    }
    if (isCountLoss(setup) && !areWhole) {
      const message = `${name} holds values that are not whole numbers, yet the loss takes them for counts. If they are rates or shares, use squares or gaussian.`;
      notes.push(warning("non-integer", message));
    }
  }
  return notes;
}

function populationNotes({ input }: Setup, { model, space }: Objective): Note[] {
  const assumed = model.parameters.find(({ name }) => name === model.population);
  if (typeof input.model !== "string" || !assumed || space.names.includes(assumed.name)) return [];
  if ((input.population ?? input.parameters?.[assumed.name]) !== undefined) return [];
  const message = `No population was given, so it is the model's default of ${formatNumber(assumed.value)}, and the estimates depend on it. Set population.`;
  return [warning("population-assumed", message)];
}

export function fitNotes(setup: Setup, objective: Objective, outcome: Outcome): Note[] {
  const notes = [
    ...populationNotes(setup, objective),
    ...dataNotes(setup, objective),
    ...abcNotes(setup, outcome),
    ...seriesSdNotes(objective, outcome),
  ];
  if (!outcome.converged && !notes.some(({ code }) => code === "none-accepted")) {
    const last = listNames(outcome.stages.slice(-1).map(({ method }) => method));
    const message = `${last} reached its limit before it converged, so a better fit may exist. Raise its limit, or chain least-squares after it.`;
    notes.push(warning("not-converged", message));
  }
  return [...notes, ...boundNotes(objective, outcome)];
}
