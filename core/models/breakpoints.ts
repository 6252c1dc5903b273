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
  /** What changes sign at each kink or jump that cannot be timed in advance. */
  kinks: NodeId[];
  /** Whether any of those is a jump, as a condition on a state makes. */
  hasJumps: boolean;
}

/** For each piecewise straight function of time among the nodes, the lines that it may follow. */
function findLines(graph: Graph, ids: NodeId[]): (id: NodeId) => Line[] {
  const zero = graph.literal(0);
  const pieces = new Map<NodeId, Line[]>([
    [graph.leaf("time"), [{ intercept: zero, slope: graph.literal(1) }]],
  ]);
  const isSteady = (id: NodeId): boolean => graph.nodes[id].tier <= Tier.segment;
  const linesOf = (id: NodeId): Line[] =>
    isSteady(id) ? [{ intercept: id, slope: zero }] : (pieces.get(id) ?? []);
  for (const id of ids) {
    const { kind, operands, tier } = graph.nodes[id];
    const [first, second] = operands;
    if (tier !== Tier.time) continue;
    if (kind === "add" || kind === "subtract") {
      pieces.set(id, combine(graph, kind, linesOf(first), linesOf(second)));
    } else if ((kind === "multiply" || kind === "divide") && isSteady(second)) {
      pieces.set(id, scale(graph, kind, linesOf(first), second));
    } else if (kind === "multiply" && isSteady(first)) {
      pieces.set(id, scale(graph, kind, linesOf(second), first));
    } else if (kind === "min" || kind === "max") {
      const count = linesOf(first).length * linesOf(second).length;
      if (count > 0 && count <= MOST_PIECES) pieces.set(id, [...linesOf(first), ...linesOf(second)]);
    }
  }
  return linesOf;
}

function crossing(graph: Graph, { intercept, slope }: Line, level: NodeId): NodeId {
  return graph.apply("divide", graph.apply("subtract", level, intercept), slope);
}

/** The rates with each comparison of straight lines in time, such as t < 30, made a switch at a breakpoint. */
export function withTimedConditions(graph: Graph, rates: readonly NodeId[]): NodeId[] {
  const ids = graph.ancestors(rates);
  const isTimed = (id: NodeId): boolean =>
    graph.nodes[id].kind === "select" && graph.nodes[graph.nodes[id].operands[0]].tier === Tier.time;
  if (!ids.some(isTimed)) return [...rates];
  const linesOf = findLines(graph, ids);
  const zero = graph.literal(0);
  return graph.substitute(rates, new Map(), (id, [, unlessNegative, otherwise]) => {
    const [line, ...others] = isTimed(id) ? linesOf(graph.nodes[id].operands[0]) : [];
    if (!line || others.length > 0) return undefined;
    const time = crossing(graph, line, zero);
    const bySign = (test: NodeId, ifPositive: NodeId, ifNegative: NodeId, ifZero: NodeId): NodeId =>
      graph.apply(
        "select",
        test,
        graph.apply("select", graph.apply("subtract", zero, test), ifZero, ifPositive),
        ifNegative,
      );
    return bySign(
      line.slope,
      graph.switchAt(time, unlessNegative, otherwise),
      graph.switchAt(time, otherwise, unlessNegative),
      graph.apply("select", line.intercept, unlessNegative, otherwise),
    );
  });
}

export function findIrregularities(graph: Graph, rates: readonly NodeId[]): Irregularities {
  const zero = graph.literal(0);
  const stepStart = graph.leaf("stepStart");
  const ids = graph.ancestors(rates);
  const linesOf = findLines(graph, ids);
  const breakpoints = new Set<NodeId>();
  const landmarks = new Set<NodeId>();
  const kinks = new Set<NodeId>();
  let hasJumps = false;

  function addCrossings(times: Set<NodeId>, lines: Line[], level: NodeId): void {
    for (const line of lines) if (line.slope !== zero) times.add(crossing(graph, line, level));
  }

  for (const id of ids) {
    const { kind, operands, tier } = graph.nodes[id];
    const [first, second] = operands;
    if (kind === "lookup") breakpoints.add(graph.apply("nextRow", first, second));
    if (kind === "select") {
      const test = graph.nodes[first];
      // The test of a switch is the step's start less the switch's time, which is left out when it is zero.
      if (first === stepStart || (test.kind === "subtract" && test.operands[0] === stepStart))
        breakpoints.add(test.operands[1] ?? zero);
      else if (test.tier >= Tier.time) {
        kinks.add(first);
        hasJumps = true;
      }
    }
    if (tier < Tier.time) continue;
    if (kind === "min" || kind === "max") {
      const gaps = combine(graph, "subtract", linesOf(first), linesOf(second));
      addCrossings(breakpoints, gaps, zero);
      if (gaps.length === 0) kinks.add(graph.apply("subtract", first, second));
    } else if (kind === "floor") {
      // Whether it is odd changes at each of its jumps.
      const half = graph.apply("multiply", id, graph.literal(0.5));
      kinks.add(graph.apply("subtract", graph.apply("floor", half), half));
      hasJumps = true;
    } else if (kind === "tanh") {
      for (const level of TANH_LANDMARKS) addCrossings(landmarks, linesOf(first), graph.literal(level));
    }
  }
  return { breakpoints: [...breakpoints], landmarks: [...landmarks], kinks: [...kinks], hasJumps };
}
