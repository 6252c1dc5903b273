/** How many runs a simulation makes, and how much of them its result has room for. */

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { formatNumber } from "../../base/tables.ts";
import type { Model } from "../../models/types.ts";
import { isStochastic } from "../../process/settings.ts";
import type { Simulation } from "../../simulation/request.ts";
import type { RunSettings } from "../../simulation/run.ts";
import { type StochasticSettings, summaryWorkEach, workingValues } from "../../simulation/stochastic.ts";
import { type SimulateInput, STOCHASTIC_REPLICATES } from "./schemas.ts";

/** As doubles, more would not fit in a checkpoint, nor as JSON in a job's result. */
const MOST_DOUBLES = LIMITS.resultValues / 2;
/** A checkpoint has room for this many doubles beside the largest result. */
const SPARE_DOUBLES = 300_000;
/** Five requests' budgets, which leaves room for the solve before it. */
const MOST_SUMMARY_WORK = 25_000;

export interface Sized {
  settings: RunSettings | StochasticSettings;
  isSinglePrecision: boolean;
}

/** A checkpoint holds the solver's states, and a result the reported ones. */
function stateSeries({ states, reportedStates }: Model): number {
  return Math.max(states.length, reportedStates.length);
}

/** How many numbers one scenario's trajectory holds, with this many more series of each output. */
function seriesSize({ model, timeline }: Simulation, moreOfEach: number): number {
  const perTime =
    stateSeries(model) + Number(model.hasReproductionNumber) + model.outputs.length * (1 + moreOfEach);
  return timeline.times.length * perTime;
}

function needsSinglePrecision(size: number): boolean {
  if (size <= LIMITS.resultValues) return size > MOST_DOUBLES;
  const message = `The result would hold ${formatNumber(size)} numbers, and the limit is ${formatNumber(LIMITS.resultValues)}. Ask for fewer days, replicates, scenarios or levels, or for weeks.`;
  throw new InputError("result-too-large", message, { field: "days" });
}

function deterministicSettings(input: SimulateInput, simulation: Simulation, scenarios: number): Sized {
  const { levels, noise, seed, replicates = noise ? 1 : 0 } = input;
  const { drawCount } = simulation;
  for (const field of ["keepReplicates", "keepStates", "outbreakThreshold"] as const) {
    if (input[field] === undefined) continue;
    const message = `${field}: only a stochastic process has it. Set process to stochastic, or leave it out.`;
    throw new InputError("invalid-input", message, { field });
  }
  if (replicates > 0 && !noise && drawCount === 0) {
    const message =
      "replicates: they would all be the same. Give noise or draws too, or set process to stochastic.";
    throw new InputError("no-randomness", message, { field: "replicates" });
  }
  const size = scenarios * seriesSize(simulation, replicates + (drawCount > 0 ? levels.length : 0));
  return { settings: { levels, replicates, seed }, isSinglePrecision: needsSinglePrecision(size) };
}

function mostReplicates(simulation: Simulation): number {
  const { model, drawCount } = simulation;
  const valuesEach = Math.max(workingValues(model), drawCount > 0 ? model.values.length : 0);
  return Math.floor(Math.min(MOST_DOUBLES / valuesEach, MOST_SUMMARY_WORK / summaryWorkEach(simulation)));
}

function stochasticSettings(input: SimulateInput, simulation: Simulation, scenarios: number): Sized {
  const { model, timeline } = simulation;
  const most = mostReplicates(simulation);
  const { levels, seed, replicates = Math.min(most, STOCHASTIC_REPLICATES), keepStates = false } = input;
  if (replicates > most) {
    const message = `replicates: a model with this many states and outputs has room for ${formatNumber(most)}. Ask for that many at most. Another seed gives further runs.`;
    throw new InputError("result-too-large", message, { field: "replicates" });
  }
  // What is kept in doubles whatever the precision counts twice.
  const ofOutbreaks = 2 * (replicates + timeline.times.length * (levels.length + 2));
  const working = 2 * Math.max(0, replicates * (workingValues(model) + model.outputs.length) - SPARE_DOUBLES);
  const summaries = scenarios * (seriesSize(simulation, levels.length) + ofOutbreaks) + working;
  const sizeEach =
    scenarios * timeline.times.length * (model.outputs.length + (keepStates ? stateSeries(model) : 0));
  const room = Math.max(0, Math.floor((LIMITS.resultValues - summaries) / sizeEach));
  const usual = replicates <= room ? replicates : Math.min(room, STOCHASTIC_REPLICATES);
  const kept = Math.min(replicates, input.keepReplicates ?? usual);
  const threshold = input.outbreakThreshold;
  return {
    settings: { levels, seed, replicates, kept, keepsStates: keepStates, threshold },
    isSinglePrecision: needsSinglePrecision(summaries + kept * sizeEach),
  };
}

/** `scenarios` counts the baseline. */
export function runSettings(input: SimulateInput, simulation: Simulation, scenarios: number): Sized {
  return (isStochastic(input.process) ? stochasticSettings : deterministicSettings)(
    input,
    simulation,
    scenarios,
  );
}
