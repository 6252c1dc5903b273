/** Quantities that follow from the parameters, such as R0 = beta / gamma. */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { quote } from "../base/names.ts";
import { Tier } from "./graph.ts";
import { checkName } from "./names.ts";
import { Scope } from "./scope.ts";
import type { Model } from "./types.ts";

export interface Derived {
  names: string[];
  /** For each, the indices of the parameters that it reads. */
  reads: number[][];
  /** Their values for one row of the model's parameters. A curve is read at `time`, by default 0. */
  evaluate(parameters: ArrayLike<number>, time?: number): number[];
  /** Of one `evaluate`. */
  work: number;
}

const WORK_PER_OPERATION = 0.05;

/** An expression may use parameters, curves, definitions that read no state, and the other derived quantities. */
export function compileDerived(model: Model, expressions: Record<string, string> = {}): Derived {
  const names = Object.keys(expressions);
  if (names.length > LIMITS.fittedParameters) {
    const message = `derived has ${names.length} quantities; the limit is ${LIMITS.fittedParameters}. Name fewer.`;
    throw new InputError("too-large", message, { field: "derived", status: 413 });
  }
  const scope = new Scope(model.equations.scope);
  const lower = (name: string): number => scope.lowerWithin(Tier.time, expressions[name], `derived.${name}`);
  for (const name of names) {
    checkName(name, "derived");
    if (model.curves.has(name) || model.parameters.some((parameter) => parameter.name === name)) {
      const message = `derived names ${quote(name)}, which is a parameter of the model. Give it another name.`;
      throw new InputError("duplicate-name", message, { field: `derived.${name}` });
    }
    scope.declare(name, "derived", () => lower(name));
  }
  const roots = names.map(lower);
  const { graph } = scope;
  return {
    names,
    reads: roots.map((root) => graph.leavesOf("parameter", [root])),
    evaluate: graph.evaluator(roots),
    work: WORK_PER_OPERATION * graph.ancestors(roots).length,
  };
}
