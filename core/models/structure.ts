/** All of a model that does not depend on its parameters' values. */

import { LIMITS } from "../base/limits.ts";
import type { ParameterSource } from "./curves.ts";
import { influencingParameters } from "./dependence.ts";
import { type Equations, lowerEquations } from "./equations.ts";
import { checkCount, indexOfName, modelError } from "./errors.ts";
import { expandDeclaration } from "./expand.ts";
import { Tier } from "./graph.ts";
import { listParameters, type ParameterList } from "./parameters.ts";
import type { Declaration, ModelRequest } from "./schema.ts";
import { layStages } from "./stages.ts";
import type { Strata } from "./strata.ts";
import type { Model, ModelContext, Output, Parameter } from "./types.ts";

export interface Structure {
  shared: Omit<Model, "parameters" | "values" | "given">;
  sources: ParameterSource[];
  /** The names that a request can give values to. */
  settable: Set<string>;
  /** Each parameter's bounds, where it has them, at the given values. */
  bounds(values: Float64Array): Parameter["bounds"][];
}

function idleParameters(
  { scope, rates, initial, outputs, startTime, reproduction, events }: Equations,
  names: string[],
): string[] {
  const roots = [
    ...rates,
    ...initial,
    ...outputs.map(({ node }) => node),
    startTime,
    typeof reproduction === "number" ? reproduction : startTime,
    ...events.flatMap(({ time, amount }) => [time, amount]),
  ];
  const used = new Set(scope.graph.leavesOf("parameter", roots));
  return names.filter((_, index) => !used.has(index));
}

function describeOutputs(equations: Equations, states: string[], parameters: string[]): Output[] {
  const levels = states.map((_, index) => equations.scope.graph.leaf("state", index));
  const influences = influencingParameters(
    equations,
    equations.outputs.map(({ node }) => node),
  );
  return equations.outputs.map(({ node, ...output }, at) => ({
    ...output,
    state: states[(output.kind === "level" ? levels : equations.rates).indexOf(node)],
    parameters: influences[at].map((index) => parameters[index]),
  }));
}

function lowerBounds({ scope, startTime }: Equations, sources: ParameterSource[]): Structure["bounds"] {
  const { graph } = scope;
  const nodes = sources.flatMap(({ name, bounds = [] }) => {
    const field = `model.parameters.${name}.bounds`;
    const own = bounds.map((bound) => scope.lowerWithin(Tier.time, bound, field));
    const [low = -Infinity, high = Infinity] = own.map((node) => graph.literalValue(node));
    if (!(low <= high)) throw modelError("bad-bounds", field, "give the lowest value and then the highest.");
    return own;
  });
  const evaluate = graph.evaluator(graph.at(startTime, nodes));
  return (values) => {
    const ends = evaluate(values);
    let next = 0;
    return sources.map(({ bounds }) => bounds && [ends[next++], ends[next++]]);
  };
}

function groupsOf(strata: Strata, curves: Model["curves"]): Model["groups"] {
  return {
    get: (name) =>
      curves.get(name) ??
      strata.select(name, "fit")?.flatMap((member) => curves.get(member.name) ?? member.name),
  };
}

/** The request's curves, and those whose end the task supplied, as a later request must repeat them. */
function restatedCurves(
  strata: Strata,
  list: ParameterList,
  names: string[],
): Model["adjustments"]["curves"] {
  const members = names.flatMap(
    (name) => strata.select(name, "curves")?.map((member) => member.name) ?? name,
  );
  return Object.fromEntries(members.map((name) => [name, list.curves.get(name)?.settings ?? "constant"]));
}

export function buildStructure(
  declaration: Declaration,
  { curves: requestedCurves = {}, strata: requestedStrata }: Pick<ModelRequest, "curves" | "strata">,
  context: ModelContext,
): Structure {
  const expansion = expandDeclaration(declaration, requestedStrata);
  const { strata } = expansion;
  const layout = layStages(expansion, declaration.stages);
  const list = listParameters(expansion, requestedCurves, context);
  checkCount("parameters", list.sources.length, LIMITS.modelParameters);
  const equations = lowerEquations(declaration, expansion, layout, list, context);
  const names = list.sources.map(({ name }) => name);
  const curves = new Map(
    [...list.curves].map(([name, { fitted }]) => [name, fitted.filter((each) => names.includes(each))]),
  );

  const membersOf = (name: string, field: string): string[] =>
    strata.select(name, field)?.map((member) => member.name) ?? [name];
  const expand = (given: string, field: string): string[] =>
    membersOf(given, field).flatMap((name) => {
      indexOfName("parameter", [...names, ...curves.keys()], name, field);
      return curves.get(name) ?? name;
    });
  for (const [role, name] of Object.entries(declaration.onset ?? {})) expand(name, `model.onset.${role}`);
  for (const role of ["population", "transmission"] as const) {
    if (declaration[role] !== undefined) expand(declaration[role], `model.${role}`);
  }
  const population = declaration.population ?? "N";
  const sizes = membersOf(population, "model.population");
  const openSplines = [...list.curves]
    .filter(([, curve]) => curve.assumedEnd !== undefined)
    .map(([name]) => name);
  const restated = [...Object.keys(requestedCurves), ...openSplines];

  return {
    sources: list.sources,
    settable: new Set([
      ...names,
      ...expansion.parameters.map(({ name }) => name),
      ...list.sources.flatMap(({ follows = [] }) => follows),
    ]),
    bounds: lowerBounds(equations, list.sources),
    shared: {
      name: declaration.name ?? "declared",
      declaration,
      strata,
      states: layout.names,
      reportedStates: layout.reported,
      declaredStart: layout.compartments.flatMap(({ states }, at) =>
        states.map((_, stage) => (stage === 0 ? expansion.states[at].expression : 0)),
      ),
      outputs: describeOutputs(equations, layout.names, names),
      curves,
      groups: groupsOf(strata, curves),
      tables: [...list.curves].flatMap(([name, { span }]) => (span ? [{ name, span }] : [])),
      walks: [...list.curves].flatMap(([name, { fitted, walk }]) =>
        walk ? [{ name, levels: fitted, ...walk }] : [],
      ),
      defaultFit: [...new Set((declaration.fit ?? []).flatMap((name) => expand(name, "model.fit")))],
      population: names.includes(sizes[0]) || curves.has(sizes[0]) ? population : undefined,
      populationMembers: sizes.map((name) => names.indexOf(name)).filter((index) => index >= 0),
      hasReproductionNumber: equations.reproduction !== undefined,
      idle: idleParameters(equations, names),
      openSplines,
      adjustments: {
        ...(requestedStrata && { strata: structuredClone(requestedStrata) }),
        ...(restated.length > 0 && { curves: restatedCurves(strata, list, restated) }),
        ...(context.states && { initialState: { ...context.states } }),
        ...(context.startTime !== undefined && { startTime: context.startTime }),
      },
      equations,
    },
  };
}
