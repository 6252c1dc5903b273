import { InputError } from "../base/errors.ts";
import { quote, suggestName } from "../base/names.ts";

/** A mistake in a declaration or in what adjusts it. `field` is a dotted path into the input. */
export function modelError(code: string, field: string, fault: string): InputError {
  return new InputError(code, `${field}: ${fault}`.trimEnd(), { field });
}

/** The index of `name`, or an error that offers the nearest valid one. */
export function indexOfName(
  kind: "parameter" | "state" | "output",
  names: readonly string[],
  name: string,
  field: string,
): number {
  const index = names.indexOf(name);
  if (index >= 0) return index;
  throw modelError(
    `unknown-${kind}`,
    field,
    `the model has no ${kind} ${quote(name)}. ${suggestName(name, names)}`,
  );
}

export function checkCount(part: string, count: number, limit: number): void {
  if (count <= limit) return;
  throw modelError(
    "model-too-large",
    `model.${part}`,
    `there are ${count}, and the limit is ${limit}. Use fewer.`,
  );
}
