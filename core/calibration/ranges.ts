/** Which parameters are fitted, within which bounds, and on which scale. */

import { InputError } from "../base/errors.ts";
import { listNames, quote } from "../base/names.ts";
import { type Note, note } from "../base/notes.ts";
import { clamp } from "../math/elementary.ts";
import { type MethodSettings, methodChain } from "../methods/settings.ts";
import { isNoiseParameter, isPopulation, parameterIndex } from "../models/index.ts";
import { splitName } from "../models/strata.ts";
import type { Model } from "../models/types.ts";
import { resolvePrior } from "../parameters/prior.ts";
import {
  type ParameterRequest,
  parameterError,
  parameterRequests,
  statedPrior,
} from "../parameters/settings.ts";
import type { Range } from "../parameters/space.ts";
import { type NoiseSource, noiseGroups } from "./noise-names.ts";
import type { Setup } from "./setup.ts";
import type { ObservedSeries } from "./types.ts";

/** A parameter without bounds is searched from its value over this factor to its value times it. */
const ASSUMED_FACTOR = 100;

/** The parameters that reach a series without moving any state, such as the share reported. */
export function scalesOf(
  { walks, equations, outputs, parameters }: Model,
  { output }: ObservedSeries,
): string[] {
  const { scope, rates, initial } = equations;
  const dynamic = scope.graph
    .leavesOf("parameter", [...rates, ...initial])
    .map((index) => parameters[index].name);
  const walking = walks.flatMap(({ levels }) => levels);
  return outputs[output].parameters.filter((name) => !dynamic.includes(name) && !walking.includes(name));
}

/** The data tell a scale from the number infected by depletion alone, and a walk of transmission can stand in for that. */
function confoundedScales(model: Model, series: ObservedSeries): string[] {
  return model.walks.some(({ name }) => splitName(name).family === model.declaration.transmission)
    ? scalesOf(model, series)
    : [];
}

/** The model's usual choice, less what the caller has set and what no observed output depends on. */
function usualNames(setup: Setup, model: Model): string[] {
  const { input, series } = setup;
  const matters = new Set(series.flatMap(({ output }) => model.outputs[output].parameters));
  const ofOutputs = series.flatMap(({ output }) => model.outputs[output].fit ?? []);
  const added = [
    ...ofOutputs,
    ...Object.keys(input.curves ?? {}).filter((name) =>
      (model.strata.select(name, "curves") ?? [{ name }]).some((each) => model.curves.has(each.name)),
    ),
  ].flatMap(
    (name) => model.groups.get(name) ?? model.parameters[parameterIndex(model, name, "model.outputs")].name,
  );
  const offered =
    model.defaultFit.length > 0
      ? [...model.defaultFit, ...added]
      : model.parameters
          .filter(
            ({ name, value, bounds }) =>
              !isPopulation(model, name) && !model.strata.isPairwise(name) && (bounds || value > 0),
          )
          .map(({ name }) => name);
  const confounded = confoundedScales(model, series[0]);
  const usual = [...new Set(offered)].filter((name) => matters.has(name) && !confounded.includes(name));
  const unset = usual.filter((name) => !setup.model.given.has(name));
  return unset.length > 0 ? unset : usual;
}

/** What was asked of each fitted parameter, in order, the loss's noise parameters among them. */
export function allRequests(setup: Setup, model: Model): Map<string, ParameterRequest> {
  const ofNoise = noiseGroups(setup);
  const groups = { get: (name: string) => model.groups.get(name) ?? ofNoise.get(name) };
  return parameterRequests(setup.input.fit ?? usualNames(setup, model), groups);
}

/** The same for the model's parameters alone. */
export function requestedRanges(setup: Setup, model: Model): Map<string, ParameterRequest> {
  const isOfModel = (name: string): boolean =>
    !isNoiseParameter(name, model) || model.parameters.some((each) => each.name === name);
  return new Map([...allRequests(setup, model)].filter(([name]) => isOfModel(name)));
}

/** Whether a method has settings in the parameters' own units, which logarithms would distort. */
function needsOwnUnits(settings: MethodSettings): boolean {
  if (settings.name === "abc") return settings.prior !== "uniform";
  return ["step", "sdTolerance", "around"].some((setting) => setting in settings);
}

function refuse(name: string, fault: string): InputError {
  return parameterError(name, fault, "invalid-bounds");
}

/** What a parameter brings to its range, where the request is silent. */
interface Usual {
  value: number;
  bounds?: readonly number[];
  isLog: boolean;
}

