/** Names what has no meaning in a stochastic process: a model in shares, and the cause of a member's failure. */

import { InputError } from "../base/errors.ts";
import { quote } from "../base/names.ts";
import { formatNumber } from "../base/tables.ts";
import { sum } from "../math/summary.ts";
import { populationOf } from "../models/index.ts";
import type { Model } from "../models/types.ts";
import { lastFault, type Plan, runPlan } from "./kernel.ts";
import { ROW } from "./layout.ts";
import { describeEnds, notStochastic } from "./moves.ts";
import type { SolverSettings } from "./settings.ts";
import { type Batch, Failure } from "./types.ts";

/** Shares add up to one, or to a little more when a seed is added to it. */
const LARGEST_SUM_OF_SHARES = 1.1;

export function refuseShares(model: Model): void {
  const { equations, values } = model;
  const start = equations.scope.graph.evaluator(equations.initial)(values);
  const isUnitPopulation = (populationOf(model, values) ?? Infinity) <= LARGEST_SUM_OF_SHARES;
  const startsInShares = sum(start.map(Math.abs)) <= LARGEST_SUM_OF_SHARES && !start.every(Number.isInteger);
  if (!isUnitPopulation && !startsInShares) return;
  const [field, cure] = isUnitPopulation
    ? ["population", "Set population to the number of people."]
    : ["model.states", "Give the states as numbers of people."];
  throw notStochastic(
    field,
    `the model is in shares of a population of 1, and a stochastic process moves whole people. ${cure}`,
  );
}

function rowOf(rows: Float64Array, width: number, member: number): Float64Array {
  return rows.length === width ? rows : rows.subarray(member * width, (member + 1) * width);
}

/** Solves the member again by itself, to the same bits, and asks the kernel where it failed. */
export function findFault(
  model: Model,
  plan: Plan,
  settings: SolverSettings,
  { parameters, times, initial, random }: Batch,
  member: number,
): InputError | undefined {
  const { flowsBySlot, stateRows } = plan.program;
  const { failures } = runPlan(plan, settings, {
    count: 1,
    parameters: rowOf(parameters, model.parameters.length, member),
    times,
    initial: initial && { time: initial.time, states: rowOf(initial.states, stateRows.length, member) },
    random: random && { keys: random.keys, first: random.first + member },
  });
  const { slot, value, time } = lastFault();
  const refusal = (field: string, fault: string): InputError =>
    new InputError("not-stochastic", `${field}: ${fault}`, { status: 422, field });
  const flow = flowsBySlot.get(slot);
  if (failures[0] === Failure.badRate && flow) {
    const fault = Number.isFinite(value)
      ? "is negative, which has no meaning when whole people move by chance. Write each direction as a flow of its own, or keep the rate from falling below zero with max(0, …)."
      : "is not a finite number. Look for a division by zero, as by states that are all empty, or the root or logarithm of a negative number.";
    return refusal(
      `${flow.field}.rate`,
      `at t = ${formatNumber(time)} the rate of the flow ${describeEnds(flow, model.states)} ${fault}`,
    );
  }
  if (failures[0] !== Failure.negativeState) return undefined;
  const state = model.states[stateRows.indexOf(slot - ROW.value)];
  return refusal(
    `model.states.${state}`,
    `${quote(state)} is ${formatNumber(value)} at t = ${formatNumber(time)}, and a stochastic process cannot have fewer than no people. Check the initial values against the population.`,
  );
}
