/**
 * Where the fit of a random walk sets out: level, with Rt at 1 and the counts at their mean. From there the
 * logarithm of the counts is close to linear in the walk's levels, so one descent finds the optimum.
 */

import { mean, sum } from "../../math/summary.ts";
import { parameterIndex } from "../../models/index.ts";
import { familyOf } from "../../models/members.ts";
import type { Model } from "../../models/types.ts";
import { findRoles, rolesWork } from "../../process/roles.ts";
import { createSolver, reproductionQuantity } from "../../solver/index.ts";
import { known, once } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { fittedCounts } from "../observations.ts";
import { requestedRanges } from "../ranges.ts";
import { preparedModel, type Setup } from "../setup.ts";
import type { Prepared } from "../types.ts";
import { growingStart } from "./growing.ts";

/** How closely Rt must follow a walk's level for that walk to be of transmission. */
const PROPORTIONAL = 0.05;

/** The levels at which Rt is 1, if it is in proportion to this walk. */
function steadyLevels(model: Model, levels: readonly string[], origin: number): Record<string, number> {
  const quantity = reproductionQuantity(model);
  if (!quantity) return {};
  const solver = createSolver(model, [quantity]);
  const rtAt = (parameters: Float64Array): number =>
    solver.solve({ count: 1, parameters, times: [origin] }).values[0];
  const indices = levels.map((name) => parameterIndex(model, name, "curves"));
  const level = model.values[indices[0]] / rtAt(model.values);
  const steady = model.values.map((value, index) => (indices.includes(index) ? level : value));
  return Math.abs(rtAt(steady) - 1) < PROPORTIONAL
    ? Object.fromEntries(levels.map((name) => [name, level]))
    : {};
}

export function walkStart(setup: Setup, prepared: Prepared): Computation<Prepared> {
  const model = preparedModel(setup, prepared);
  const fitted = requestedRanges(setup, model);
  const walks = model.walks.filter(({ levels }) => levels.every((name) => fitted.has(name)));
  if (walks.length === 0) return known(prepared);
  /** A first guess never replaces a value that the input gives. */
  const guessing = (
    guesses: Record<string, number>,
    before = prepared.parameters,
  ): Record<string, number> => ({
    ...before,
    ...Object.fromEntries(Object.entries(guesses).filter(([name]) => !setup.model.given.has(name))),
  });

  return once("first guess", rolesWork(model), () => {
    const parameters = guessing(
      Object.assign({}, ...walks.map(({ levels }) => steadyLevels(model, levels, setup.origin))),
    );
    const steady = preparedModel(setup, { ...prepared, parameters });
    if (prepared.states || model.declaration.startTime) return { ...prepared, parameters };
    const roles = findRoles(steady, setup);
    const { series } = setup;
    // One member alone may have no counts at all.
    const family = [...series.keys()].filter((at) => familyOf(series[at].name) === familyOf(series[0].name));
    const scale =
      sum(family.map((at) => mean(fittedCounts(series[at])))) / sum(family.map((at) => roles.yields[at]));
    const wanted = roles.growing.map((people) => people * scale);
    const start = scale < Infinity ? growingStart(setup, steady, roles, wanted) : undefined;
    if (!start) return { ...prepared, parameters };
    return {
      ...prepared,
      parameters: guessing({ [start.seed]: start.value }, parameters),
      states: start.states,
    };
  });
}
