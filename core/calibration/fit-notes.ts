/** What the search itself shows to be doubtful. */

import { listNames, quote } from "../base/names.ts";
import { distinctNotes, type Note, note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import { sum } from "../math/summary.ts";
import type { Outcome } from "../methods/problem.ts";
import { parameterIndex } from "../models/index.ts";
import { isStochastic } from "../process/settings.ts";
import { isPlainlyRunning } from "../series/values/running-totals.ts";
import { shapeOf } from "../series/values/shape.ts";
import { assumedPopulation } from "./defaults.ts";
import { seriesFamilies } from "./families.ts";
import { countOf, fittedNoises } from "./loss.ts";
import type { Objective } from "./objective.ts";
import { fittedCounts } from "./observations.ts";
import type { Setup } from "./setup.ts";
import { isCountLoss } from "./targets.ts";

/** Within this share of its range, an estimate counts as on the bound. */
const BOUND_MARGIN = 1e-3;
const FEW_CASES = 50;
const SPARE_OBSERVATIONS = 2;

/** The bound that a fitted parameter of the model has reached, if any. */
export function boundReached(
  { space }: Objective,
  point: readonly number[],
  at: number,
  share = BOUND_MARGIN,
): "lower" | "upper" | undefined {
  const { lower, upper, isLog } = space.ranges[at];
  const width = space.upper[at] - space.lower[at];
  // Generous bounds such as [0, 1000] can hold a small estimate that is nowhere near either of them.
  const margin = (bound: number): number =>
    share * (isLog ? width : Math.min(width, Math.abs(bound) + BOUND_MARGIN * width));
  if (point[at] - space.lower[at] <= margin(lower)) return "lower";
  return space.upper[at] - point[at] <= margin(upper) ? "upper" : undefined;
}

/** One warning for all the bounds that can be widened. No share exceeds 1 and nothing here is negative. */
function boundNotes(objective: Objective, { point }: Outcome, margin?: number): Note[] {
  const { model, space, modelCount } = objective;
  const widenable = new Set<string>();
  const notes: Note[] = [];
  for (const [at, range] of space.ranges.slice(0, modelCount).entries()) {
    const side = boundReached(objective, point, at, margin);
    if (!side) continue;
    const name = quote(model.walks.find(({ levels }) => levels.includes(range.name))?.name ?? range.name);
    const ended = `${name} ended on its ${side} bound, ${formatNumber(range[side])}`;
    const { unit } = model.parameters[parameterIndex(model, range.name, "fit")];
    if (side === "upper" ? unit === "share" && range.upper === 1 : range.lower === 0) {
      const message = `${ended}, which is as ${side === "upper" ? "high" : "low"} as it can be. Its interval is one-sided.`;
      notes.push(note("on-bound", message));
    } else widenable.add(ended);
  }
  if (widenable.size > 0) {
    const cure =
      widenable.size === 1
        ? ", so the bound set it rather than the data. Widen its bounds in fit, or hold it at a value that you trust."
        : ". The bounds set these rather than the data. Widen them in fit, or hold the parameters at values that you trust.";
    notes.push(warning("on-bound", [...widenable].join("; ") + cure));
  }
  return distinctNotes(notes);
}

function dataNotes(setup: Setup, { terms, space, prior, modelCount }: Objective): Note[] {
  const notes: Note[] = [];
  const count = sum(terms.map(countOf));
  // A prior on a parameter, or on a step of a walk, stands in for observations.
  const [free, shaping] = [space.names.length, modelCount].map((fitted) => fitted - (prior?.width ?? 0));
  if (count < 2 * free) {
    // A fitted sd or size cannot bend the curve towards the noise, but it needs residuals to spare.
    const tell = count < Math.max(2 * shaping, free + SPARE_OBSERVATIONS) ? warning : note;
    const message = `${count} observations are few for ${space.names.length} fitted parameters: the model may follow their noise. Fit fewer parameters, or give more data.`;
    notes.push(tell("short-history", message));
  }
  const fitted = new Map(terms.map(({ target }) => [target.series, target.values]));
  for (const [family, members] of seriesFamilies([...fitted.keys()])) {
    const cases = sum(
      members.map((series) => {
        const values = fitted.get(series) as Float64Array;
        if (series.kind === "level" || !values.every(Number.isInteger)) return Number.NaN;
        return series.kind === "total" ? values[values.length - 1] : sum(values);
      }),
    );
    if (cases < FEW_CASES && !isStochastic(setup.input.process)) {
      const message = `${quote(members.length > 1 ? family : members[0].name)} has only ${formatNumber(cases)} counts in the training window. Chance rules an outbreak this small, and the differential equations have none. In calibrate and likelihood, set process to "stochastic".`;
      notes.push(warning("few-cases", message));
    }
  }
  for (const { series, values, dropped } of terms.map(({ target }) => target)) {
    const name = quote(series.name);
    const areWhole = values.every(Number.isInteger);
    const counts = fittedCounts(series);
    if (series.kind !== "level" && isPlainlyRunning(shapeOf(Array.from(counts)))) {
      const message = `${name} hardly ever falls, as a running total does, but it was taken for new counts. If it is a running total, give its differences (the series task makes them), and set totals to fit their sum.`;
      notes.push(warning("looks-like-totals", message));
    }
    if (dropped > 0) {
      notes.push(
        note(
          "negatives-skipped",
          `The negative values of ${name} (${dropped} in all) were left out, because the loss is a likelihood of counts.`,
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

function populationNotes({ input }: Setup, { model }: Objective): Note[] {
  const population = assumedPopulation(input, model);
  if (population === undefined) return [];
  const message = `No population was given, so it is the model's default of ${formatNumber(population)}, and the estimates depend on it. Set population.`;
  return [warning("population-assumed", message)];
}

/** What is doubtful before anything is fitted. */
export function inputNotes(setup: Setup, objective: Objective): Note[] {
  return [...populationNotes(setup, objective), ...dataNotes(setup, objective)];
}

function sharingNotes({ terms }: Objective): Note[] {
  const shared = fittedNoises(terms).filter(({ users }) => users.length > 1);
  if (shared.length === 0) return [];
  const example = `size.${terms[shared[0].users[0]].target.series.name}`;
  const message = `The members share one size of their noise: ${listNames(shared.map(({ range }) => range.name))}. To give a member its own, name it in fit, as in ${quote(example)}.`;
  return [note("noise-shared", message)];
}

/** Within `boundMargin` of its range, an estimate counts as on a bound. */
export function fitNotes(setup: Setup, objective: Objective, outcome: Outcome, boundMargin?: number): Note[] {
  return [
    ...inputNotes(setup, objective),
    ...sharingNotes(objective),
    ...boundNotes(objective, outcome, boundMargin),
  ];
}

/** Warnings that explain the others, the most basic first. */
const LEADING = [
  "looks-like-totals",
  "column-guessed",
  "none-accepted",
  "data-unexplained",
  "poor-fit",
  "population-assumed",
  "few-particles",
  "starts-disagree",
  "not-converged",
  "poor-mixing",
  "several-modes",
  "not-identified",
  "unseen-depletion",
];
/** A poor fit makes these beside the point, so they are then only information. */
const MOOT_IF_POOR = [
  "residuals-correlated",
  "residuals-shared",
  "overdispersed",
  "unseen-depletion",
  "curve-extrapolated",
];

/** Warnings first, led by the one that matters most. */
export function byImportance(notes: readonly Note[]): Note[] {
  const isPoor = notes.some(({ code }) => code === "poor-fit");
  const rank = ({ code, level }: Note): number => {
    if (level === "info") return LEADING.length + 1;
    return LEADING.includes(code) ? LEADING.indexOf(code) : LEADING.length;
  };
  return notes
    .map((each) => (isPoor && MOOT_IF_POOR.includes(each.code) ? note(each.code, each.message) : each))
    .sort((first, second) => rank(first) - rank(second));
}
