/**
 * The start from which a model retraces an exponential onset, total(t) = amplitude · exp(r t) - offset. A declaration
 * may say how (Liu, Magal, Seydi and Webb 2020). Otherwise the infected are given the transmission, and the
 * shares, at which they grow at the rate r.
 */

import { InputError } from "../base/errors.ts";
import { quote } from "../base/names.ts";
import { exp } from "../math/elementary.ts";
import { sum } from "../math/summary.ts";
import { parameterIndex } from "../models/index.ts";
import type { Model } from "../models/types.ts";
import { createSolver, initialState } from "../solver/index.ts";
import { growingMode, slopes, withValue } from "./growing-mode.ts";
import { findRoles, type Roles, rolesWork } from "./roles.ts";

export interface ExponentialGrowth {
  amplitude: number;
  /** Per day. */
  growthRate: number;
  offset: number;
}

export interface OnsetStart {
  /** The model's parameters, and the indices of those that follow from the onset. */
  values: Float64Array;
  derived: number[];
  time: number;
  states: Float64Array;
  /** Where the declaration has no `onset`: the output matched, and whether `values` alone fall short of `states`. */
  inferred?: { output: string; needsState: boolean };
}

const START_WORK = 300;
const SETTLED = 1e-6;

/** The solver, and the rounds of a large model, count their own work besides. */
export function startWork(model: Model): number {
  return START_WORK + (model.declaration.onset ? 0 : rolesWork(model));
}

function refusal({ name }: Model, fault: string): InputError {
  const message = `No start of ${quote(name)} follows from an onset, because ${fault}. Add onset to its declaration, or choose another model.`;
  return new InputError("no-onset", message, { field: "model", status: 422 });
}

/** The states with these numbers infected; the susceptible make up the difference. */
function withInfected(states: Float64Array, { infected, sources }: Roles, numbers: number[]): Float64Array {
  const changed = states.slice();
  for (const [at, state] of infected.entries()) {
    changed[state] = numbers[at];
    if (sources[at].length > 0) changed[sources[at][0]] += states[state] - numbers[at];
  }
  return changed;
}

/** Gives each infected state its number through a parameter that sets it, where there is one. Returns those used. */
function seed(
  model: Model,
  { infected, seeding }: Roles,
  values: Float64Array,
  wanted: Float64Array,
): number[] {
  const unset = new Set(infected);
  const used: number[] = [];
  for (const index of seeding) {
    const [none, one] = [0, 1].map((value) => initialState(model, withValue(values, index, value)).states);
    const state = [...unset].find((each) => one[each] > none[each]);
    // One that also adds to the uninfected is a size of the population.
    if (state === undefined || one.some((value, at) => value > none[at] && !infected.includes(at))) continue;
    values[index] = (wanted[state] - none[state]) / (one[state] - none[state]);
    unset.delete(state);
    used.push(index);
  }
  return used;
}

function inferStart(model: Model, { amplitude, growthRate }: ExponentialGrowth, output: string): OnsetStart {
  const counts = model.equations.outputs.filter(({ kind }) => kind === "flow");
  const counted = counts.find(({ name }) => name === output) ?? counts[0];
  if (!counted) throw refusal(model, "it has no output of new counts");
  const { time, states: declared } = initialState(model);
  const roles = findRoles(model, { series: [], origin: time });
  const { infected, transmission } = roles;
  if (infected.length === 0 || transmission.length === 0)
    throw refusal(model, "none of its parameters sets its growth");

  const uninfected = {
    time,
    states: withInfected(
      declared,
      roles,
      infected.map(() => 0),
    ),
  };
  const mode = growingMode(model, roles, uninfected, growthRate);
  if (!mode)
    throw refusal(
      model,
      `no value of ${quote(model.parameters[transmission[0]].name)} makes it grow so fast`,
    );
  const { values, shares, scaled } = mode;
  const [yields] = slopes(model, [counted.node], values, uninfected, infected);
  const countsEach = sum(yields.map((each, at) => each * shares[at]));
  if (!(countsEach > 0))
    throw refusal(model, `its output ${quote(counted.name)} does not rise with the infected`);
  const people = (amplitude * growthRate * exp(growthRate * time)) / countsEach;
  const states = withInfected(
    declared,
    roles,
    shares.map((share) => share * people),
  );
  if (roles.susceptible !== undefined && !(states[roles.susceptible] > 0)) {
    const message = `The counts imply more infected people than ${quote(model.name)} holds. Give its population.`;
    throw new InputError("invalid-input", message, { field: "population" });
  }
  const derived = [...scaled, ...seed(model, roles, values, states)];
  const seeded = initialState(model, values).states;
  const needsState = infected.some((state) => Math.abs(seeded[state] - states[state]) > SETTLED * people);
  return { values, derived, time, states, inferred: { output: counted.name, needsState } };
}

/** The counts that the model gives from its start up to `endTime`, as a share of the exponential's. */
export function retracedShare(
  model: Model,
  start: OnsetStart,
  output: string,
  onset: ExponentialGrowth,
  endTime: number,
): number {
  const { values: parameters, time, states } = start;
  const solver = createSolver(model, [{ output }]);
  const [counts] = solver.solve({ count: 1, parameters, times: [endTime], initial: { time, states } }).values;
  return counts / (onset.amplitude * (exp(onset.growthRate * endTime) - exp(onset.growthRate * time)));
}

/** `output` is the flow that the onset counted. If the model has none of that name, its first flow is taken. */
export function startFromOnset(model: Model, onset: ExponentialGrowth, output = "cases"): OnsetStart {
  const receivers = model.declaration.onset;
  if (!receivers) return inferStart(model, onset, output);
  const values = model.values.slice();
  const derived = (["amplitude", "growthRate", "offset"] as const).flatMap((coefficient) => {
    const name = receivers[coefficient];
    if (name === undefined) return [];
    const index = parameterIndex(model, name, "model");
    values[index] = onset[coefficient];
    return [index];
  });
  return { values, derived, ...initialState(model, values) };
}

/** What `resolveModel` needs to begin at a start: the derived parameters, and the states where those fall short. */
export function startByName(
  model: Model,
  { values, derived, states, inferred }: OnsetStart,
): { parameters: Record<string, number>; states?: Record<string, number> } {
  return {
    parameters: Object.fromEntries(derived.map((index) => [model.parameters[index].name, values[index]])),
    ...(inferred?.needsState && {
      states: Object.fromEntries(model.states.map((name, index) => [name, states[index]])),
    }),
  };
}
