/** Finds the times at which rates jump, bend or turn sharply, so that the solver can step exactly onto them. */

import { type Graph, type NodeId, Tier } from "./graph.ts";

/** intercept + slope * t */
interface Line {
  intercept: NodeId;
  slope: NodeId;
}

/** Nested minima and maxima have many pieces. Beyond this many, their kinks are left to the error control. */
const MOST_PIECES = 8;

function combine(graph: Graph, kind: "add" | "subtract", left: Line[], right: Line[]): Line[] {
  if (left.length * right.length > MOST_PIECES) return [];
  return left.flatMap((first) =>
    right.map((second) => ({
      intercept: graph.apply(kind, first.intercept, second.intercept),
      slope: graph.apply(kind, first.slope, second.slope),
    })),
  );
}

function scale(graph: Graph, kind: "multiply" | "divide", lines: Line[], factor: NodeId): Line[] {
  const scaled = (id: NodeId): NodeId => (graph.literalValue(id) === 0 ? id : graph.apply(kind, id, factor));
  return lines.map(({ intercept, slope }) => ({ intercept: scaled(intercept), slope: scaled(slope) }));
}

/**
 * The curves' jumps and knots; the kinks of `min` and `max` of straight lines in time; and the middle of a
 * `tanh` of one. Some may be undefined for given parameters, or not be reached: those do no harm.
 */
export function findBreakpoints(graph: Graph, rates: readonly NodeId[]): NodeId[] {
  const zero = graph.literal(0);
  const found = new Set<NodeId>();
  /** For a piecewise straight function of time, the lines that it may follow. */
  const pieces = new Map<NodeId, Line[]>([
    [graph.leaf("time"), [{ intercept: zero, slope: graph.literal(1) }]],
  ]);
  const isSteady = (id: NodeId): boolean => graph.nodes[id].tier <= Tier.segment;
  const linesOf = (id: NodeId): Line[] =>
    isSteady(id) ? [{ intercept: id, slope: zero }] : (pieces.get(id) ?? []);

  function addRoots(lines: Line[]): void {
    for (const { intercept, slope } of lines) {
      if (slope !== zero) found.add(graph.apply("divide", graph.apply("subtract", zero, intercept), slope));
    }
  }

  for (const id of graph.ancestors(rates)) {
    const { kind, operands, tier } = graph.nodes[id];
    const [first, second] = operands;
    // The test of a switch is the step's start less the switch's time, which is left out when it is zero.
    if (kind === "select") found.add(graph.nodes[first].operands[1] ?? zero);
    if (tier !== Tier.time) continue;
    if (kind === "add" || kind === "subtract") {
      pieces.set(id, combine(graph, kind, linesOf(first), linesOf(second)));
    } else if ((kind === "multiply" || kind === "divide") && isSteady(second)) {
      pieces.set(id, scale(graph, kind, linesOf(first), second));
    } else if (kind === "multiply" && isSteady(first)) {
      pieces.set(id, scale(graph, kind, linesOf(second), first));
    } else if (kind === "min" || kind === "max") {
      addRoots(combine(graph, "subtract", linesOf(first), linesOf(second)));
      pieces.set(id, [...linesOf(first), ...linesOf(second)].slice(0, MOST_PIECES));
    } else if (kind === "tanh") {
      addRoots(linesOf(first));
    }
  }
  return [...found];
}
