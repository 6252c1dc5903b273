/** Comparisons, logic and `if`. True is 1 and false is 0; any other number counts as true. */

import type { Graph, NodeId } from "./graph.ts";

/** `whenTrue` unless the condition is zero. */
function choose(graph: Graph, condition: NodeId, whenTrue: NodeId, whenFalse: NodeId): NodeId {
  const { kind, operands } = graph.nodes[condition];
  const [test, ...branches] = operands;
  const values = branches.map((branch) => graph.literalValue(branch));
  // A comparison keeps its own test, so that the solver can tell when it changes.
  if (kind === "select" && !values.includes(undefined))
    return graph.apply("select", test, ...values.map((value) => (value === 0 ? whenFalse : whenTrue)));
  const negated = graph.apply("subtract", graph.literal(0), condition);
  return graph.apply("select", graph.apply("min", condition, negated), whenFalse, whenTrue);
}

function not(graph: Graph, condition: NodeId): NodeId {
  return choose(graph, condition, graph.literal(0), graph.literal(1));
}

function atLeast(graph: Graph, left: NodeId, right: NodeId): NodeId {
  return graph.apply("select", graph.apply("subtract", left, right), graph.literal(1), graph.literal(0));
}

function and(graph: Graph, left: NodeId, right: NodeId): NodeId {
  return choose(graph, left, not(graph, not(graph, right)), graph.literal(0));
}

function equal(graph: Graph, left: NodeId, right: NodeId): NodeId {
  return and(graph, atLeast(graph, left, right), atLeast(graph, right, left));
}

export const CONDITIONS = {
  if: choose,
  "!": not,
  "&&": and,
  "||": (graph, left, right) => not(graph, and(graph, not(graph, left), not(graph, right))),
  ">=": atLeast,
  "<=": (graph, left, right) => atLeast(graph, right, left),
  "<": (graph, left, right) => not(graph, atLeast(graph, left, right)),
  ">": (graph, left, right) => not(graph, atLeast(graph, right, left)),
  "==": equal,
  "!=": (graph, left, right) => not(graph, equal(graph, left, right)),
} satisfies Record<string, (graph: Graph, ...operands: NodeId[]) => NodeId>;

export type Condition = keyof typeof CONDITIONS;

export function isCondition(name: string): name is Condition {
  return Object.hasOwn(CONDITIONS, name);
}
