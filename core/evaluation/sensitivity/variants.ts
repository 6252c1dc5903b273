/** The input of one run: the caller's, with some parameters held and some settings replaced. */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { holding } from "../../calibration/holding.ts";
import { resolveSetup } from "../../calibration/setup.ts";
import type { CalibrationInput } from "../../calibration/types.ts";
import type { Choice, Path } from "./factors.ts";

/** Validates one field of the input, and returns it with its defaults. */
export type FieldCheck = (field: string, value: unknown) => unknown;

/** A copy of `node` with `value` at the path. A bare name, such as "ce-abc", opens into an object. */
function withValue(node: unknown, path: Path, value: unknown): unknown {
  if (path.length === 0) return value;
  const [key, ...rest] = path;
  if (Array.isArray(node)) {
    const index = node.findIndex((_, at) => String(at) === key);
    if (index >= 0) return node.with(index, withValue(node[index], rest, value));
    const message = `${quote(key)} is looked up in a list of ${node.length}. Put the item's position, from 0, into the path: method.0.population.`;
    throw new InputError("invalid-input", message);
  }
  const fields: Record<string, unknown> = typeof node === "string" ? { name: node } : { ...(node as object) };
  // A name that holds dots, such as a curve's coefficient, ends the path.
  const name = Object.hasOwn(fields, path.join(".")) ? path.join(".") : key;
  const below = Object.hasOwn(fields, name) ? fields[name] : undefined;
  return { ...fields, [name]: withValue(below, name === key ? rest : [], value) };
}

export function describeValue(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

export function settingsOf(choice: Choice): Record<string, unknown> {
  return Object.fromEntries(choice.map(({ factor, index }) => [factor.name, factor.values[index]]));
}

export function variantOf<Input extends CalibrationInput>(
  input: Input,
  choice: Choice,
  check: FieldCheck,
): Input {
  const changes = choice.flatMap(({ factor, index }) =>
    factor.targets.map(({ path, values }) => ({ path, value: values[index] })),
  );
  const held = new Map<string, unknown>();
  const changed = new Map<string, unknown>();
  for (const { path, value } of changes) {
    const [field, ...rest] = path;
    if (field === "parameters" && rest.length > 0) held.set(rest[0], value);
    else
      changed.set(
        field,
        withValue(changed.has(field) ? changed.get(field) : input[field as keyof Input], rest, value),
      );
  }
  const checked = Array.from(changed, ([field, value]) => [field, check(field, value)]);
  const variant = { ...input, ...Object.fromEntries(checked) };
  if (held.size === 0) return variant;
  // The population can be given in two ways, which must not disagree.
  const { population } = resolveSetup(variant).model;
  const varied = holding(variant, check("parameters", Object.fromEntries(held)) as Record<string, number>);
  return population !== undefined && held.has(population) ? { ...varied, population: undefined } : varied;
}
