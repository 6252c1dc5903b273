/** A declaration's parameters, with each curve replaced by its coefficients. */

import { LIMITS } from "../base/limits.ts";
import { quote } from "../base/names.ts";
import { sum } from "../math/summary.ts";
import type { CurveSettings, Curves } from "./curve-schema.ts";
import { settingsOf } from "./curve-schema.ts";
import { Curve, type ParameterSource } from "./curves.ts";
import { checkCount, indexOfName, modelError } from "./errors.ts";
import { type Expansion, expandCurves } from "./expand.ts";
import { plainName } from "./strata.ts";
import type { ModelContext } from "./types.ts";

export interface ParameterList {
  sources: ParameterSource[];
  curves: Map<string, Curve>;
}

function firstLevel(curve: CurveSettings): number | string | undefined {
  if (curve.name === "constant" || curve.name === "random-walk") return undefined;
  if (curve.name === "table") return curve.scale;
  if (curve.name === "decay") return curve.initial;
  if (curve.name !== "spline") return curve.levels?.[0];
  return Array.isArray(curve.coefficients) ? curve.coefficients[0] : undefined;
}

export function listParameters(
  expansion: Expansion,
  requested: Curves,
  context: ModelContext,
): ParameterList {
  const plain = new Map(expansion.parameters.map((source) => [source.name, source]));
  const bases = new Map<string, ParameterSource | undefined>(plain);
  const wanted = new Map(expansion.curves);
  for (const [name, { settings }] of wanted) {
    // A curve that is not also a parameter takes its value and bounds from its first level.
    const level = firstLevel(settings);
    if (!plain.has(name))
      bases.set(name, typeof level === "number" ? { name, value: level } : plain.get(plainName(level ?? "")));
  }
  for (const [name, curve] of expandCurves(expansion.strata, requested, "curves")) {
    indexOfName("parameter", [...bases.keys()], name, "curves");
    wanted.set(name, curve);
  }
  const points = [...wanted.values()].map(
    ({ settings }) => (settings.name === "table" && settings.points?.length) || 0,
  );
  checkCount("curves.points", sum(points), LIMITS.tablePoints);

  const curves = new Map<string, Curve>();
  const sources = [...bases].flatMap(([name, base]): ParameterSource[] => {
    const { settings, field } = wanted.get(name) ?? { settings: settingsOf("constant"), field: "model" };
    if (settings.name === "constant") {
      if (base) return [{ ...base, name, follows: [base.name] }];
      throw modelError("bad-curve", field, `${quote(name)} has no value of its own to be held at.`);
    }
    const curve = new Curve(settings, { name, field, base, context });
    curves.set(name, curve);
    return curve.parameters;
  });
  return { sources, curves };
}
