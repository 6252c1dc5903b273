/**
 * Whether stochastic steps are short enough for a model's rates. Nobody leaves a state in the step in which they entered
 * it, so with hazard h the mean stay is dt / (1 - exp(-h·dt)), about half a step more than 1 / h.
 */

import { LIMITS } from "../base/limits.ts";
import { quote } from "../base/names.ts";
import { type Note, warning } from "../base/notes.ts";
import { exp } from "../math/elementary.ts";
import type { Model } from "../models/types.ts";
import { stateQuantities } from "../solver/index.ts";
import { known, mapResult } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { propagateEnsemble } from "./propagate.ts";
import { isStochastic, type ProcessRequest, stepsPerDayOf } from "./settings.ts";
import { timelineTo } from "./timeline.ts";

/** Of a stay. */
const MOST_LENGTHENING = 0.05;
const ADVISED_LENGTHENING = 0.01;
const WORK_PER_STATE = 0.02;

/** By state. */
interface Exits {
  before: Float64Array;
  leavers: Float64Array;
  /** Each day's leavers times that day's hazard. */
  weighted: Float64Array;
}

/** For each state, the hazard at which its typical leaver leaves, in the differential equations. */
function typicalHazards(model: Model, parameters: Float64Array, endTime: number): Computation<number[]> {
  const { states, equations } = model;
  const exits = states.map((_, state) => ({
    flows: equations.flows.flatMap(({ from }, flow) => (from === state ? flow : [])),
  }));
  const zeros = (): Float64Array => new Float64Array(states.length);
  const ensemble = { model, count: 1, parameters: () => parameters };
  const solved = propagateEnsemble<Exits>(ensemble, timelineTo({ firstTime: 0, spacing: 1 }, endTime), {
    stage: "checking the steps",
    quantities: [...stateQuantities(model), ...exits],
    start: () => ({ before: zeros(), leavers: zeros(), weighted: zeros() }),
    workAt: () => WORK_PER_STATE * states.length,
    visit({ before, leavers, weighted }, position, values) {
      for (let state = 0; state < states.length; state++) {
        const [[present], [left]] = [values[state], values[states.length + state]];
        const personDays = (before[state] + present) / 2;
        before[state] = present;
        // The hazard of a flow at a fixed rate grows without bound as the last person leaves.
        if (position === 0 || !(left > 0 && personDays > 0) || present < 0) continue;
        leavers[state] += left;
        weighted[state] += (left * left) / personDays;
      }
    },
  });
  return mapResult(solved, ({ leavers, weighted }) => states.map((_, at) => weighted[at] / leavers[at] || 0));
}

export function checkStochasticSteps(
  model: Model,
  parameters: Float64Array,
  endTime: number,
  process: ProcessRequest,
): Computation<Note[]> {
  if (!isStochastic(process)) return known([]);
  const stepsPerDay = stepsPerDayOf(process);
  return mapResult(typicalHazards(model, parameters, endTime), (hazards) => {
    const fastest = Math.max(...hazards);
    const exposure = fastest / stepsPerDay;
    const lengthening = exposure / (1 - exp(-exposure)) - 1;
    if (!(exposure > MOST_LENGTHENING && lengthening > MOST_LENGTHENING)) return [];
    const advised = Math.min(LIMITS.solverStepsPerDay, Math.ceil(fastest / (2 * ADVISED_LENGTHENING)));
    const state = quote(model.states[hazards.indexOf(fastest)]);
    const message = `With process.stepsPerDay at ${stepsPerDay}, people stay in ${state} about ${Math.round(100 * lengthening)}% longer than the rates say, and a longer infectious period raises R0. Unless the model is meant to run in such steps, raise it to ${advised}.`;
    return [warning("coarse-step", message)];
  });
}
