/** Which parameters a landscape spans, and at which values. */

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { listNames, quote } from "../../base/names.ts";
import { type Note, note } from "../../base/notes.ts";
import { allRequests, requestedRanges } from "../../calibration/ranges.ts";
import { resolveSetup } from "../../calibration/setup.ts";
import type { CalibrationInput } from "../../calibration/types.ts";
import { exp, log } from "../../math/elementary.ts";
import { maximum, minimum } from "../../math/summary.ts";
import { spansDecades } from "../../methods/box.ts";
import { parameterIndex } from "../../models/index.ts";
import type { ParameterRequest } from "../../parameters/settings.ts";
import type { Range } from "../../parameters/space.ts";
import type { AxesRequest, AxisRequest, LandscapeRequest } from "./settings.ts";

/** `request` is absent for a parameter that was only named. */
export interface Axis {
  name: string;
  request?: AxisRequest;
}

export interface Axes<Input> {
  /** With every parameter of an axis among those fitted. */
  input: Input;
  /** None, or two. */
  grid: Axis[];
  profiles: Axis[];
  notes: Note[];
}

/** Spacing leaves rounding in the last digits, which would show in every table. */
const AXIS_DIGITS = 12;

function refuse(field: string, fault: string): InputError {
  return new InputError("invalid-input", `${field} ${fault}`, { field });
}

function checkRequest(field: string, { values, bounds, points, scale }: AxisRequest): void {
  if (values && (bounds || points || scale))
    throw refuse(field, "has values, so leave out bounds, points and scale.");
  if (values && new Set(values).size < values.length) throw refuse(field, "repeats a value. Give each once.");
  if (bounds && !(bounds[0] < bounds[1] && Number.isFinite(bounds[1] - bounds[0]))) {
    throw refuse(field, `runs from ${bounds[0]} to ${bounds[1]}, which is no range. Give the lower first.`);
  }
}

function listAxes(field: string, requests: AxesRequest): Axis[] {
  if (Array.isArray(requests)) return [...new Set(requests)].map((name) => ({ name }));
  return Object.entries(requests).map(([name, asked]) => {
    const request = Array.isArray(asked) ? { [asked.length > 2 ? "values" : "bounds"]: asked } : asked;
    checkRequest(`${field}.${name}`, request);
    return Object.keys(request).length > 0 ? { name, request } : { name };
  });
}

function boundsOf({ request }: Axis): ParameterRequest {
  const values = request?.values ?? request?.bounds;
  return values ? { bounds: [minimum(values), maximum(values)] } : {};
}

export function resolveAxes<Input extends CalibrationInput & LandscapeRequest>(input: Input): Axes<Input> {
  const setup = resolveSetup(input);
  const { model } = setup;
  const fitted = requestedRanges(setup, model);
  const names = [...fitted.keys()];
  const usualGrid = input.profile === undefined && names.length >= 2 ? names.slice(0, 2) : [];
  const grid = listAxes("grid", input.grid ?? usualGrid);
  const profiles = listAxes("profile", input.profile ?? (input.grid === undefined ? names : [])).flatMap(
    (axis) => model.groups.get(axis.name)?.map((name) => ({ ...axis, name })) ?? axis,
  );
  if (grid.length !== 0 && grid.length !== 2) {
    throw refuse("grid", `takes two different parameters, and has ${grid.length}. For one, use profile.`);
  }
  if (grid.length + profiles.length === 0)
    throw refuse("profile", "and grid are both empty. Name a parameter in either.");
  for (const { name } of grid) parameterIndex(model, name, "grid");
  for (const { name } of profiles) parameterIndex(model, name, "profile");
  const cells = grid.reduce(
    (product, { request }) => product * (request?.values?.length ?? request?.points ?? input.points),
    1,
  );
  if (input.refitGrid && cells > LIMITS.parts) {
    const message = `The grid has ${cells} cells to refit; the limit is ${LIMITS.parts}. Use fewer points.`;
    throw new InputError("too-large", message, { field: "grid", status: 413 });
  }

  const added = new Map(
    [...grid, ...profiles].filter(({ name }) => !fitted.has(name)).map((axis) => [axis.name, boundsOf(axis)]),
  );
  if (added.size === 0) return { input, grid, profiles, notes: [] };
  const message = `Also fitted ${listNames([...added.keys()])}, so that the landscape lies around its lowest point. The fitted parameters are ${listNames([...names, ...added.keys()])}.`;
  const fit = Object.fromEntries([...allRequests(setup, model), ...added]);
  return { input: { ...input, fit }, grid, profiles, notes: [note("fit-widened", message)] };
}

/** An axis's values in the parameter's own units, lowest first. */
export function axisValues(
  field: string,
  { name, request = {} }: Axis,
  range: Range,
  usualPoints: number,
): number[] {
  const [lower, upper] = request.bounds ?? [range.lower, range.upper];
  const usuallyLog = request.bounds ? spansDecades(lower, upper) : range.isLog || spansDecades(lower, upper);
  const isLog = request.scale ? request.scale === "log" : usuallyLog;
  if ((isLog || range.isLog) && minimum(request.values ?? [lower]) <= 0) {
    const cure = range.isLog ? `Start above 0, or give fit.${name} bounds of its own.` : "Start above 0.";
    throw refuse(field, `reaches 0 or below, but ${quote(name)} is on the log scale. ${cure}`);
  }
  if (request.values) return request.values.toSorted((first, second) => first - second);
  const last = (request.points ?? usualPoints) - 1;
  return Array.from({ length: last + 1 }, (_, index) => {
    if (index === 0 || index === last) return index === 0 ? lower : upper;
    const value = isLog
      ? lower * exp((log(upper / lower) * index) / last)
      : lower + ((upper - lower) * index) / last;
    return Number(value.toPrecision(AXIS_DIGITS));
  });
}
