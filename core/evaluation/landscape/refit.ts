/** The best fit that remains when some coordinates of a problem are held. */

import { evaluatePoints } from "../../methods/evaluate.ts";
import type { BatchFunction, Problem } from "../../methods/problem.ts";
import { runMethod } from "../../methods/run.ts";
import type { Method } from "../../methods/settings.ts";
import { mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";

/** A point in the problem's coordinates. Its objective is Infinity where the model failed. */
export interface Probe {
  point: number[];
  objective: number;
}

/** Minimises over the coordinates that are not in `held`, starting from `point`. */
export function refit(
  problem: Problem,
  point: readonly number[],
  held: readonly number[],
  method: Method,
): Computation<Probe> {
  const free = point.map((_, at) => at).filter((at) => !held.includes(at));
  if (free.length === 0) {
    return mapResult(evaluatePoints(problem.loss, [point]), ([loss]) => ({
      point: [...point],
      objective: Number.isFinite(loss) ? loss : Infinity,
    }));
  }

  function widen(points: ArrayLike<number>, count: number): Float64Array {
    const whole = new Float64Array(count * point.length);
    for (let row = 0; row < count; row++) {
      whole.set(point, row * point.length);
      for (let index = 0; index < free.length; index++) {
        whole[row * point.length + free[index]] = points[row * free.length + index];
      }
    }
    return whole;
  }

  const narrow = (batch: BatchFunction): BatchFunction => ({
    width: batch.width,
    workEach: batch.workEach,
    evaluate: (points, count, values) => batch.evaluate(widen(points, count), count, values),
  });
  const pick = <Value>(values: readonly Value[]): Value[] => free.map((at) => values[at]);
  const remaining: Problem = {
    names: pick(problem.names),
    lower: pick(problem.lower),
    upper: pick(problem.upper),
    start: pick(point),
    seed: problem.seed,
    loss: narrow(problem.loss),
    residuals: narrow(problem.residuals),
    isLikelihood: problem.isLikelihood,
    // Only samplers read it, and they do not refit.
    logLikelihood: problem.logLikelihood,
  };
  return mapResult(runMethod(remaining, method), (outcome) => ({
    point: [...widen(outcome.point, 1)],
    objective: outcome.objective,
  }));
}
