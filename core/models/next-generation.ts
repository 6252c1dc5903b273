/**
 * Rt as the spectral radius of the next-generation matrix F V⁻¹ (van den Driessche and Watmough 2002), at the present
 * states and rates. F holds the infections caused in a day by one person in each infected state, and V the rates at
 * which the infected move on.
 */

import { type Arithmetic, eliminate, type SparseRow } from "../math/sparse.ts";
import type { Flow } from "./flow-matching.ts";
import type { Graph, NodeId } from "./graph.ts";
import { perCapita } from "./hazard.ts";
import { chanceExponent, type Transmission } from "./transmission.ts";

/** F V⁻¹ applied to a vector over the states in which infections begin. The kernel iterates it. */
export interface NextGeneration {
  parents: NodeId[];
  offspring: NodeId[];
}

/** Solving with V may take this many products. Only a large and densely linked set of infected states needs more. */
const MOST_PRODUCTS = 3000;
/** Below this, 1 − exp(x) has lost more digits than its first term would. */
const TINY_EXPONENT = 1e-8;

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
  const { multiply: times } = arithmeticOf(graph);
  const minus = (first: NodeId, second: NodeId): NodeId => graph.apply("subtract", first, second);

  /** The chance of infection is shared among the infected in its exponent. */
  function partOfChance(id: NodeId, exponent: NodeId): NodeId {
    const { kind, operands } = graph.nodes[graph.nodes[id].operands[1]];
    const atZero = minus(zero, kind === "exp" ? one : graph.apply("log", operands[0]));
    const size = graph.apply("max", exponent, minus(zero, exponent));
    const each = graph.apply(
      "select",
      minus(size, graph.literal(TINY_EXPONENT)),
      graph.apply("divide", id, exponent),
      atZero,
    );
    return times(parts.get(exponent) ?? zero, each);
  }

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
    const exponent = chanceExponent(graph, id) ?? -1;
    if (parts.has(exponent)) parts.set(id, partOfChance(id, exponent));
    else parts.set(id, kind === "state" ? (people.get(value) as NodeId) : partOf(id));
    if (kind === "state" || vanishing.has(exponent) || vanishes(id)) vanishing.add(id);
  }
  return rates.map((rate) => parts.get(rate) ?? zero);
}

/** V, with a row and a column for each infected state. */
function transitionMatrix(
  graph: Graph,
  flows: Flow[],
  { infected, infections }: Transmission,
): SparseRow<NodeId>[] {
  const zero = graph.literal(0);
  const rows = infected.map((): SparseRow<NodeId> => new Map());
  function change(kind: "add" | "subtract", state: number, source: number, by: NodeId): void {
    const [row, column] = [rows[infected.indexOf(state)], infected.indexOf(source)];
    if (by !== zero) row?.set(column, graph.apply(kind, row.get(column) ?? zero, by));
  }
  for (const [index, { from = -1, to = -1, rate }] of flows.entries()) {
    if (infected.includes(from)) {
      const hazard = perCapita(graph, rate, graph.leaf("state", from));
      change("add", from, from, hazard);
      change("subtract", to, from, hazard);
    } else if (from < 0 && infected.includes(to) && !infections.includes(index)) {
      const sources = graph.leavesOf("state", [rate]).filter((state) => infected.includes(state));
      for (const source of sources) {
        const one = new Map(sources.map((state) => [state, graph.literal(Number(state === source))]));
        change("subtract", to, source, linearised(graph, [rate], one)[0]);
      }
    }
  }
  return rows;
}

function arithmeticOf(graph: Graph): Arithmetic<NodeId> {
  const zero = graph.literal(0);
  const multiply = (first: NodeId, second: NodeId): NodeId =>
    first === zero || second === zero ? zero : graph.apply("multiply", first, second);
  return {
    zero,
    multiply,
    lessProduct: (value, factor, other) => graph.apply("subtract", value, multiply(factor, other)),
    reciprocal: (value) => graph.apply("divide", graph.literal(1), value),
  };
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
  const { infected } = transmission;
  const arithmetic = arithmeticOf(graph);
  const transitions = eliminate(transitionMatrix(graph, flows, transmission), arithmetic, MOST_PRODUCTS);
  if (!transitions) return undefined;
  const spent = transitions.solve(
    infected.map((state) => parents[entries.indexOf(state)] ?? arithmetic.zero),
  );
  const days = new Map(infected.map((state, at) => [state, spent[at]]));
  const caused = linearised(
    graph,
    infections.map(({ rate }) => rate),
    days,
  );
  const offspring = entries.map((state) => graph.sum(caused.filter((_, at) => infections[at].to === state)));
  return entries.length === 1 ? offspring[0] : { parents, offspring };
}
