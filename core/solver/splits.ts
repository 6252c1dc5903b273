/** Finds the outflows whose people are shared out among tallies, as those who leave I are between R and D. */

import { addUpToOne, type Flow } from "../models/flow-matching.ts";
import type { Graph, NodeId } from "../models/graph.ts";

/** A flow, by its index, that takes this share of another's people. */
export interface Branch {
  flow: number;
  weight: NodeId;
}

/** By each flow with no `to`, the inflows that take shares of it which add up to one. `flows` have their followers. */
export function findSplits(graph: Graph, flows: readonly Flow[]): Map<Flow, Branch[]> {
  const shares = new Map<Flow, Branch[]>();
  for (const [flow, { from, follows }] of flows.entries()) {
    if (from !== undefined || follows?.length !== 1) continue;
    const [{ flow: index, weight }] = follows;
    const leader = flows[index];
    if (leader.to !== undefined || graph.literalValue(weight) === 1) continue;
    shares.set(leader, [...(shares.get(leader) ?? []), { flow, weight }]);
  }
  const isSplit = (branches: Branch[]): boolean =>
    addUpToOne(
      graph,
      branches.map(({ weight }) => weight),
    );
  return new Map([...shares].filter(([, branches]) => isSplit(branches)));
}

/** The states that only keep a tally of a multiple of those who moved, and so may hold fractions of a person. */
export function fractionalTallies(graph: Graph, flows: readonly Flow[]): number[] {
  const whole = new Set(flows.flatMap(({ from, to, follows }) => (follows ? [] : [from, to])));
  const branches = new Set([...findSplits(graph, flows).values()].flat().map(({ flow }) => flow));
  const weighted = flows.filter(
    ({ follows }, index) =>
      !branches.has(index) && follows?.some(({ weight }) => !Number.isInteger(graph.literalValue(weight))),
  );
  const states = new Set(weighted.map(({ from, to }) => (from ?? to) as number));
  return [...states].filter((state) => !whole.has(state));
}
