/** The settings that follow from the data, where the input leaves them open. */

import { InputError } from "../base/errors.ts";
import { type Note, note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import { sum } from "../math/summary.ts";
import { methodChain } from "../methods/settings.ts";
import { walkSpacing } from "../models/curves.ts";
import { defaultPopulation, isPopulation } from "../models/index.ts";
import { fixedTimeOf } from "../models/times.ts";
import type { Model } from "../models/types.ts";
import { parameterRequests, statedPrior } from "../parameters/settings.ts";
import { timeAt } from "../process/timeline.ts";
import { DAYS_PER_WEEK } from "../series/calendar.ts";
import { addedUp, largestByFamily, seriesFamilies } from "./families.ts";
import { fittedCounts, type Observations } from "./observations.ts";
import type { LossSettings } from "./settings.ts";
import { isLikelihood } from "./settings.ts";
import type { CalibrationInput, ObservedSeries } from "./types.ts";

/** Published counts have the odd negative correction. With more than this share of them, they are not counts. */
const MOST_NEGATIVE = 0.1;

export function holdsCounts(series: ObservedSeries): boolean {
  const values = fittedCounts(series);
  return (
    values.every(Number.isInteger) &&
    values.filter((value) => value < 0).length <= MOST_NEGATIVE * values.length
  );
}

function hasPriors({ fit }: CalibrationInput, model: Model): boolean {
  const requests = parameterRequests(fit ?? model.walks.map(({ name }) => name), model.groups);
  return (
    [...requests.values()].some((request) => statedPrior(request, 1)) ||
    model.walks.some(({ levels }) => levels.some((level) => requests.has(level)))
  );
}

/** Sums and averages of counts are not independent counts, and a threshold of ABC is in the units of squares. */
function usualLoss({ smoothing, method }: CalibrationInput, series: readonly ObservedSeries[]): LossSettings {
  const hasThreshold = methodChain(method ?? []).some(
    (each) => "threshold" in each && each.threshold !== undefined,
  );
  const areCounts = !smoothing && series.every((each) => each.kind !== "total" && holdsCounts(each));
  return { name: areCounts && !hasThreshold ? "negative-binomial" : "squares" };
}

/** A prior can only be weighed against a likelihood, so beside one, plain squares are read as normal errors. */
export function resolveLoss(
  input: CalibrationInput,
  series: readonly ObservedSeries[],
  model: Model,
): { loss: LossSettings; notes: Note[] } {
  const loss: LossSettings =
    typeof input.loss === "string" ? { name: input.loss } : (input.loss ?? usualLoss(input, series));
  if (isLikelihood(loss) || !hasPriors(input, model)) return { loss, notes: [] };
  if (loss.name === "generalised-least-squares" || ("timeWeighted" in loss && loss.timeWeighted)) {
    const message = `Priors and random walks need a likelihood, and this ${loss.name} is none. Use the loss negative-binomial, gaussian, poisson or robust.`;
    throw new InputError("invalid-input", message, { field: "loss" });
  }
  const message = `A prior cannot be weighed against a sum of squares, so the loss is gaussian: squares with a fitted sd for each series.`;
  return { loss: { name: "gaussian" }, notes: [note("loss-changed", message)] };
}

/** Counts are strays up to this many in all, when a week or more without any follows and far more come later. */
const MOST_STRAYS = 20;
const LATER_FACTOR = 50;

/** The day after the last such pause, if every series opens with one. A family's members count as their sum. */
export function takeOffDay({ series, startDay }: Observations): number | undefined {
  const summed = [...seriesFamilies(series)].flatMap(
    ([name, members]) => (members.length > 1 && addedUp(name, members)) || members,
  );
  const times = summed.map((each) => {
    if (each.kind !== "new" || !holdsCounts(each) || sum(fittedCounts(each)) < LATER_FACTOR * MOST_STRAYS)
      return Number.NaN;
    let [total, quietDays, time] = [0, 0, Number.NaN];
    for (let index = each.firstFitted; index <= each.lastFitted && total <= MOST_STRAYS; index++) {
      const count = each.given[index] || 0;
      if (count > 0 && quietDays >= DAYS_PER_WEEK) time = timeAt(each, index);
      quietDays = count > 0 ? 0 : quietDays + each.spacing;
      total += count;
    }
    return time;
  });
  const time = Math.min(...times);
  return Number.isNaN(time) ? undefined : startDay + time;
}

/** A walk goes on past the data under its prior alone, which widens the projection as it should. */
const WALK_AHEAD_DAYS = 4 * DAYS_PER_WEEK;
/** With a level for each observation, nothing would tell noise from change. */
const STEPS_PER_LEVEL = 2;
/** People for each count: room for deaths, which are a hundredth of infections, to use up a hundredth of them. */
const AMPLE_POPULATION = 1e4;

/**
 * The input with each random walk's extent written out, with a population that can hold several waves, and with
 * weekday effects: taken for noise, a weekly cycle would keep the walk from following the data.
 */
export function withWalkDefaults(
  input: CalibrationInput,
  { series, startDay, trainEnd }: Observations,
  model: Model,
): { input: CalibrationInput; notes: Note[] } {
  if (model.walks.length === 0) return { input, notes: [] };
  const spacing = Math.min(...series.map((each) => each.spacing));
  const curves = { ...input.curves };
  for (const { name, settings: walk } of model.walks) {
    const { from = 0, to = trainEnd + WALK_AHEAD_DAYS } = walk;
    const [first, last] = [from, to].map((time) => fixedTimeOf(time, startDay, `curves.${name}`));
    curves[name] = { ...walk, to, every: walk.every ?? walkSpacing(last - first, STEPS_PER_LEVEL * spacing) };
  }
  const observation = { ...input.observation };
  for (const { name, kind, spacing, spanning } of series)
    if (kind === "new" && spacing === 1 && !spanning)
      observation[name] = { weekday: true, ...observation[name] };
  const usual = assumedPopulation(input, model);
  const population = Math.ceil(AMPLE_POPULATION * largestByFamily(series, (each) => sum(fittedCounts(each))));
  // A population of 1 stands for shares, and a rate per person would have to change with it.
  const mayGrow = usual !== undefined && usual > 1 && population > usual && isFrequencyDependent(model);
  if (!mayGrow) return { input: { ...input, curves, observation }, notes: [] };
  const message = `No population was given, so it is taken to be ${formatNumber(population)}, too large for the susceptible to run out. Rt hardly depends on that, but the transmission rate and any long projection do. Set population.`;
  return {
    input: { ...input, curves, observation, population },
    notes: [warning("population-assumed", message)],
  };
}

function isFrequencyDependent({ equations: { scope, rates }, populationMembers }: Model): boolean {
  return scope.graph.leavesOf("parameter", rates).some((index) => populationMembers.includes(index));
}

/** The population of a built-in model, where the input neither gives nor fits one. */
export function assumedPopulation(input: CalibrationInput, model: Model): number | undefined {
  const fitted = Array.isArray(input.fit) ? input.fit : Object.keys(input.fit ?? {});
  const isFitted = fitted
    .flatMap((name) => model.groups.get(name) ?? name)
    .some((name) => isPopulation(model, name));
  return isFitted ? undefined : defaultPopulation(input, model);
}
