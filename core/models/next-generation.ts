/**
 * Rt as the spectral radius of the next-generation matrix F V⁻¹ (van den Driessche and Watmough 2002), at the present
 * states and rates. F holds the infections caused in a day by one person in each infected state, and V the rates at
 * which the infected move on.
 */

import type { Flow } from "./flow-matching.ts";
import type { Graph, NodeId } from "./graph.ts";
import { perCapita } from "./hazard.ts";
import type { Transmission } from "./transmission.ts";

/** F V⁻¹ applied to a vector over the states in which infections begin. The kernel iterates it. */
export interface NextGeneration {
  parents: NodeId[];
  offspring: NodeId[];
}

/** A sparse row of V, by infected state. */
type Row = Map<number, NodeId>;

/** Solving with V may take this many products. Only a large and densely linked set of infected states needs more. */
const MOST_PRODUCTS = 5000;

/**
 * The rates for `people` in the infected states, with all that multiplies them held at its present value. So the
 * infected in a denominator, or in a factor for behaviour, do not count as causing infections.
 */
function linearised(graph: Graph, rates: NodeId[], people: Map<number, NodeId>): NodeId[] {
  const zero = graph.literal(0);
  const one = graph.literal(1);
  const parts = new Map<NodeId, NodeId>();
  /** The nodes that are zero when nobody is infected. */
  const vanishing = new Set([zero]);
  const times = (first: NodeId, second: NodeId): NodeId =>
    first === zero || second === zero ? zero : graph.apply("multiply", first, second);
  const minus = (first: NodeId, second: NodeId): NodeId => graph.apply("subtract", first, second);

  function partOf(id: NodeId): NodeId {
    const { kind, operands } = graph.nodes[id];
    const [first, second] = operands;
    const [ofFirst, ofSecond, ofThird] = operands.map((operand) => parts.get(operand) ?? zero);
    switch (kind) {
      case "add":
      case "subtract":
        return graph.apply(kind, ofFirst, ofSecond);
      case "multiply":
        if (vanishing.has(first)) return times(ofFirst, second);
        return graph.apply(
          "add",
          vanishing.has(second) ? zero : times(ofFirst, second),
          times(first, ofSecond),
        );
      case "divide":
        return ofFirst === zero ? zero : graph.apply("divide", ofFirst, second);
      case "select":
        return graph.apply("select", first, ofSecond, ofThird);
      case "min":
        return graph.apply("select", minus(second, first), ofFirst, ofSecond);
      case "max":
        return graph.apply("select", minus(first, second), ofFirst, ofSecond);
      case "exp":
        return times(ofFirst, id);
      case "tanh":
        return times(ofFirst, minus(one, times(id, id)));
      case "log":
        return times(ofFirst, graph.apply("divide", one, first));
      // I^a is I^(a - 1) infections for each of I.
      case "sqrt":
        return times(ofFirst, graph.apply("divide", one, id));
      case "pow":
        return times(ofFirst, graph.apply("pow", first, minus(second, one)));
      default:
        return zero;
    }
  }

  function vanishes(id: NodeId): boolean {
    const { kind, operands } = graph.nodes[id];
    const each = operands.map((operand) => vanishing.has(operand));
    if (kind === "multiply" || kind === "min") return each.includes(true);
    if (kind === "add" || kind === "subtract" || kind === "max") return !each.includes(false);
    if (kind === "select") return each[1] && each[2];
    return each[0] && kind !== "exp" && kind !== "log" && kind !== "cos";
  }

  for (const id of graph.ancestors(rates)) {
    const { kind, value, operands } = graph.nodes[id];
    if (kind === "state" ? !people.has(value) : !operands.some((operand) => parts.has(operand))) continue;
    parts.set(id, kind === "state" ? (people.get(value) as NodeId) : partOf(id));
    if (kind === "state" || vanishes(id)) vanishing.add(id);
  }
  return rates.map((rate) => parts.get(rate) ?? zero);
}

function transitionMatrix(
  graph: Graph,
  flows: Flow[],
  { infected, infections }: Transmission,
): Map<number, Row> {
  const zero = graph.literal(0);
  const rows = new Map(infected.map((state): [number, Row] => [state, new Map()]));
  const change = (kind: "add" | "subtract", state: number | undefined, column: number, by: NodeId): void => {
    const row = rows.get(state ?? -1);
    if (by !== zero) row?.set(column, graph.apply(kind, row.get(column) ?? zero, by));
  };
  for (const [index, { from, to, rate }] of flows.entries()) {
    if (from !== undefined && rows.has(from)) {
      const hazard = perCapita(graph, rate, graph.leaf("state", from));
      change("add", from, from, hazard);
      change("subtract", to, from, hazard);
    } else if (from === undefined && rows.has(to as number) && !infections.includes(index)) {
      const sources = graph.leavesOf("state", [rate]).filter((state) => rows.has(state));
      for (const source of sources) {
        const one = new Map(sources.map((state) => [state, graph.literal(Number(state === source))]));
        change("subtract", to, source, linearised(graph, [rate], one)[0]);
      }
    }
  }
  return rows;
}

/** The days spent in each infected state, V⁻¹ entering, by Gaussian elimination. V is an M-matrix, so it needs no pivoting. */
function daysSpent(
  graph: Graph,
  rows: Map<number, Row>,
  entering: Map<number, NodeId>,
): Map<number, NodeId> | undefined {
  const zero = graph.literal(0);
  const less = (value: NodeId = zero, factor: NodeId, other: NodeId = zero): NodeId =>
    other === zero ? value : graph.apply("subtract", value, graph.apply("multiply", factor, other));
  const order = [...rows];
  const days = new Map(entering);
  let products = 0;
  for (const [at, [state, pivotRow]] of order.entries()) {
    for (const [other, row] of order.slice(at + 1).filter(([, each]) => each.has(state))) {
      products += pivotRow.size;
      if (products > MOST_PRODUCTS) return undefined;
      const factor = graph.apply("divide", row.get(state) as NodeId, pivotRow.get(state) ?? zero);
      for (const [column, entry] of pivotRow)
        if (column !== state) row.set(column, less(row.get(column), factor, entry));
      row.delete(state);
      days.set(other, less(days.get(other), factor, days.get(state)));
    }
  }
  for (const [state, row] of order.reverse()) {
    let total = days.get(state) ?? zero;
    for (const [column, entry] of row) if (column !== state) total = less(total, entry, days.get(column));
    days.set(
      state,
      graph.apply("multiply", total, graph.apply("divide", graph.literal(1), row.get(state) ?? zero)),
    );
  }
  return days;
}

/** Rt itself where all infections begin in one state. Undefined if V is too large to solve with. */
export function nextGeneration(
  graph: Graph,
  flows: Flow[],
  transmission: Transmission,
): NodeId | NextGeneration | undefined {
  const infections = transmission.infections.map((index) => flows[index]);
  const entries = [...new Set(infections.map(({ to }) => to as number))];
  const parents = entries.map((_, at) =>
    entries.length === 1 ? graph.literal(1) : graph.leaf("generation", at),
  );
  const entering = new Map(entries.map((state, at) => [state, parents[at]]));
  const days = daysSpent(graph, transitionMatrix(graph, flows, transmission), entering);
  if (!days) return undefined;
  const caused = linearised(
    graph,
    infections.map(({ rate }) => rate),
    days,
  );
  const offspring = entries.map((state) => graph.sum(caused.filter((_, at) => infections[at].to === state)));
  return entries.length === 1 ? offspring[0] : { parents, offspring };
}
