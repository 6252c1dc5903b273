import { log } from "../../core/math/elementary.ts";
import { LOG_ROOT_TWO_PI } from "../../core/math/special.ts";
import { decodeData, encodeData } from "../../core/steps/codec.ts";
import { Budget } from "../../core/steps/computation.ts";

/** A batch function from a function of one point, which returns a number or a row. */
export function batchOf(width, ofPoint) {
  return {
    width,
    workEach: 3,
    evaluate(points, count, values) {
      const dimension = points.length / count;
      for (let row = 0; row < count; row++) {
        const value = ofPoint(points.subarray(row * dimension, (row + 1) * dimension));
        if (width === 1) values[row] = value;
        else values.set(value, row * width);
      }
      return 3 * count;
    },
  };
}

const sumOfSquares = (values) => values.reduce((total, value) => total + value * value, 0);

/** A problem from its residuals. Unless `more` says otherwise, they are standard normal errors. */
export function problemOf(bounds, residualsAt, { remainderAt = (_point) => 0, ...more } = {}) {
  const lower = bounds.map(([low]) => low);
  const count = residualsAt(lower).length;
  return {
    names: bounds.map((_, at) => `x${at}`),
    lower,
    upper: bounds.map(([, high]) => high),
    seed: 1,
    loss: batchOf(1, (point) => sumOfSquares(residualsAt(point)) + remainderAt(point)),
    residuals: batchOf(count + 1, (point) => [...residualsAt(point), remainderAt(point)]),
    logLikelihood: batchOf(1, (point) => -sumOfSquares(residualsAt(point)) / 2 - count * LOG_ROOT_TWO_PI),
    ...more,
  };
}

/** A problem whose loss is the negative log-likelihood of standard normal errors, up to a constant. */
export function likelihoodOf(bounds, errorsAt, more = {}) {
  const residualsAt = (point) => errorsAt(point).map((error) => error * Math.SQRT1_2);
  const logLikelihood = batchOf(1, (point) => normalLogLikelihood(errorsAt(point), 1));
  return problemOf(bounds, residualsAt, { isLikelihood: true, logLikelihood, ...more });
}

/** The log-likelihood of normal errors with one sd. */
export function normalLogLikelihood(errors, sd) {
  return -sumOfSquares(errors) / (2 * sd * sd) - errors.length * (log(sd) + LOG_ROOT_TWO_PI);
}

export function drawsOf(sample, at) {
  return Array.from({ length: sample.count }, (_, row) => sample.draws[row * sample.names.length + at]);
}

/** Runs a computation with the budgets in rotation, building it afresh and reloading its state each time. */
export function completeInSteps(build, budgets) {
  let stored = encodeData(build().start());
  for (let steps = 1, largestState = 0; ; steps++) {
    const [computation, state] = [build(), decodeData(stored)];
    if (computation.step(state, new Budget(budgets[steps % budgets.length]))) {
      return { result: computation.result(state), steps, largestState };
    }
    stored = encodeData(state);
    largestState = Math.max(largestState, stored.length);
  }
}

/** The object and key of every number in a state, but for a long list's later ones. */
export function numbersIn(node) {
  return Object.entries(node)
    .slice(0, Array.isArray(node) || ArrayBuffer.isView(node) ? 1 : undefined)
    .flatMap(([key, value]) => {
      if (typeof value === "number") return [[node, key]];
      return typeof value === "object" && value !== null ? numbersIn(value) : [];
    });
}
