import { type Note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import type { Model } from "../models/types.ts";
import { type SolverRequest, solverSettings } from "./settings.ts";
import { createSolver, stateQuantities } from "./solver.ts";

/** Of a state's largest value. */
const ACCEPTABLE_ERROR = 1e-3;
const CHECKED_TIMES = 16;

/** A fixed step has no error control, so this holds one trajectory up to `endTime` against the adaptive one. */
export function fixedStepNotes(
  model: Model,
  parameters: Float64Array,
  endTime: number,
  request?: SolverRequest,
): Note[] {
  if (solverSettings(request).stepsPerDay === 0) return [];
  const spacing = Math.max(1, Math.floor(endTime / CHECKED_TIMES));
  const times = Array.from(
    { length: Math.max(1, Math.floor(endTime / spacing)) },
    (_, index) => (index + 1) * spacing,
  );
  const [fixed, adaptive] = [request, undefined].map(
    (each) => createSolver(model, stateQuantities(model), each).solve({ count: 1, parameters, times }).values,
  );
  const errors = model.states.map((_, state) => {
    let largest = 0;
    let error = 0;
    for (let at = state * times.length; at < (state + 1) * times.length; at++) {
      largest = Math.max(largest, Math.abs(adaptive[at]));
      error = Math.max(error, Math.abs(fixed[at] - adaptive[at]));
    }
    return error === 0 ? 0 : error / largest;
  });
  const worst = Math.max(...errors);
  if (worst <= ACCEPTABLE_ERROR) return [];
  const extent = worst < 1 ? `off by ${formatNumber(100 * worst)}% of its size` : "far off";
  const message = `The fixed step is too long for these rates: a state is ${extent}. Raise solver.stepsPerDay, or leave it out.`;
  return [warning("coarse-step", message)];
}
