/** Finds the times at which rates jump, bend or turn sharply, so that the solver can step exactly onto them. */

import { type Graph, type NodeId, Tier } from "./graph.ts";

/** intercept + slope * t */
interface Line {
  intercept: NodeId;
  slope: NodeId;
}

/** Nested minima and maxima have many pieces. Beyond this many, their kinks are left to the error control. */
const MOST_PIECES = 8;
/** The arguments of tanh at which steps end. */
const TANH_LANDMARKS = [-4, 0, 4];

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

export interface Irregularities {
  /**
   * The times of the curves' jumps and knots, and of the kinks in a `min` or `max` of straight lines in time.
   * Some may be undefined for given parameters, or not be reached: those do no harm.
   */
  breakpoints: NodeId[];
  /** Times across each `tanh` of a straight line, so that no long step leaps its turn. */
  landmarks: NodeId[];
  /** The `min` and `max` nodes whose kinks cannot be timed in advance. */
  kinks: NodeId[];
}

export function findIrregularities(graph: Graph, rates: readonly NodeId[]): Irregularities {
  const zero = graph.literal(0);
  const breakpoints = new Set<NodeId>();
  const landmarks = new Set<NodeId>();
  const kinks: NodeId[] = [];
  /** For a piecewise straight function of time, the lines that it may follow. */
  const pieces = new Map<NodeId, Line[]>([
    [graph.leaf("time"), [{ intercept: zero, slope: graph.literal(1) }]],
  ]);
  const isSteady = (id: NodeId): boolean => graph.nodes[id].tier <= Tier.segment;
  const linesOf = (id: NodeId): Line[] =>
    isSteady(id) ? [{ intercept: id, slope: zero }] : (pieces.get(id) ?? []);

  function addCrossings(times: Set<NodeId>, lines: Line[], level: NodeId): void {
    for (const { intercept, slope } of lines) {
      if (slope !== zero) times.add(graph.apply("divide", graph.apply("subtract", level, intercept), slope));
    }
  }

  for (const id of graph.ancestors(rates)) {
    const { kind, operands, tier } = graph.nodes[id];
    const [first, second] = operands;
    // The test of a switch is the step's start less the switch's time, which is left out when it is zero.
    if (kind === "select") breakpoints.add(graph.nodes[first].operands[1] ?? zero);
    if (tier < Tier.time) continue;
    if (kind === "add" || kind === "subtract") {
      pieces.set(id, combine(graph, kind, linesOf(first), linesOf(second)));
    } else if ((kind === "multiply" || kind === "divide") && isSteady(second)) {
      pieces.set(id, scale(graph, kind, linesOf(first), second));
    } else if (kind === "multiply" && isSteady(first)) {
      pieces.set(id, scale(graph, kind, linesOf(second), first));
    } else if (kind === "min" || kind === "max") {
      const gaps = combine(graph, "subtract", linesOf(first), linesOf(second));
      addCrossings(breakpoints, gaps, zero);
      if (gaps.length > 0) pieces.set(id, [...linesOf(first), ...linesOf(second)]);
      else kinks.push(id);
    } else if (kind === "tanh") {
      for (const level of TANH_LANDMARKS) addCrossings(landmarks, linesOf(first), graph.literal(level));
    }
  }
  return { breakpoints: [...breakpoints], landmarks: [...landmarks], kinks };
}
