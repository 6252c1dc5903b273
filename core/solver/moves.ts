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
import { findSplits } from "./splits.ts";

/** 2^500. A flow with no `from` leaves a pool of this size, which makes its binomial a Poisson to the last bit. */
const POOL = Number(1n << 500n);

const MOST_LISTED = 12;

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

/** Such as "from S to I". */
export function describeEnds({ from, to }: Flow, stateNames: readonly string[]): string {
  return [
    ...(from === undefined ? [] : [`from ${stateNames[from]}`]),
    ...(to === undefined ? [] : [`to ${stateNames[to]}`]),
  ].join(" ");
}

/** Each declared flow once, by the first of its members. The moves between stages have no place among the flows. */
function listFlows(flows: Flow[], stateNames: readonly string[]): string {
  const firsts = new Map<string, Flow>();
  for (const flow of flows)
    if (flow.field.startsWith("model.flows") && !firsts.has(flow.field)) firsts.set(flow.field, flow);
  const listed = [...firsts.values()]
    .slice(0, MOST_LISTED)
    .map((flow) => `${flow.field} (${describeEnds(flow, stateNames)})`);
  const more = firsts.size - listed.length;
  return `${listed.join(", ") || "none"}${more > 0 ? ` and ${more} more` : ""}`;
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
  stateNames: readonly string[],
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

  // A flow that is shared out is drawn as its branches, which compete like any other exits.
  const splits = findSplits(graph, flows);
  const drawsOf = (flow: Flow): Flow[] => splits.get(flow)?.map((branch) => flows[branch.flow]) ?? [flow];
  const moved = new Map(drawn.flatMap(drawsOf).map((flow) => [flow, slotFor(flow)]));
  const exitsBySource = new Map<number | Flow, Flow[]>();
  for (const flow of drawn)
    exitsBySource.set(flow.from ?? flow, [...(exitsBySource.get(flow.from ?? flow) ?? []), flow]);
  for (const exits of exitsBySource.values()) {
    const [{ from }] = exits;
    moves.sources.push(from === undefined ? keep(graph.literal(POOL)) : rowAddress(from) + ROW.value);
    moves.sources.push(exits.flatMap(drawsOf).length);
    for (const exit of exits) {
      const hazard =
        from === undefined
          ? graph.apply("multiply", exit.rate, graph.literal(1 / POOL))
          : perCapita(graph, exit.rate, graph.leaf("state", from));
      const branches = splits.get(exit);
      if (!branches) moves.sources.push(keep(hazard), moved.get(exit) as number);
      for (const { flow, weight } of branches ?? [])
        moves.sources.push(keep(graph.apply("multiply", weight, hazard)), moved.get(flows[flow]) as number);
    }
  }

  /** A slot of people, times a weight unless that is one. */
  type Term = { slot: number; weight?: number };

  function termsOf({ flow, weight }: WeightedFlow): Term[] {
    const scale = graph.literalValue(weight) === 1 ? {} : { weight: keep(weight) };
    return drawsOf(flows[flow]).map((each) => ({ slot: moved.get(each) as number, ...scale }));
  }

  function inWholePeople(flow: Flow, term: Term): Term {
    if (term.weight === undefined) return term;
    const slot = slotFor(flow);
    moves.shares.push(term.slot, term.weight, slot);
    return { slot };
  }

  const termsByFlow = flows.map((flow): Term[] => {
    if (!flow.follows || moved.has(flow))
      return drawsOf(flow).map((each) => ({ slot: moved.get(each) as number }));
    const terms = flow.follows.flatMap(termsOf);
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
        `it matches no flow, so a stochastic process has no people to count for it. The flows are ${listFlows(drawn, stateNames)}. Write it as the rate of one of these, a multiple of one or a sum of them, or make it a level. Where it could be a share of several, name the flow's rate in define, and use that name in both the flow and the output.`,
      );
    }
    move(counter.row, 1, counted.flatMap(termsOf));
  }
  return moves;
}
