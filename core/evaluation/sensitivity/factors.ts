import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { listNames, quote, suggestName } from "../../base/names.ts";
import { type Note, note } from "../../base/notes.ts";
import { requestedRanges } from "../../calibration/ranges.ts";
import type { Setup } from "../../calibration/setup.ts";
import { clamp } from "../../math/elementary.ts";
import { parameterIndex } from "../../models/index.ts";
import type { SensitivityRequest } from "./settings.ts";

/** A place in the input, such as ["loss", "weights", "deaths"]. A parameter's is ["parameters", name]. */
export type Path = readonly string[];

export interface Factor {
  name: string;
  /** What its runs are reported under. */
  values: unknown[];
  /** Each with one entry for every value. */
  targets: { path: Path; values: unknown[] }[];
}

/** For each factor that a run changes, the index of its value. */
export type Choice = { factor: Factor; index: number }[];

const USUAL_CHANGES = [0.75, 1.25];
const DIGITS = 12;
const LONGEST_PATH = 12;

function refuse(name: string, fault: string): InputError {
  return new InputError("invalid-input", `vary names ${quote(name)}, ${fault}`, { field: `vary.${name}` });
}

/** A name is a setting where it can be both, as `seed` is in some models. */
function findPath({ model }: Setup, settings: readonly string[], name: string): Path {
  const parameters = [...model.parameters.map((each) => each.name), ...model.curves.keys()];
  const [first, ...rest] = name.split(".");
  const bare = first === "parameters" && rest.length > 0 ? rest.join(".") : name;
  if (parameters.includes(bare) && !settings.includes(name)) return ["parameters", bare];
  if (bare === name && settings.includes(first) && rest.length < LONGEST_PATH) return [first, ...rest];
  const suggestion = suggestName(bare, [...parameters, ...settings]);
  throw refuse(name, `which is neither a parameter of the model nor a setting that can vary. ${suggestion}`);
}

/** A quarter below and above the value. Bounds that hold the value keep a share from passing 1. */
function aroundValue({ model }: Setup, settings: readonly string[], name: string): Factor {
  const { value, bounds } = model.parameters[parameterIndex(model, name, "vary")];
  if (value === 0) throw refuse(name, `whose value is 0. Give its values: vary {${quote(name)}: [0, …]}.`);
  const [lower, upper] = bounds && bounds[0] <= value && value <= bounds[1] ? bounds : [-Infinity, Infinity];
  const values = USUAL_CHANGES.map((factor) =>
    clamp(Number((factor * value).toPrecision(DIGITS)), lower, upper),
  ).filter((moved) => moved !== value);
  const targets = [{ path: ["parameters", name], values }];
  return { name: settings.includes(name) ? `parameters.${name}` : name, values, targets };
}

/** The parameters that are held, are not zero, and can affect what is observed. */
function assumedNames(setup: Setup): string[] {
  const { model, series } = setup;
  const fitted = requestedRanges(setup, model);
  const matters = new Set(series.flatMap(({ output }) => model.outputs[output].parameters));
  return model.parameters
    .filter(
      ({ name, value }) =>
        value !== 0 && !model.strata.isPairwise(name) && matters.has(name) && !fitted.has(name),
    )
    .map(({ name }) => name);
}

/** `settings` are the input fields that may vary. */
export function resolveFactors(
  setup: Setup,
  settings: readonly string[],
  vary: SensitivityRequest["vary"],
): { factors: Factor[]; notes: Note[] } {
  const requests = vary ?? assumedNames(setup);
  if (Object.keys(requests).length === 0) {
    const message =
      'There is nothing to vary. Give vary a parameter or a setting with its values, such as {"seed": [2, 3, 4]}.';
    throw new InputError("invalid-input", message, { field: "vary" });
  }
  if (Array.isArray(requests)) {
    const names = [...new Set(requests)];
    const message = `Moved ${listNames(names)} a quarter down and up. That is no measure of how uncertain they are: give vary the values that you find plausible.`;
    return {
      factors: names.map((name) => aroundValue(setup, settings, name)),
      notes: [note("range-assumed", message)],
    };
  }
  const factors = Object.entries(requests).map(([name, request]): Factor => {
    const { values, set } = Array.isArray(request) ? { values: request, set: { [name]: request } } : request;
    const targets = Object.entries(set).map(([target, own]) => {
      if (own.length === values.length) return { path: findPath(setup, settings, target), values: own };
      throw refuse(
        name,
        `with ${values.length} values, but sets ${quote(target)} to ${own.length}. Give one for each.`,
      );
    });
    if (targets.length === 0)
      throw refuse(name, "but its set is empty. Name the parameters or settings that it changes.");
    return { name, values, targets };
  });
  const notes = setup.model.parameters
    .filter(({ name }) => settings.includes(name) && Object.hasOwn(requests, name))
    .map(({ name }) =>
      note(
        "setting-varied",
        `Varied the setting ${quote(name)}. For the model's parameter of that name, write parameters.${name}.`,
      ),
    );
  return { factors, notes };
}

/** Each factor's values in turn; or every combination, with the last factor changing fastest. */
export function listChoices(
  factors: readonly Factor[],
  combine: boolean,
): { count: number; choiceAt(run: number): Choice } {
  const sizes = factors.map(({ values }) => values.length);
  const count = combine
    ? sizes.reduce((product, size) => product * size)
    : sizes.reduce((total, size) => total + size);
  if (count > LIMITS.parts) {
    const message = `vary comes to more than ${LIMITS.parts} refits. Give fewer values, or leave combine out.`;
    throw new InputError("too-large", message, { field: "vary", status: 413 });
  }
  function combination(run: number): Choice {
    let stride = count;
    return factors.map((factor, at) => {
      stride /= sizes[at];
      return { factor, index: Math.floor(run / stride) % sizes[at] };
    });
  }
  function single(run: number): Choice {
    let [at, index] = [0, run];
    while (index >= sizes[at]) index -= sizes[at++];
    return [{ factor: factors[at], index }];
  }
  return { count, choiceAt: combine ? combination : single };
}
