/** Between the solver's states and those that results show. */

import { indexOfName } from "./errors.ts";
import type { Model } from "./types.ts";

/** Each reported state by name, given each solver state's values over some times. */
export function reportStates<Column extends Float64Array | Float32Array>(
  { reportedStates }: Model,
  columnOf: (state: number) => Column,
): [name: string, values: Column][] {
  return reportedStates.map(({ name, states }) => {
    const [first, ...others] = states.map(columnOf);
    const total =
      others.length === 0
        ? first
        : first.map((value, at) => others.reduce((sum, other) => sum + other[at], value));
    return [name, total as Column];
  });
}

/** The solver's states that a name stands for: one, or a state's stages, or all the members of a total. */
export function statesNamed({ states, reportedStates }: Model, name: string, field: string): number[] {
  if (states.includes(name)) return [states.indexOf(name)];
  const names = reportedStates.map((state) => state.name);
  return reportedStates[indexOfName("state", names, name, field)].states;
}

/** Makes some states add up to `total`, in their present proportions, or else evenly. */
export function setTotal(values: Float64Array, states: readonly number[], total: number): void {
  const present = states.reduce((sum, state) => sum + values[state], 0);
  const isShared = states.length > 1 && present > 0;
  for (const state of states)
    values[state] = isShared ? (total * values[state]) / present : total / states.length;
}