function resolveRange(name: string, request: ParameterRequest, usual: Usual): Range {
  const stated = statedPrior(request, usual.value);
  const bounds = request.bounds ?? usual.bounds;
  if (bounds && !(bounds[0] < bounds[1] && Number.isFinite(bounds[1] - bounds[0]))) {
    const cure = "Give the lower first; to hold it at one value, put it in parameters.";
    throw refuse(
      name,
      `has the bounds ${bounds[0]} and ${bounds[1]}, which leave no range to search. ${cure}`,
    );
  }
  const prior = stated && resolvePrior(name, stated, bounds);
  const [lower, upper] = prior ? [prior.lower, prior.upper] : (bounds as number[]);
  const isLog = request.scale === undefined ? usual.isLog && lower > 0 : request.scale === "log";
  if (isLog && lower <= 0) throw refuse(name, "is on the log scale, so its lower bound must be above 0.");
  const start = clamp(request.start ?? prior?.quantile(0.5) ?? request.centre ?? usual.value, lower, upper);
  return { name, lower, upper, start, isLog, ...(prior && { prior }) };
}

/** A series' sd or size: held where `parameters` has it and `fit` has not, and otherwise fitted as `fit` asks. */
export function noiseRange(
  { name, request, held }: NoiseSource,
  { lower, upper, start }: Pick<Range, "lower" | "upper" | "start">,
): number | Range {
  if (held !== undefined && !(held > 0)) throw refuse(name, `is ${held}, and must be above 0.`);
  if (held !== undefined && !request) return held;
  // An sd or size of 0 has no density.
  const bounds = request?.bounds?.with(
    0,
    request.bounds[0] > 0 ? request.bounds[0] : Math.min(lower, request.bounds[1] / 2),
  );
  return resolveRange(
    name,
    { ...request, bounds },
    { value: held ?? start, bounds: [lower, upper], isLog: true },
  );
}

/** Where a walk's bounds reach 0, its levels stay above this share of the upper one. */
const LOWEST_LEVEL = 1e-4;

/** A walk is of logarithms, and a prior under its name is of its first level. */
function walkRequest(model: Model, name: string, request: ParameterRequest, usual: Usual): ParameterRequest {
  const walk = model.walks.find(({ levels }) => levels.includes(name));
  if (!walk) return request;
  const [lower, upper] = request.bounds ?? usual.bounds ?? [0, ASSUMED_FACTOR * usual.value];
  if (!(upper > 0))
    throw refuse(walk.name, "is a random walk, so it must be above 0. Give it a value and bounds that are.");
  const bounds = [lower > 0 ? lower : LOWEST_LEVEL * upper, upper];
  return { ...(name === walk.levels[0] ? request : { start: request.start }), bounds, scale: "log" };
}

export function modelRanges(setup: Setup, model: Model): { ranges: Range[]; notes: Note[] } {
  const { fit, method } = setup.input;
  const allowsLog = !(method && methodChain(method).some(needsOwnUnits));
  const assumed: string[] = [];
  const ranges = Array.from(requestedRanges(setup, model), ([name, request]): Range => {
    if (model.reportedStates.some((state) => state.name === name)) {
      const cure = `To fit where it starts, write that with a parameter, as in states {${quote(name)}: ${quote(`${name}0`)}}, and fit the parameter. The model's are ${listNames(model.parameters.map((each) => each.name))}.`;
      throw new InputError("unknown-parameter", `${quote(name)} is a state. ${cure}`, { field: "fit" });
    }
    const { value, bounds, scale } = model.parameters[parameterIndex(model, name, "fit")];
    const isAssumed = !request.bounds && !bounds && !statedPrior(request, value);
    if (isAssumed && !(value > 0))
      throw refuse(
        name,
        `has no bounds to be fitted within. Give them: fit {${quote(name)}: [lowest, highest]}.`,
      );
    if (isAssumed) assumed.push(name);
    // A walk's first guess moves the value, and must not move the declared one out of reach.
    const declared =
      model.walks.length > 0 ? setup.model.values[parameterIndex(setup.model, name, "fit")] || value : value;
    const usual = {
      value,
      bounds: isAssumed
        ? [Math.min(value, declared) / ASSUMED_FACTOR, Math.max(value, declared) * ASSUMED_FACTOR]
        : bounds,
      isLog: allowsLog && !request.bounds && (isAssumed || scale === "log"),
    };
    return resolveRange(name, walkRequest(model, name, request, usual), usual);
  });
  /** A curve's levels go by its own name. */
  const listed = (names: readonly string[]): string =>
    listNames([
      ...new Set(names.map((name) => model.walks.find(({ levels }) => levels.includes(name))?.name ?? name)),
    ]);

  const notes: Note[] = [];
  if (fit === undefined) {
    const message = `Fitted ${listed(ranges.map(({ name }) => name)) || "nothing"}. Every other parameter is an assumption, held at its value in parameters. Set fit to choose.`;
    notes.push(note("fit-assumed", message));
  }
  if (assumed.length > 0) {
    const message = `No bounds were given for ${listed(assumed)}, so the search covered a factor of ${ASSUMED_FACTOR} either side of the value. Give bounds in fit.`;
    notes.push(note("bounds-assumed", message));
  }
  return { ranges, notes };
}
