/** BFGS with a backtracking line search (Nocedal and Wright, algorithms 6.1 and 3.1), for a smooth loss. */

import { Matrix } from "ml-matrix";

export type Loss = (point: number[]) => { value: number; gradient: number[] };

const MOST_ITERATIONS = 500;
/** It stops when a full step promises less than this. */
const SMALLEST_GAIN = 1e-7;
const SUFFICIENT_DECREASE = 1e-4;
const SHORTEST_STEP = 1e-8;

/** Starts from zero. */
export function minimise(loss: Loss, size: number): number[] {
  let point = Matrix.zeros(size, 1);
  let inverseHessian = Matrix.eye(size);
  let here = loss(point.to1DArray());
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const gradient = Matrix.columnVector(here.gradient);
    const step = inverseHessian.mmul(gradient).neg();
    if (-step.dot(gradient) < SMALLEST_GAIN) return point.to1DArray();
    let there = loss(Matrix.add(point, step).to1DArray());
    while (
      !(there.value <= here.value + SUFFICIENT_DECREASE * step.dot(gradient)) &&
      step.norm() > SHORTEST_STEP
    ) {
      there = loss(Matrix.add(point, step.div(3)).to1DArray());
    }
    const change = Matrix.columnVector(there.gradient).sub(gradient);
    const curvature = step.dot(change);
    if (curvature > 0) {
      const projection = Matrix.eye(size).sub(step.mmul(change.transpose()).div(curvature));
      inverseHessian = projection
        .mmul(inverseHessian)
        .mmul(projection.transpose())
        .add(step.mmul(step.transpose()).div(curvature));
    }
    point = Matrix.add(point, step);
    here = there;
  }
  throw new Error(`The fit did not converge in ${MOST_ITERATIONS} iterations.`);
}
