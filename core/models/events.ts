/** Events: people who move at one moment, as in a vaccination day or an importation. */

import type { Graph, NodeId } from "./graph.ts";
import { shareOf } from "./hazard.ts";
import { keepsStage } from "./stages.ts";
import type { StateSum } from "./types.ts";

export interface ModelEvent {
  /** It reads parameters alone, which a scenario may change. */
  time: NodeId;
  from?: StateSum;
  to?: StateSum;
  amount: NodeId;
  field: string;
}

/**
 * The new value of each state that events can change, given the states' values just before `now`. Events at one time
 * happen in order, but the members of one happen together, so that nobody ages twice. An amount is cut to
 * between zero and what its source holds, and is taken evenly from its stages.
 */
export function afterEvents(
  graph: Graph,
  events: readonly ModelEvent[],
  now: NodeId,
  isWhole = false,
): Map<number, NodeId> {
  const zero = graph.literal(0);
  const changed = new Map<number, NodeId>();
  const present = (state: number): NodeId => changed.get(state) ?? graph.leaf("state", state);
  const change = (kind: "add" | "subtract", state: number, by: NodeId): unknown =>
    changed.set(state, graph.apply(kind, present(state), by));
  const rounded = (id: NodeId): NodeId =>
    isWhole ? graph.apply("floor", graph.apply("add", id, graph.literal(0.5))) : id;

  let before = new Map<NodeId, NodeId>();
  const arrivals: [state: number, people: NodeId][] = [];
  for (const [index, { from, to, field, ...event }] of events.entries()) {
    if (field !== events[index - 1]?.field)
      before = new Map([...changed].map(([state, value]) => [graph.leaf("state", state), value]));
    const [time, wanted] = graph.substitute(graph.at(now, [event.time, event.amount]), before);
    const ifNotBefore = graph.apply("select", graph.apply("subtract", now, time), wanted, zero);
    let left = rounded(
      graph.apply("max", graph.apply("select", graph.apply("subtract", time, now), ifNotBefore, zero), zero),
    );
    if (!from) arrivals.push([(to as StateSum).states[0], left]);
    const held = from?.states.map((state) => graph.apply("max", present(state), zero)) ?? [];
    for (const [stage, state] of from?.states.entries() ?? []) {
      const share =
        stage === held.length - 1
          ? graph.literal(1)
          : shareOf(graph, held[stage], graph.sum(held.slice(stage)));
      const taken = graph.apply("min", rounded(graph.apply("multiply", left, share)), held[stage]);
      left = graph.apply("subtract", left, taken);
      change("subtract", state, taken);
      if (to) arrivals.push([to.states[keepsStage(from, to) ? stage : 0], taken]);
    }
    if (field !== events[index + 1]?.field)
      for (const [state, people] of arrivals.splice(0)) change("add", state, people);
  }
  return changed;
}
