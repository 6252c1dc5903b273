/**
 * Solves batches of a model's trajectories. By default each member takes its own Dormand-Prince 5(4) steps
 * under its own error control, lands exactly on its curves' breakpoints, and is read off at the requested
 * times by the method's interpolant. The arithmetic is in `scripts/kernel/assembly`.
 */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { RecentCache } from "../models/cache.ts";
import type { Equations } from "../models/equations.ts";
import type { Expression } from "../models/schema.ts";
import type { Model } from "../models/types.ts";
import { findFault, refuseShares } from "./faults.ts";
import { encodePlan, type Plan } from "./kernel.ts";
import { compileProgram } from "./program.ts";
import { type SolverRequest, type SolverSettings, solverSettings } from "./settings.ts";
import { solveBatch } from "./solve-log.ts";
import { Failure, type Quantity, type Solver } from "./types.ts";
import { expectedWork } from "./work.ts";

const PLANS_PER_MODEL = 16;
const compiled = new WeakMap<Equations, RecentCache<Plan>>();

export function createSolver(model: Model, quantities: Quantity[], request?: SolverRequest): Solver {
  return solverWith(model, quantities, solverSettings(request));
}

/** Moves whole people by Euler-multinomial steps. Each batch needs its `random`. */
export function createStochasticSolver(model: Model, quantities: Quantity[], stepsPerDay: number): Solver {
  refuseShares(model);
  return solverWith(model, quantities, { ...solverSettings(), stepsPerDay, isStochastic: true });
}

function solverWith(model: Model, quantities: Quantity[], settings: SolverSettings): Solver {
  const { isStochastic = false } = settings;
  const isAdaptive = settings.stepsPerDay === 0;
  const cache = compiled.get(model.equations) ?? new RecentCache(PLANS_PER_MODEL);
  compiled.set(model.equations, cache);
  const plan = cache.get(JSON.stringify([quantities, isAdaptive, isStochastic]), () =>
    encodePlan(compileProgram(model, quantities, isAdaptive, isStochastic)),
  );
  return {
    solve: (batch) => solveBatch(plan, settings, batch),
    workEach: (days, timeCount) => expectedWork(plan.prices, settings, days, timeCount),
    explain: (batch, member, failure) =>
      (isStochastic && findFault(model, plan, settings, batch, member)) || failureError(failure),
  };
}

export function stateQuantities(model: Model): Quantity[] {
  return model.states.map((level) => ({ level }));
}

export function outputQuantities(model: Model): Quantity[] {
  return model.outputs.map(({ name }) => ({ output: name }));
}

export function reproductionQuantity({ hasReproductionNumber }: Model): Quantity | undefined {
  return hasReproductionNumber ? { reproduction: true } : undefined;
}

/** The states, then the outputs, then Rt if there is one. */
export function trajectoryQuantities(model: Model): Quantity[] {
  const reproduction = reproductionQuantity(model);
  return [...stateQuantities(model), ...outputQuantities(model), ...(reproduction ? [reproduction] : [])];
}

/** Expressions for one member at a given state and time, or else at its own start. */
export function evaluate(
  model: Model,
  expressions: Expression[],
  {
    parameters = model.values,
    states,
    time = 0,
  }: { parameters?: Float64Array; states?: ArrayLike<number>; time?: number } = {},
): Float64Array {
  const solver = createSolver(
    model,
    expressions.map((level) => ({ level })),
  );
  if (!states) return solver.solve({ count: 1, parameters, times: [-Infinity] }).values;
  return solver.solve({
    count: 1,
    parameters,
    times: [time],
    initial: { time, states: Float64Array.from(states) },
  }).values;
}

export function initialState(
  model: Model,
  parameters: Float64Array = model.values,
): { time: number; states: Float64Array } {
  const values = evaluate(model, ["t", ...model.states], { parameters });
  return { time: values[0], states: values.slice(1) };
}

const FAILURE_MESSAGES: Record<number, string> = {
  [Failure.badStart]: `An initial state is not a finite number, or the start time is not within ${LIMITS.modelDays} days of t = 0. Look for a division by zero or the logarithm of a number that is not positive.`,
  [Failure.notFinite]:
    "A rate or state became infinite or undefined. Look for a division by zero (as by an empty group), the root or logarithm of a negative number, or growth without bound.",
  [Failure.tooFast]: `The rates are too fast for the solver, or a state grows without bound. Check that rates are per day and that transmission is divided by the population, or raise solver.maxStepsPerDay (at most ${LIMITS.solverStepsPerDay}).`,
  [Failure.tooLong]:
    "The solution needs too many steps for a model of this size. Shorten the period, lower stepsPerDay or simplify the model.",
  [Failure.badRate]:
    "A rate is negative or not a finite number, which has no meaning when whole people move by chance.",
  [Failure.negativeState]: "A state is below zero, which has no meaning when whole people move by chance.",
  [Failure.badQuantity]:
    "An output is not a finite number. Look for a division by zero, or the root or logarithm of a negative number.",
};

/** Says why a member failed. */
export function failureError(failure: number): InputError {
  return new InputError("solver-failed", FAILURE_MESSAGES[failure], { status: 422, field: "model" });
}
