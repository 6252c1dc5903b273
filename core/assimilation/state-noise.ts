/** The states to which a `stateNoise` that is not adaptive applies. */

import { statesNamed } from "../models/index.ts";
import { compartmentOf, membersOf, overlap } from "../models/members.ts";
import type { Model } from "../models/types.ts";
import type { Roles } from "../process/roles.ts";
import type { StateNoiseRequest } from "./settings.ts";

/** The stages of one declared state, which share their shocks. */
export interface NoisyState {
  /** Daily, and relative. */
  sd: number;
  /** Each with the states that make up its changes. */
  stages: { state: number; sources: number[] }[];
}

/** The susceptible for an infected state. For another, the rest of its group's uninfected; a tally has none. */
function counterparts(model: Model, { infected, sources }: Roles): (state: number) => number[] {
  const members = model.states.map((name) => membersOf(model, name));
  const moves = model.equations.flows.filter(({ from, to }) => from !== undefined && to !== undefined);
  const holdsPeople = new Set(moves.flatMap(({ from, to }) => [from, to]));
  const uninfected = [...model.states.keys()].filter(
    (state) => holdsPeople.has(state) && !infected.includes(state),
  );
  return (state) => {
    if (infected.includes(state)) return sources[infected.indexOf(state)];
    const isPartner = (other: number): boolean => other !== state && overlap(members[state], members[other]);
    return holdsPeople.has(state) ? uninfected.filter(isPartner) : [];
  };
}

/** Undefined if the noise is adaptive. An entry for a member wins over one for its family. */
export function noisyStates(
  request: StateNoiseRequest,
  model: Model,
  roles: Roles,
): NoisyState[] | undefined {
  if (request === "adaptive") return undefined;
  const entries =
    typeof request === "number"
      ? [{ states: roles.infected, sd: request }]
      : Object.entries(request).map(([name, sd]) => ({ states: statesNamed(model, name, "stateNoise"), sd }));
  const sds = new Map(
    entries
      .toSorted((first, second) => second.states.length - first.states.length)
      .flatMap(({ states, sd }) => states.map((state) => [state, sd] as const)),
  );
  const sourcesOf = counterparts(model, roles);
  const noisy = new Map<string, NoisyState>();
  for (const [state, sd] of sds) {
    const key = `${compartmentOf(model.states[state])} ${sd}`;
    const entry = noisy.get(key) ?? { sd, stages: [] };
    noisy.set(key, entry);
    entry.stages.push({ state, sources: sourcesOf(state) });
  }
  return [...noisy.values()];
}
