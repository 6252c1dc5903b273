/** Which parameters can affect which quantities. Sets are kept as bits, since a stratified model has many of both. */

import type { Equations } from "./equations.ts";
import type { NodeId } from "./graph.ts";

export function bit(index: number): bigint {
  return 1n << BigInt(index);
}

export function listBits(set: bigint): number[] {
  const digits = set.toString(2);
  const found: number[] = [];
  for (let at = digits.lastIndexOf("1"); at >= 0; at = at > 0 ? digits.lastIndexOf("1", at - 1) : -1)
    found.push(digits.length - 1 - at);
  return found;
}

/** The indices that can be reached from those in `start`, given the set to which each leads. */
export function reachable(start: bigint, next: readonly bigint[]): bigint {
  let reached = start;
  for (let fresh = start; fresh !== 0n; ) {
    fresh = listBits(fresh).reduce((set, index) => set | (next[index] ?? 0n), 0n) & ~reached;
    reached |= fresh;
  }
  return reached;
}

/** For each node, the indices of the parameters that can affect it, directly or through the states. */
export function influencingParameters(
  { scope: { graph }, rates, initial, startTime, events }: Equations,
  nodes: NodeId[],
): number[][] {
  // The states take the low bits, and the parameters the rest.
  const stateCount = rates.length;
  const reads: bigint[] = [];
  for (const { kind, operands, value } of graph.nodes) {
    const own = kind === "state" ? bit(value) : kind === "parameter" ? bit(stateCount + value) : 0n;
    reads.push(operands.reduce((set, operand) => set | reads[operand], own));
  }
  const drivers = rates.map((rate, state) => reads[rate] | reads[initial[state]]);
  for (const { time, amount, from, to } of events) {
    const read = (from?.states ?? []).reduce((set, state) => set | bit(state), reads[time] | reads[amount]);
    for (const state of [...(from?.states ?? []), ...(to?.states ?? [])]) drivers[state] |= read;
  }
  return nodes.map((node) =>
    listBits(reachable(reads[node] | reads[startTime], drivers) >> BigInt(stateCount)),
  );
}
