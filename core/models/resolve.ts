/** From a request's model fields to a checked model with its values. */

import { listNames, quote, suggestName } from "../base/names.ts";
import { sum } from "../math/summary.ts";
import { BUILT_IN_MODELS } from "./built-in/index.ts";
import { RecentCache } from "./cache.ts";
import { indexOfName, modelError } from "./errors.ts";
import { byMember, itemAt } from "./families.ts";
import type { Declaration, ModelRequest } from "./schema.ts";
import { splitName } from "./strata.ts";
import { buildStructure, type Structure } from "./structure.ts";
import type { Model, ModelContext, Parameter } from "./types.ts";

const CACHED_MODELS = 32;
const ROUNDING = 1e-9;
const structures = new RecentCache<Structure>(CACHED_MODELS);

function declarationOf(model: ModelRequest["model"]): Declaration {
  // The copy keeps a caller's later edits out of the cache.
  if (typeof model !== "string") return structuredClone(model);
  const declaration = BUILT_IN_MODELS.get(model.toLowerCase());
  if (declaration) return declaration;
  const names = [...BUILT_IN_MODELS.keys()];
  const cure = `${suggestName(model, names)} The built-in models are ${names.join(", ")}; or send a declaration.`;
  throw modelError("unknown-model", "model", `there is no model ${quote(model)}. ${cure}`);
}

function structureOf({ model, curves, strata }: ModelRequest, context: ModelContext): Structure {
  const { startDay, endTime, states, startTime, changes, isOutline } = context;
  const hasCurves = curves !== undefined || (typeof model !== "string" && model.curves !== undefined);
  const key = JSON.stringify([
    model,
    curves,
    strata,
    states,
    startTime,
    changes,
    hasCurves && [endTime, isOutline],
  ]);
  const mayHaveDates = hasCurves || /\d{4}-\d/.test(key);
  // A model that is shared between start dates knows none.
  const known = { ...context, startDay: mayHaveDates ? startDay : undefined };
  return structures.get(`${known.startDay} ${key}`, () =>
    buildStructure(declarationOf(model), { curves, strata }, known),
  );
}

/** Whether a name is of a fit's observation noise, such as `size.cases`. A model passes over these. */
export function isNoiseParameter(name: string, { outputs }: Pick<Model, "outputs">): boolean {
  return outputs.some((output) => name === `size.${output.name}` || name === `sd.${output.name}`);
}

function givenValues(
  { parameters = {} }: ModelRequest,
  { shared, settable }: Structure,
): Map<string, number> {
  const { strata, population } = shared;
  if (
    population !== undefined &&
    strata.shapes.has(population) &&
    typeof parameters[population] === "number"
  ) {
    const cure = "Give a list with one for each, or set population for their total.";
    throw modelError(
      "bad-shape",
      `parameters.${population}`,
      `one number does not say how many are in each group. ${cure}`,
    );
  }
  const given = byMember(strata, parameters, "parameters", (values, member) =>
    itemAt(strata, values, member),
  );
  for (const name of given.keys()) {
    if (settable.has(name) || isNoiseParameter(name, shared)) continue;
    const coefficients = shared.curves.get(name);
    const cure = coefficients?.length ? `Set ${listNames(coefficients)}.` : "Change the curve itself.";
    if (coefficients)
      throw modelError("unknown-parameter", "parameters", `${quote(name)} is a curve. ${cure}`);
    indexOfName("parameter", [...settable], name, "parameters");
  }
  return given;
}

/** The groups of a stratified population keep their shares of it. */
function setPopulation(given: Map<string, number>, population: number, { shared, sources }: Structure): void {
  const { population: name, populationMembers, strata } = shared;
  if (name === undefined) {
    const cure = "Name that parameter in the declaration's population, or leave the option out.";
    throw modelError("no-population", "population", `the model has no parameter for it. ${cure}`);
  }
  const members = populationMembers.map((index) => sources[index]);
  const isStratified = strata.select(name, "population") !== undefined;
  const sizes = isStratified
    ? members.map((each) => given.get(each.name) ?? each.value)
    : [given.get(name) ?? population];
  const total = sum(sizes);
  const isSet = !isStratified || members.some((each) => given.has(each.name));
  if (isSet && Math.abs(total - population) > (isStratified ? ROUNDING * population : 0))
    throw modelError(
      "conflicting-population",
      "population",
      `it differs from parameters.${name}. Give only one of them.`,
    );
  if (!isStratified) given.set(name, population);
  else if (!isSet)
    for (const [at, each] of members.entries()) given.set(each.name, (sizes[at] * population) / total);
}

/** Checks a model and sets its values. Compiled models are cached, so this is cheap to call again. */
export function resolveModel(request: ModelRequest, context: ModelContext = {}): Model {
  const structure = structureOf(request, context);
  const given = givenValues(request, structure);
  const set = new Map(given);
  if (request.population !== undefined) setPopulation(set, request.population, structure);
  const values = Float64Array.from(structure.sources, ({ name, value, follows = [] }) => {
    const setAs = [name, ...follows].find((each) => set.has(each));
    return setAs === undefined ? value : (set.get(setAs) as number);
  });
  const unset = structure.sources
    .filter((_, index) => Number.isNaN(values[index]))
    .map(({ name }) => splitName(name).family);
  if (unset.length > 0 && request.strata && !context.isOutline) {
    const fault = `the model's own values of ${listNames([...new Set(unset)])} are for other members. Give them in parameters.`;
    throw modelError("missing-values", "strata", fault);
  }
  const bounds = structure.bounds(values);
  const parameters = structure.sources.map(
    ({ name, meaning, unit, scale = "linear" }, index): Parameter => ({
      name,
      value: values[index],
      meaning,
      unit,
      bounds: bounds[index],
      scale,
    }),
  );
  return { ...structure.shared, parameters, values, given };
}

/** The population in a row of parameters, over all its groups. Undefined if the model has no parameter for it. */
export function populationOf(
  { populationMembers }: Model,
  parameters: ArrayLike<number>,
): number | undefined {
  return populationMembers.length > 0 ? sum(populationMembers.map((index) => parameters[index])) : undefined;
}

/** Whether a parameter is the population, or that of one group. */
export function isPopulation({ populationMembers, parameters }: Model, name: string): boolean {
  return populationMembers.some((index) => parameters[index].name === name);
}

/** The population of a built-in model, where the request gives none. */
export function defaultPopulation(request: ModelRequest, model: Model): number | undefined {
  const isSet =
    request.population !== undefined || [...model.given.keys()].some((name) => isPopulation(model, name));
  return typeof request.model === "string" && !isSet ? populationOf(model, model.values) : undefined;
}

/** Checks that a scenario can change what a name stands for. */
export function checkChangeable({ parameters, curves, strata }: Model, name: string): void {
  if (strata.select(name, "scenarios")) return;
  indexOfName("parameter", [...parameters.map((each) => each.name), ...curves.keys()], name, "scenarios");
}

/** Where a parameter is in a member's values. `field` is the input field that named it, for the error. */
export function parameterIndex(model: Model, name: string, field: string): number {
  const names = model.parameters.map((parameter) => parameter.name);
  if (!names.includes(name) && model.strata.shapes.has(name)) {
    const cure = `Name one member, such as ${quote(model.groups.get(name)?.[0] ?? name)}.`;
    throw modelError("bad-index", field, `${quote(name)} has a value for each member of its strata. ${cure}`);
  }
  return indexOfName("parameter", names, name, field);
}
