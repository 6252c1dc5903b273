/** Chooses what the filter tracks: what `fit` names, or else what the data can be expected to move. */

import { InputError } from "../base/errors.ts";
import type { ObservedSeries } from "../calibration/types.ts";
import { maximum } from "../math/summary.ts";
import { parameterIndex } from "../models/index.ts";
import { familyOf } from "../models/members.ts";
import type { Model } from "../models/types.ts";
import { FAMILIES } from "../observation/families/index.ts";
import {
  type FitRequest,
  type ParameterRequest,
  parameterError,
  parameterRequests,
} from "../parameters/settings.ts";
import type { Roles } from "../process/roles.ts";
import { hasRidge } from "./ascertainment.ts";
import { type LikelihoodSettings, likelihoodSettings } from "./settings.ts";
import { checkBounds, type Role, type Tracked, track } from "./tracked.ts";
import type { AssimilationInput } from "./types.ts";

/** The prior median of a size: noise of about a fifth of the mean. */
const USUAL_SIZE = 20;
const LARGEST_SIZE = 1e9;
/** That of an sd, as a share of the first observation or 1. */
const USUAL_SD_SHARE = 0.2;

/** How `fit` and `parameters` name a series' sd or size: as its own, or its family's. None if the likelihood has neither. */
function dispersionNames({ name }: LikelihoodSettings, series: string): string[] {
  const { dispersion } = FAMILIES[name];
  return dispersion ? [series, familyOf(series)].map((each) => `${dispersion}.${each}`) : [];
}

export function checkLikelihood(input: AssimilationInput): void {
  const { data, fit = [], parameters } = input;
  const settings = likelihoodSettings(input);
  if (settings.name !== "gaussian" || settings.sd || settings.relativeSd) return;
  const named = [...(Array.isArray(fit) ? fit : Object.keys(fit)), ...Object.keys(parameters ?? {})];
  const lacking = Object.keys(data).find(
    (name) => !dispersionNames(settings, name).some((each) => named.includes(each)),
  );
  if (lacking === undefined) return;
  const message = `The gaussian likelihood needs the size of its errors. Give it sd, relativeSd or both, or name sd.${lacking} in fit.`;
  throw new InputError("invalid-input", message, { field: "likelihood" });
}

/** What `fit` asks for, by name. Every name is that of a parameter of the model, or of a series' dispersion. */
export function requestedPriors(
  input: AssimilationInput,
  model: Model,
  fit: FitRequest,
): Map<string, ParameterRequest> {
  const likelihood = likelihoodSettings(input);
  const dispersions = Object.keys(input.data).flatMap((name) => dispersionNames(likelihood, name));
  const requests = parameterRequests(fit, model.groups);
  for (const [name, request] of requests) {
    checkBounds(name, request);
    if (!dispersions.includes(name)) parameterIndex(model, name, "fit");
    else if (request.bounds && !(request.bounds[0] >= 0))
      throw parameterError(name, "cannot be negative. Raise its lower bound.");
  }
  return requests;
}

/** The share of the largest series, if the model's own `fit` calls it unknown and the request does not set it. */
export function unknownShare(model: Model, { shares }: Roles): string | undefined {
  const name = model.parameters[shares[0]]?.name;
  return model.defaultFit.includes(name) && !model.given.has(name) ? name : undefined;
}

function roleOf({ transmission, ratios, seeding, shares }: Roles, index: number): Role {
  if (transmission.includes(index)) return "transmission";
  if (ratios.includes(index)) return "ratio";
  if (seeding.includes(index)) return "seeding";
  return index === shares[0] ? "share" : "other";
}

/** `estimated` names what a calibration fitted; the model holds those values. */
export function trackedParameters(
  input: AssimilationInput,
  model: Model,
  roles: Roles,
  estimated: readonly string[],
): Tracked[] {
  const usual = [
    ...[...roles.transmission, ...roles.ratios].map((index) => model.parameters[index].name),
    ...[(hasRidge(input, roles) && unknownShare(model, roles)) || []].flat(),
    ...estimated.filter((name) => !roles.seeding.includes(parameterIndex(model, name, "fit"))),
  ];
  return [...requestedPriors(input, model, input.fit ?? usual)].flatMap(([name, request]) => {
    const index = model.parameters.findIndex((parameter) => parameter.name === name);
    return index < 0
      ? []
      : [track(model.parameters[index], index, request, roleOf(roles, index), estimated.includes(name))];
  });
}

/** A series' sd or size: tracked if `fit` names it or nothing sets it, and otherwise the value at which it is held. */
export function trackedDispersion(
  input: AssimilationInput,
  model: Model,
  series: ObservedSeries,
): Tracked | number {
  const likelihood = likelihoodSettings(input);
  const [name, family] = dispersionNames(likelihood, series.name);
  if (name === undefined) return Infinity;
  const isGaussian = likelihood.name === "gaussian";
  const given =
    model.given.get(name) ??
    model.given.get(family) ??
    (isGaussian ? likelihood.sd : "size" in likelihood ? likelihood.size : undefined);
  if (given !== undefined && !(given > 0)) throw parameterError(name, `is ${given}. It must be above zero.`);
  const requests = parameterRequests(input.fit ?? [], model.groups);
  const request = requests.get(name) ?? requests.get(family);
  if (!request && (given !== undefined || isGaussian)) return given ?? 0;
  const value =
    given ?? (isGaussian ? maximum([USUAL_SD_SHARE * series.values[series.firstFitted], 1]) : USUAL_SIZE);
  return track(
    { name, value, scale: "log", bounds: [0, isGaussian ? LARGEST_SIZE * value : LARGEST_SIZE] },
    -1,
    request ?? {},
    "dispersion",
  );
}
