/**
 * Tells from a model's flows which of them are infections, and which states hold the infected. A flow is by contact
 * when another state drives it, as I drives beta · S · I. The infected are on the way from such a flow to its drivers.
 */

import { bit, listBits, reachable } from "./dependence.ts";
import { type Flow, withFollowers } from "./flow-matching.ts";
import { type Graph, type NodeId, Tier } from "./graph.ts";
import { splitName } from "./strata.ts";
import type { StateSum } from "./types.ts";

export interface Transmission {
  /** The states of those who are infectious or may become so, and of any reservoir. */
  infected: number[];
  /** The flows of new infections. */
  infections: number[];
  /** The infected states in sets that spread apart from one another, as two strains do. */
  contagions: number[][];
}

/** Sets of states, one bit for each. */
interface Influence {
  raises: bigint;
  lowers: bigint;
  /** Those that raise it through factors which are zero without them: I in I · (1 + k R), but not R. */
  carries: bigint;
}

const NONE: Influence = { raises: 0n, lowers: 0n, carries: 0n };

/** The exponent x of a chance of infection, 1 − exp(x) or 1 − q^x, which is zero when x is. */
export function chanceExponent(graph: Graph, id: NodeId): NodeId | undefined {
  const { kind, operands } = graph.nodes[id];
  if (kind !== "subtract" || graph.literalValue(operands[0]) !== 1) return undefined;
  const power = graph.nodes[operands[1]];
  return power.kind === "exp" || power.kind === "pow" ? power.operands.at(-1) : undefined;
}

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
    const exponent = found.get(chanceExponent(graph, id) ?? -1);
    if (exponent) found.set(id, { ...exponent, raises: exponent.raises | exponent.lowers });
    else if (kind === "state") found.set(id, { ...NONE, raises: carries, carries });
    else if (kind === "divide" || kind === "pow") found.set(id, first);
    else if (kind === "subtract") found.set(id, joined(first, reversed(second), first.carries));
    else if (kind === "add") found.set(id, joined(first, second, first.carries && second.carries && carries));
    else if (kind === "multiply" && operands.some((each) => (graph.literalValue(each) ?? 0) < 0))
      found.set(id, { ...reversed(joined(first, second, 0n)), carries });
    else found.set(id, joined(first, second, kind === "exp" ? 0n : carries));
  }
  return found;
}

interface DrivenFlow {
  from?: number;
  to?: number;
  drivers: bigint;
  /** Of an inflow that falls as its own state fills: by a factor, as in (N − I) · V, or by a term, as in shed − decay · B. */
  limit?: "factor" | "term";
}

function drivenFlows(graph: Graph, flows: Flow[], compartments: StateSum[]): DrivenFlow[] {
  const found = influences(
    graph,
    flows.map(({ rate }) => rate),
  );
  const stagesOf = compartments.flatMap(({ states }) =>
    states.map(() => states.reduce((set, state) => set | bit(state), 0n)),
  );
  const families = compartments.flatMap(({ name, states }) => states.map(() => splitName(name).family));
  return withFollowers(graph, flows).map(({ from: own, to, rate, follows }): DrivenFlow => {
    // The second half of a move that is written as two flows.
    const leader = follows?.length === 1 ? flows[follows[0].flow] : undefined;
    const from = own ?? (leader?.to === undefined ? leader?.from : undefined);
    // Travel or ageing infects nobody, whatever sets its pace.
    if (from !== undefined && families[from] === families[to ?? -1]) return { from, to, drivers: 0n };
    const { raises, lowers, carries } = found.get(rate) ?? NONE;
    const others = from === undefined ? -1n : ~stagesOf[from];
    const drivers = carries & others || raises & others;
    if (from !== undefined || !(lowers & bit(to as number))) return { from, to, drivers };
    return { to, drivers, limit: graph.nodes[rate].kind === "subtract" ? "term" : "factor" };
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

  // An inflow that leads back to its own drivers, or uses up a pool, is of infections. Any other is shedding, or a tally.
  const inflows = flows.filter(({ from, to }) => from === undefined && !has(susceptible, to));
  for (const inflow of inflows) inflow.drivers &= ~susceptible;
  const births = inflows.filter(
    ({ to, drivers, limit }) => drivers && (limit === "factor" || reachable(setOf([to]), forward) & drivers),
  );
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
  const exits =
    setOf(
      flows.map(({ from, to, limit }) => (limit === "term" ? to : has(infected, to) ? undefined : from)),
    ) & infected;
  if (infections.length === 0 || (infected & ~reachable(exits, backward)) !== 0n) return undefined;

  for (const { to, drivers } of infections.map((index) => flows[index]))
    for (const state of listBits(drivers)) link(state, to as number);
  const neighbours = states.map((state) => (forward[state] | backward[state]) & infected);
  const contagions: number[][] = [];
  for (let left = infected; left !== 0n; ) {
    const linked = reachable(left & -left, neighbours);
    contagions.push(listBits(linked));
    left &= ~linked;
  }
  return { infected: listBits(infected), infections, contagions };
}
