/**
 * What a stochastic step draws, and what it does with the draws, as lists for the kernel. Each drawn flow has a slot
 * for those who took it in the step. States and flow outputs then move by weighted sums of these slots.
 */

import type { InputError } from "../base/errors.ts";
import type { Equations } from "../models/equations.ts";
import { modelError } from "../models/errors.ts";
import { type Flow, FlowMatcher, type WeightedFlow, withFollowers } from "../models/flow-matching.ts";
import type { Graph, NodeId } from "../models/graph.ts";
import { perCapita } from "../models/hazard.ts";
import { ROW } from "./layout.ts";
import { type Instruction, rowAddress, type Scheduler } from "./schedule.ts";

/** 2^500. A flow with no `from` leaves a pool of this size, which makes its binomial a Poisson to the last bit. */
const POOL = Number(1n << 500n);

/** A row that sums flows between outputs: those that an output's expression counts, or those that are listed. */
export type Counter = { row: number } & ({ name: string; node: NodeId } | { flows: readonly number[] });

export interface Moves {
  /** The hazards and weights, which each step evaluates at its start. */
  roots: NodeId[];
  /** For each state that people leave, and each inflow: its count, its number of exits, and each one's hazard and slot. */
  sources: number[];
  /** For each share of a flow that must come to whole people: the flow's slot, the weight, and the share's own slot. */
  shares: number[];
  moveCode: Instruction[];
  /** The states that a drawn flow leaves or enters. The others only keep tallies, which may be fractional. */
  wholeRows: number[];
  /** By its slot, the flow of each draw. */
  flowsBySlot: Map<number, Flow>;
}

export const NO_MOVES: Omit<Moves, "roots"> = {
  sources: [],
  shares: [],
  moveCode: [],
  wholeRows: [],
  flowsBySlot: new Map(),
};

export function notStochastic(field: string, fault: string): InputError {
  return modelError("not-stochastic", field, fault);
}

/** Drawn apart, the two halves of one move would make and lose people. */
function refuseHalfMoves(graph: Graph, drawn: Flow[]): void {
  const inflows = drawn.filter(
    ({ from, rate }) => from === undefined && graph.leavesOf("state", [rate]).length > 1,
  );
  if (inflows.length === 0) return;
  for (const { from, to, rate, field } of drawn) {
    if (to !== undefined) continue;
    const parts = graph.ancestors([rate]);
    const other = inflows.find((inflow) => inflow.to !== from && parts.includes(inflow.rate));
    if (!other) continue;
    throw notStochastic(
      field,
      `its rate is a multiple of that of ${other.field}, but a stochastic process would draw the two apart. Write them as one flow, with both a from and a to.`,
    );
  }
}

export function compileMoves(
  graph: Graph,
  scheduler: Scheduler,
  equations: Equations,
  counters: Counter[],
): Moves {
  const flows = withFollowers(graph, equations.flows);
  const drawn = flows.filter(({ follows }) => !follows);
  refuseHalfMoves(graph, drawn);
  const ends = drawn.flatMap(({ from, to }) => [from, to]);
  const whole = new Set(ends.filter((state) => state !== undefined));
  const moves: Moves = {
    roots: [],
    sources: [],
    shares: [],
    moveCode: [],
    wholeRows: [...whole].map(rowAddress),
    flowsBySlot: new Map(),
  };

  function keep(node: NodeId): number {
    moves.roots.push(node);
    return scheduler.keep(node);
  }

  function slotFor(flow: Flow): number {
    const slot = scheduler.newSlot();
    moves.flowsBySlot.set(slot, flow);
    return slot;
  }

  const moved = new Map(drawn.map((flow) => [flow, slotFor(flow)]));
  const exitsBySource = new Map<number | Flow, Flow[]>();
  for (const flow of drawn)
    exitsBySource.set(flow.from ?? flow, [...(exitsBySource.get(flow.from ?? flow) ?? []), flow]);
  for (const exits of exitsBySource.values()) {
    const [{ from }] = exits;
    moves.sources.push(from === undefined ? keep(graph.literal(POOL)) : rowAddress(from) + ROW.value);
    moves.sources.push(exits.length);
    for (const exit of exits) {
      const hazard =
        from === undefined
          ? graph.apply("multiply", exit.rate, graph.literal(1 / POOL))
          : perCapita(graph, exit.rate, graph.leaf("state", from));
      moves.sources.push(keep(hazard), moved.get(exit) as number);
    }
  }

  /** A slot of people, times a weight unless that is one. */
  type Term = { slot: number; weight?: number };

  function termOf({ flow, weight }: WeightedFlow): Term {
    const slot = moved.get(flows[flow]) as number;
    return graph.literalValue(weight) === 1 ? { slot } : { slot, weight: keep(weight) };
  }

  function inWholePeople(flow: Flow, term: Term): Term {
    if (term.weight === undefined) return term;
    const slot = slotFor(flow);
    moves.shares.push(term.slot, term.weight, slot);
    return { slot };
  }

  const termsByFlow = flows.map((flow): Term[] => {
    if (!flow.follows) return [{ slot: moved.get(flow) as number }];
    const terms = flow.follows.map(termOf);
    return whole.has((flow.from ?? flow.to) as number)
      ? terms.map((term) => inWholePeople(flow, term))
      : terms;
  });

  function move(row: number, sign: 1 | -1, terms: Term[]): void {
    const destination = row + ROW.value;
    for (const { slot, weight } of terms) {
      const [opcode, operands]: [Instruction["opcode"], number[]] =
        weight === undefined
          ? [sign > 0 ? "add" : "subtract", [destination, slot]]
          : [sign > 0 ? "multiplyAdd" : "subtractProduct", [slot, weight, destination]];
      moves.moveCode.push({ opcode, destination, isSlope: false, operands });
    }
  }

  for (const [index, { from, to }] of flows.entries()) {
    if (from !== undefined) move(rowAddress(from), -1, termsByFlow[index]);
    if (to !== undefined) move(rowAddress(to), 1, termsByFlow[index]);
  }
  const matcher = new FlowMatcher(graph, flows);
  for (const counter of counters) {
    if ("flows" in counter) {
      for (const flow of counter.flows) move(counter.row, 1, termsByFlow[flow]);
      continue;
    }
    const counted = matcher.match(counter.node);
    if (!counted) {
      throw notStochastic(
        `model.outputs.${counter.name}.flow`,
        "it matches no flow, so a stochastic process has no people to count for it. Write it as the rate of one of model.flows, a multiple of one or a sum of these, or make it a level.",
      );
    }
    move(counter.row, 1, counted.map(termOf));
  }
  return moves;
}
