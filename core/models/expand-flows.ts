/** Flows and events between stratified states, one for each member. */

import { modelError } from "./errors.ts";
import { type Bindings, joinName, type Strata, splitName } from "./strata.ts";

/** A flow or an event, between the states of these names. */
export interface Move {
  from?: string;
  to?: string;
  field: string;
}

export type Ends = Omit<Move, "field">;

/** The indices in a move's ends, by name, with their strata. */
function indicesOf(strata: Strata, { from = "", to = "" }: Ends): Map<string, string> {
  const indices = [from, to]
    .flatMap((end) => splitName(end).indices)
    .flatMap((text) => strata.indexOf(text) ?? []);
  return new Map(indices.map(({ name, stratum }) => [name, stratum]));
}

export function countMoves(strata: Strata, ends: Ends): number {
  return strata.size([...indicesOf(strata, ends).values()]);
}

/** One move for each way to bind its indices, less those that run past a stratum's end or lead nowhere. */
export function expandMove(strata: Strata, ends: Ends, field: string): (Move & { bindings: Bindings })[] {
  const indices = [...indicesOf(strata, ends)];
  const moves = strata.combinations(indices.map(([, stratum]) => stratum)).flatMap((positions) => {
    const bindings = new Map(
      indices.map(([name, stratum], at) => [name, { stratum, position: positions[at] }]),
    );
    const [from, to] = (["from", "to"] as const).map((end) => {
      if (ends[end] === undefined) return undefined;
      const { family, indices: written } = splitName(ends[end]);
      const members = written.map((text) => strata.memberAt(text, bindings, field));
      if (members.includes(null)) return null;
      strata.checkIndices({ family, indices: members as string[] }, `${field}.${end}`);
      return joinName(family, members as string[]);
    });
    return from === null || to === null || from === to ? [] : { from, to, field, bindings };
  });
  if (ends.from === ends.to)
    throw modelError("bad-flow", field, "it needs a from or a to, and they must differ.");
  return moves;
}
