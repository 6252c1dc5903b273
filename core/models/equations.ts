/** Checks a declaration's equations and lowers them into one graph. */

import { findIrregularities, type Irregularities, withTimedConditions } from "./breakpoints.ts";
import { indexOfName, modelError } from "./errors.ts";
import { afterEvents, type ModelEvent } from "./events.ts";
import type { Expansion } from "./expand.ts";
import type { Move } from "./expand-flows.ts";
import { byMember } from "./families.ts";
import type { Flow } from "./flow-matching.ts";
import { type Graph, type NodeId, Tier } from "./graph.ts";
import { type NextGeneration, nextGeneration } from "./next-generation.ts";
import { type LoweredOutput, lowerOutputs, withTotals } from "./outputs.ts";
import type { ParameterList } from "./parameters.ts";
import type { Declaration, Expression } from "./schema.ts";
import { Scope } from "./scope.ts";
import { buildChains, type StateLayout, totalOf } from "./stages.ts";
import { joinName, plainName, splitName } from "./strata.ts";
import { timeOf } from "./times.ts";
import { findTransmission, type Transmission } from "./transmission.ts";
import type { Change, ModelContext, StateSum } from "./types.ts";

export interface Equations extends Irregularities {
  /** Holds the graph, and resolves the model's names in further expressions. */
  scope: Scope;
  startTime: NodeId;
  /** After any event at the start, and before it. */
  initial: NodeId[];
  initialBeforeEvents: NodeId[];
  flows: Flow[];
  events: ModelEvent[];
  /** Each state's derivative. */
  rates: NodeId[];
  outputs: LoweredOutput[];
  /** Where the infected states can be told. */
  transmission?: Transmission;
  reproduction?: NodeId | NextGeneration;
  /** Whether a rate may vary in time in a way that the breakpoints do not describe. */
  isForced: boolean;
}

function withChanges(graph: Graph, original: NodeId, changes: Change[]): NodeId {
  return changes
    .toSorted((first, second) => first.time - second.time)
    .reduce((before, { time, value, factor = 1 }) => {
      const after =
        value === undefined ? graph.apply("multiply", original, graph.literal(factor)) : graph.literal(value);
      return graph.switchAt(graph.literal(time), after, before);
    }, original);
}

function declareNames(
  { strata, define }: Expansion,
  { compartments, names }: StateLayout,
  { sources, curves }: ParameterList,
  { changes: requested = [], startDay }: ModelContext,
  twins: ReadonlySet<string>,
): Scope {
  const scope = new Scope(strata, startDay);
  const { graph } = scope;
  const changes = requested.flatMap((change) =>
    (strata.select(change.parameter, "scenarios") ?? [{ name: change.parameter }]).map(({ name }) => ({
      ...change,
      parameter: name,
    })),
  );
  const declareParameter = (name: string, build: () => NodeId): void => {
    const own = changes.filter((change) => change.parameter === name);
    scope.declare(name, "model.parameters", () => withChanges(graph, build(), own));
  };
  for (const [index, { name }] of sources.entries())
    declareParameter(name, () => graph.leaf("parameter", index));
  for (const [name, curve] of curves) declareParameter(name, () => curve.build(scope));
  const changeable = [...sources.map(({ name }) => name), ...curves.keys()];
  for (const { parameter } of changes) indexOfName("parameter", changeable, parameter, "scenarios");

  for (const [index, name] of names.entries())
    scope.declare(name, "model.states", () => graph.leaf("state", index));
  for (const compartment of compartments.filter(({ states }) => states.length > 1))
    scope.declare(compartment.name, "model.states", () => totalOf(graph, compartment));
  for (const { name, expression, field } of define)
    scope.declare(name, "model.define", () => {
      const node = scope.lower(expression, field);
      return twins.has(name) ? graph.distinct(node) : node;
    });
  scope.resolveAll();
  return scope;
}

/** The indices of the compartments that a flow or an event leaves and enters. */
function endsOf(move: Move, compartments: string[]): Pick<Flow, "from" | "to" | "field"> {
  const [from, to] = (["from", "to"] as const).map((end) =>
    move[end] === undefined
      ? undefined
      : indexOfName("state", compartments, move[end], `${move.field}.${end}`),
  );
  return { from, to, field: move.field };
}

function derivatives(graph: Graph, flows: Flow[], stateCount: number): NodeId[] {
  const balances = Array.from({ length: stateCount }, () => ({ from: [] as NodeId[], to: [] as NodeId[] }));
  for (const { from, to, rate } of flows) {
    if (from !== undefined) balances[from].from.push(rate);
    if (to !== undefined) balances[to].to.push(rate);
  }
  return balances.map(({ from, to }) =>
    from.reduce((total, rate) => graph.apply("subtract", total, rate), graph.sum(to)),
  );
}

/** People who are given to a state with stages are in its first. */
function lowerInitialStates(
  scope: Scope,
  { strata, states }: Expansion,
  { compartments, names }: StateLayout,
  replaced: Record<string, Expression>,
): NodeId[] {
  const initial: NodeId[] = [];
  function set(
    { states: [first, ...later] }: Pick<StateSum, "states">,
    expression: Expression,
    field: string,
  ): void {
    initial[first] = scope.lowerWithin(Tier.time, expression, field);
    for (const state of later) initial[state] = scope.graph.literal(0);
  }
  for (const [at, { expression, field }] of states.entries()) set(compartments[at], expression, field);
  // A bare name could mean each member, or their total.
  for (const name of Object.keys(replaced).filter((each) => strata.shapes.has(each)))
    strata.checkIndices(splitName(name), `initialState.${name}`);
  const settable = [...compartments, ...names.map((name, state) => ({ name, states: [state] }))];
  const settableNames = settable.map(({ name }) => name);
  const bound = byMember(strata, replaced, "initialState", (value, { bindings, field }) =>
    strata.bind(value, bindings, field),
  );
  for (const [name, expression] of bound)
    set(
      settable[indexOfName("state", settableNames, name, "initialState")],
      expression,
      `initialState.${name}`,
    );
  return initial;
}

