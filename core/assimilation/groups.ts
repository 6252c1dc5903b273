/** The groups of a model's infected that the filter starts, shocks and seeds apart from one another. */

import { sum } from "../math/summary.ts";
import { type Members, membersOf, overlap } from "../models/members.ts";
import type { Model } from "../models/types.ts";
import type { Roles } from "../process/roles.ts";

export interface InfectedGroup {
  /** Each state, the susceptible states that its people come from, and its weight among newcomers. */
  parts: { state: number; sources: number[]; weight: number }[];
  /** Its infected in the roles' `growing`. */
  trace: number;
  /** The series that count its people, and those of them that are not totals. */
  series: number[];
  ownSeries: number[];
}

/**
 * One group for each combination of the strata that the series tell apart, or of all strata if the data are totals.
 * A model without strata has one. Newcomers are spread as the infected grow if `isWeighted`, and otherwise evenly.
 */
export function infectedGroups(
  model: Model,
  { infected, sources, growing }: Roles,
  series: readonly { name: string }[],
  isWeighted: boolean,
): InfectedGroup[] {
  const counted = series.map(({ name }) => membersOf(model, name));
  const told = new Set(counted.flatMap((members) => [...members.keys()]));
  const found = new Map<string, { members: Members; positions: number[] }>();
  for (const [position, state] of infected.entries()) {
    const own = [...membersOf(model, model.states[state])].filter(
      ([stratum]) => told.size === 0 || told.has(stratum),
    );
    const group = found.get(JSON.stringify(own)) ?? { members: new Map(own), positions: [] };
    found.set(JSON.stringify(own), group);
    group.positions.push(position);
  }
  if (found.size === 0) found.set("", { members: new Map(), positions: [] });
  return [...found.values()].map(({ members, positions }) => {
    const trace = sum(positions.map((at) => growing[infected[at]]));
    const counting = [...counted.keys()].filter((at) => overlap(counted[at], members));
    return {
      parts: positions.map((at) => ({
        state: infected[at],
        sources: sources[at],
        weight: isWeighted && trace > 0 ? growing[infected[at]] : 1,
      })),
      trace,
      series: counting,
      ownSeries: counting.filter((at) => counted[at].size > 0 && members.size > 0),
    };
  });
}
