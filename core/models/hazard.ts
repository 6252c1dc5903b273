/** A flow's rate for each person in the state that it leaves. */

import { DEEPEST_RECURSION, type Graph, type NodeId, Tier } from "./graph.ts";

/** The expression without its factor `state`, if it has one. */
function without(graph: Graph, root: NodeId, state: NodeId): NodeId | undefined {
  const found = new Map<NodeId, NodeId | undefined>([[state, graph.literal(1)]]);

  function divide(id: NodeId): NodeId | undefined {
    const { kind, operands, tier, depth } = graph.nodes[id];
    if (tier < Tier.state) return graph.literalValue(id) === 0 ? id : undefined;
    if (depth > DEEPEST_RECURSION) return undefined;
    if (kind === "multiply" || kind === "divide") {
      const side = operands.findIndex(
        (each, at) => (at === 0 || kind === "multiply") && visit(each) !== undefined,
      );
      return side < 0
        ? undefined
        : graph.apply(kind, ...operands.with(side, visit(operands[side]) as NodeId));
    }
    if (kind === "min" || kind === "max") {
      if (operands.every((each) => visit(each) === undefined)) return undefined;
      const [first, second] = operands.map((each) => visit(each) ?? shareOf(graph, each, state));
      return graph.apply(
        "select",
        graph.apply("subtract", ...(kind === "min" ? operands.toReversed() : operands)),
        first,
        second,
      );
    }
    if (kind !== "add" && kind !== "subtract" && kind !== "select") return undefined;
    const divided = operands.map((each, at) => (kind === "select" && at === 0 ? each : visit(each)));
    return divided.includes(undefined) ? undefined : graph.apply(kind, ...(divided as NodeId[]));
  }

  function visit(id: NodeId): NodeId | undefined {
    if (!found.has(id)) found.set(id, divide(id));
    return found.get(id);
  }

  return visit(root);
}

/** `part / whole`, or zero where the whole is not above zero. */
export function shareOf(graph: Graph, part: NodeId, whole: NodeId): NodeId {
  const zero = graph.literal(0);
  return graph.apply(
    "select",
    graph.apply("subtract", zero, whole),
    zero,
    graph.apply("divide", part, whole),
  );
}

/** The hazard, per day. The state is cancelled where it is a factor of the rate, which is exact even when it is empty. */
export function perCapita(graph: Graph, rate: NodeId, state: NodeId): NodeId {
  return without(graph, rate, state) ?? shareOf(graph, rate, state);
}
