/** Which group of people a state, parameter or output is about. */

import { splitName } from "./strata.ts";
import type { Model } from "./types.ts";

/** A member for each of some strata. An unstratified name, or a total, has none. */
export type Members = ReadonlyMap<string, string>;

const STAGE = /\.stage\d+$/;

/** The declared state of which a solver's state may be a stage. */
export function compartmentOf(state: string): string {
  return state.replace(STAGE, "");
}

/** `E` for `E[child].stage2`, and `cases` for `cases[child]`. */
export function familyOf(name: string): string {
  return splitName(compartmentOf(name)).family;
}

/** `beta.level1` for `beta[north].level1`. */
export function withoutMembers(name: string): string {
  return name.replace(/\[[^\]]*\]/g, "");
}

export function isStratified({ strata }: Model): boolean {
  return strata.members.size > 0;
}

export function membersOf({ strata, declaration }: Model, name: string): Members {
  const { family, indices } = splitName(compartmentOf(name));
  const written = Object.keys(declaration.outputs ?? {})
    .map(splitName)
    .filter((output) => output.family === family);
  const stratumAt = (member: string, at: number): string | undefined =>
    [
      strata.shapes.get(family)?.[at],
      ...written.map((output) => strata.indexOf(output.indices[at] ?? "")?.stratum),
      ...strata.members.keys(),
    ].find((stratum) => stratum !== undefined && strata.membersOf(stratum).includes(member));
  return new Map(indices.map((member, at) => [stratumAt(member, at) ?? "", member]));
}

/** Whether two groups have people in common: they differ in no stratum that both name. */
export function overlap(first: Members, second: Members): boolean {
  return [...first].every(([stratum, member]) => (second.get(stratum) ?? member) === member);
}