function lowerEvents(
  scope: Scope,
  { events }: Expansion,
  compartments: StateSum[],
  startDay?: number,
): ModelEvent[] {
  const names = compartments.map(({ name }) => name);
  return events.map((event) => {
    const { from = -1, to = -1, field } = endsOf(event, names);
    const time = scope.lowerWithin(Tier.segment, timeOf(event.at, startDay, `${field}.at`), `${field}.at`);
    const amount = scope.lower(event.amount, `${field}.amount`);
    if ((scope.graph.literalValue(amount) ?? 0) < 0)
      throw modelError("bad-event", `${field}.amount`, "it is below zero. Swap from and to instead.");
    return { time, from: compartments[from], to: compartments[to], amount, field };
  });
}

/** The initial states after the events that fall on the start. */
function startAfterEvents(
  graph: Graph,
  events: ModelEvent[],
  startTime: NodeId,
  initial: NodeId[],
): NodeId[] {
  const start = graph.literalValue(startTime);
  const possible = events.filter(
    ({ time }) => start === undefined || (graph.literalValue(time) ?? start) === start,
  );
  if (possible.length === 0) return initial;
  const changed = afterEvents(graph, possible, startTime);
  const before = new Map(initial.map((node, state) => [graph.leaf("state", state), node]));
  return graph.substitute(
    initial.map((_, state) => changed.get(state) ?? graph.leaf("state", state)),
    before,
  );
}

/** The definitions that are a flow's whole rate, where another flow from that state has the same formula. */
function twinRates({ flows }: Expansion, lowered: Flow[]): Set<string> {
  const keys = lowered.map(({ from, rate }) => `${from} ${rate}`);
  const twins = flows.filter(
    ({ from }, at) => from !== undefined && keys.indexOf(keys[at]) !== keys.lastIndexOf(keys[at]),
  );
  const names = twins.map(({ rate }) => splitName(plainName(String(rate).trim())));
  return new Set(names.map(({ family, indices }) => joinName(family, indices)));
}

/** The flows as they are declared, between compartments. An output that names one of two equal rates means that one. */
function lowerFlows(
  expansion: Expansion,
  layout: StateLayout,
  parameters: ParameterList,
  context: ModelContext,
  twins?: Set<string>,
): { scope: Scope; declared: Flow[] } {
  const scope = declareNames(expansion, layout, parameters, context, twins ?? new Set());
  const names = layout.compartments.map(({ name }) => name);
  const declared = expansion.flows.map((flow) => {
    const rate = scope.lower(flow.rate, `${flow.field}.rate`);
    return { ...endsOf(flow, names), rate };
  });
  const found = twins ? undefined : twinRates(expansion, declared);
  return found?.size ? lowerFlows(expansion, layout, parameters, context, found) : { scope, declared };
}

export function lowerEquations(
  declaration: Declaration,
  expansion: Expansion,
  layout: StateLayout,
  parameters: ParameterList,
  context: ModelContext,
): Equations {
  const { compartments, names } = layout;
  const { scope, declared } = lowerFlows(expansion, layout, parameters, context);
  const { graph } = scope;
  const chains = buildChains(graph, compartments, declared);
  const written = lowerOutputs(scope, expansion, layout, chains);
  const isForced = scope.mentionsTime;

  const timed = withTimedConditions(graph, [
    ...chains.flows.map(({ rate }) => rate),
    ...written.map(({ node }) => node),
  ]);
  const flows = chains.flows.map((flow, at) => ({ ...flow, rate: timed[at] }));
  const rates = derivatives(graph, flows, names.length);
  const transmission = findTransmission(graph, flows, compartments);
  const reproduction =
    declaration.reproductionNumber === undefined
      ? transmission && nextGeneration(graph, flows, transmission)
      : scope.lower(declaration.reproductionNumber, "model.reproductionNumber");

  const startTime = scope.lowerWithin(
    Tier.constant,
    context.startTime ?? declaration.startTime ?? 0,
    "model.startTime",
  );
  const initialBeforeEvents = graph.at(
    startTime,
    lowerInitialStates(scope, expansion, layout, context.states ?? {}),
  );
  const events = lowerEvents(scope, expansion, compartments, context.startDay);
  const initial = startAfterEvents(graph, events, startTime, initialBeforeEvents);
  const counted = written.map((output, at) =>
    output.kind === "flow" ? { ...output, node: timed[flows.length + at] } : output,
  );
  const outputs = withTotals(graph, counted, initial, parameters.sources);
  const counts = outputs.filter(({ kind }) => kind === "flow").map(({ node }) => node);
  const irregularities = findIrregularities(graph, [...rates, ...counts, ...events.map(({ time }) => time)]);
  irregularities.breakpoints = [
    ...new Set([...irregularities.breakpoints, ...events.map(({ time }) => time)]),
  ];
  return {
    scope,
    startTime,
    initial,
    initialBeforeEvents,
    flows,
    events,
    rates,
    outputs,
    transmission,
    reproduction,
    isForced,
    ...irregularities,
  };
}
