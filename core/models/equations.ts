/** Checks a declaration's equations and lowers them into one graph. */

import { quote } from "../base/names.ts";
import { findIrregularities, type Irregularities } from "./breakpoints.ts";
import { indexOfName, modelError } from "./errors.ts";
import type { Flow } from "./flow-matching.ts";
import { type Graph, type NodeId, Tier } from "./graph.ts";
import type { ParameterList } from "./parameters.ts";
import type { Declaration, Expression } from "./schema.ts";
import { checkName, Scope } from "./scope.ts";
import type { Change, ModelContext, Output } from "./types.ts";

export interface Equations extends Irregularities {
  /** Holds the graph, and resolves the model's names in further expressions. */
  scope: Scope;
  startTime: NodeId;
  initial: NodeId[];
  flows: Flow[];
  /** Each state's derivative. */
  rates: NodeId[];
  outputs: (Omit<Output, "parameters" | "state"> & { node: NodeId })[];
  reproduction?: NodeId;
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
  declaration: Declaration,
  { sources, curves }: ParameterList,
  changes: Change[],
): Scope {
  const scope = new Scope();
  const { graph } = scope;
  const declareParameter = (name: string, build: () => NodeId): void => {
    const own = changes.filter((change) => change.parameter === name);
    scope.declare(name, "model.parameters", () => withChanges(graph, build(), own));
  };
  for (const [index, { name }] of sources.entries())
    declareParameter(name, () => graph.leaf("parameter", index));
  for (const [name, curve] of curves) declareParameter(name, () => curve.build(scope));
  const changeable = [...sources.map(({ name }) => name), ...curves.keys()];
  for (const { parameter } of changes) indexOfName("parameter", changeable, parameter, "scenarios");

  for (const [index, name] of Object.keys(declaration.states).entries()) {
    checkName(name, "model.states");
    scope.declare(name, "model.states", () => graph.leaf("state", index));
  }
  for (const [name, expression] of Object.entries(declaration.define ?? {})) {
    checkName(name, "model.define");
    scope.declare(name, "model.define", () => scope.lower(expression, `model.define.${name}`));
  }
  scope.resolveAll();
  return scope;
}

function lowerFlows(scope: Scope, { states, flows }: Declaration): Flow[] {
  const names = Object.keys(states);
  return flows.map((flow, index) => {
    const field = `model.flows.${index}`;
    if (flow.from === flow.to)
      throw modelError("bad-flow", field, "a flow needs a from or a to, and they must differ.");
    const rate = scope.lower(flow.rate, `${field}.rate`);
    const [from, to] = (["from", "to"] as const).map((end) =>
      flow[end] === undefined ? undefined : indexOfName("state", names, flow[end], `${field}.${end}`),
    );
    return { from, to, rate, field };
  });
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

function lowerOutputs(scope: Scope, declaration: Declaration): Equations["outputs"] {
  const eachState = Object.keys(declaration.states).map((name) => [name, { level: name }]);
  const outputs: NonNullable<Declaration["outputs"]> = declaration.outputs ?? Object.fromEntries(eachState);
  return Object.entries(outputs).map(([name, { level, flow, meaning }]) => {
    if ((level === undefined) === (flow === undefined)) {
      throw modelError("bad-output", "model.outputs", `give ${quote(name)} either a level or a flow.`);
    }
    const kind = level === undefined ? "flow" : "level";
    return {
      name,
      kind,
      meaning,
      node: scope.lower((level ?? flow) as Expression, `model.outputs.${name}.${kind}`),
    };
  });
}

function lowerInitialStates(
  scope: Scope,
  declaration: Declaration,
  replaced: Record<string, Expression>,
): NodeId[] {
  const names = Object.keys(declaration.states);
  const initial = names.map((name) =>
    scope.lowerWithin(Tier.time, declaration.states[name], `model.states.${name}`),
  );
  for (const [name, expression] of Object.entries(replaced)) {
    initial[indexOfName("state", names, name, "initialState")] = scope.lowerWithin(
      Tier.time,
      expression,
      `initialState.${name}`,
    );
  }
  return initial;
}

export function lowerEquations(
  declaration: Declaration,
  parameters: ParameterList,
  context: ModelContext,
): Equations {
  const scope = declareNames(declaration, parameters, context.changes ?? []);
  const flows = lowerFlows(scope, declaration);
  const rates = derivatives(scope.graph, flows, Object.keys(declaration.states).length);
  const outputs = lowerOutputs(scope, declaration);
  const isForced = scope.mentionsTime;
  const { reproductionNumber } = declaration;
  const reproduction =
    reproductionNumber === undefined
      ? undefined
      : scope.lower(reproductionNumber, "model.reproductionNumber");
  const startTime = scope.lowerWithin(
    Tier.constant,
    context.startTime ?? declaration.startTime ?? 0,
    "model.startTime",
  );
  const initial = scope.graph.at(startTime, lowerInitialStates(scope, declaration, context.states ?? {}));
  const counts = outputs.filter(({ kind }) => kind === "flow").map(({ node }) => node);
  const irregularities = findIrregularities(scope.graph, [...rates, ...counts]);
  return { scope, startTime, initial, flows, rates, outputs, reproduction, isForced, ...irregularities };
}
