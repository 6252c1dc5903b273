/**
 * Tells from a model's flows which of them are infections, and which states hold the infected. A flow is by contact
 * when another state drives it, as I drives beta · S · I. The infected are on the way from such a flow to its drivers.
 */

import { bit, listBits, reachable } from "./dependence.ts";
import { type Flow, withFollowers } from "./flow-matching.ts";
import { type Graph, type NodeId, Tier } from "./graph.ts";
import type { StateSum } from "./types.ts";

export interface Transmission {
  /** The states of those who are infectious or may become so, and of any reservoir. */
  infected: number[];
  /** The flows of new infections. */
  infections: number[];
}

/** Sets of states, one bit for each. */
interface Influence {
  raises: bigint;
  lowers: bigint;
  /** Those that raise it through factors which are zero without them: I in I · (1 + k R), but not R. */
  carries: bigint;
}

const NONE: Influence = { raises: 0n, lowers: 0n, carries: 0n };

/** Parameters are taken to be positive. A denominator, such as the population, drives nothing. */
function influences(graph: Graph, roots: NodeId[]): Map<NodeId, Influence> {
  const found = new Map<NodeId, Influence>();
  const reversed = ({ raises, lowers }: Influence): Influence => ({
    raises: lowers,
    lowers: raises,
    carries: 0n,
  });
  const joined = (first: Influence, second: Influence, carries: bigint): Influence => ({
    raises: first.raises | second.raises,
    lowers: first.lowers | second.lowers,
    carries,
  });
  for (const id of graph.ancestors(roots)) {
    const { kind, operands, value, tier } = graph.nodes[id];
    if (tier < Tier.state) continue;
    const [first, second = NONE] = operands
      .slice(kind === "select" ? 1 : 0)
      .map((each) => found.get(each) ?? NONE);
    const carries = kind === "state" ? bit(value) : first.carries | second.carries;
    if (kind === "state") found.set(id, { ...NONE, raises: carries, carries });
    else if (kind === "divide" || kind === "pow") found.set(id, first);
    else if (kind === "subtract") found.set(id, joined(first, reversed(second), first.carries));
    else if (kind === "add") found.set(id, joined(first, second, first.carries && second.carries && carries));
    else if (kind === "multiply" && operands.some((each) => (graph.literalValue(each) ?? 0) < 0))
      found.set(id, reversed(joined(first, second, 0n)));
    else found.set(id, joined(first, second, kind === "exp" ? 0n : carries));
  }
  return found;
}

interface DrivenFlow {
  from?: number;
  to?: number;
  drivers: bigint;
}

function drivenFlows(graph: Graph, flows: Flow[], compartments: StateSum[]): DrivenFlow[] {
  const found = influences(
    graph,
    flows.map(({ rate }) => rate),
  );
  const stagesOf = compartments.flatMap(({ states }) =>
    states.map(() => states.reduce((set, state) => set | bit(state), 0n)),
  );
  return withFollowers(graph, flows).map(({ from: own, to, rate, follows }) => {
    // The second half of a move that is written as two flows.
    const leader = follows?.length === 1 ? flows[follows[0].flow] : undefined;
    const from = own ?? (leader?.to === undefined ? leader?.from : undefined);
    const { raises, carries } = found.get(rate) ?? NONE;
    const others = from === undefined ? -1n : ~stagesOf[from];
    return { from, to, drivers: carries & others || raises & others };
  });
}

/** Undefined where no infection is found, or where some of the infected never leave. */
export function findTransmission(
  graph: Graph,
  given: Flow[],
  compartments: StateSum[],
): Transmission | undefined {
  const flows = drivenFlows(graph, given, compartments);
  const states = compartments.flatMap((compartment) => compartment.states);
  const setOf = (ends: (number | undefined)[]): bigint =>
    ends.reduce((set: bigint, end) => (end === undefined ? set : set | bit(end)), 0n);
  const has = (set: bigint, state?: number): boolean => state !== undefined && (set & bit(state)) !== 0n;
  const driversOf = (some: DrivenFlow[]): bigint => some.reduce((set, { drivers }) => set | drivers, 0n);
  const forward = states.map(() => 0n);
  const backward = states.map(() => 0n);
  function link(from: number, to: number): void {
    forward[from] |= bit(to);
    backward[to] |= bit(from);
  }

  const contacts = flows.filter(({ from, drivers }) => from !== undefined && drivers);
  const susceptible = setOf(contacts.map(({ from }) => from)) & ~driversOf(contacts);
  const entered = setOf(contacts.map(({ to }) => to));
  for (const { from, to, drivers } of flows) {
    if (from === undefined || to === undefined || drivers) continue;
    const isImport =
      !has(entered, from) && contacts.some((contact) => contact.from === from && contact.to === to);
    if (!isImport) link(from, to);
  }

  // An inflow that leads back to its own drivers is of infections. Any other is shedding, or a tally.
  const inflows = flows.filter(({ from, to }) => from === undefined && !has(susceptible, to));
  for (const inflow of inflows) inflow.drivers &= ~susceptible;
  const births = inflows.filter(({ to, drivers }) => drivers && reachable(setOf([to]), forward) & drivers);
  for (const { to, drivers } of inflows.filter((inflow) => !births.includes(inflow)))
    for (const state of listBits(drivers)) link(state, to as number);

  const candidates = [...contacts, ...births];
  const entries = setOf(candidates.map(({ to }) => to));
  const fromEntries = reachable(entries, forward);
  // Drivers of flows that infect nobody, such as the tracing of contacts, need not be infectious.
  const toAnyDriver = reachable(driversOf(candidates), backward);
  const infected =
    fromEntries & reachable(driversOf(candidates.filter(({ to }) => has(toAnyDriver, to))), backward);
  const isInfection = (flow: DrivenFlow): boolean =>
    has(infected, flow.to) && !has(infected, flow.from) && candidates.includes(flow);
  const infections = flows.flatMap((flow, index) => (isInfection(flow) ? index : []));
  const exits = setOf(flows.filter(({ to }) => !has(infected, to)).map(({ from }) => from)) & infected;
  if (infections.length === 0 || (infected & ~reachable(exits, backward)) !== 0n) return undefined;
  return { infected: listBits(infected), infections };
}
