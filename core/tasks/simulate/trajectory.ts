/** One trajectory at the model's own values, a stretch of time at a step. */

import {
  createSolver,
  failureError,
  initialState,
  outputQuantities,
  type Quantity,
  reproductionQuantity,
  stateQuantities,
} from "../../solver/index.ts";
import type { Simulation } from "../../solver/simulation.ts";
import { isUnsolved } from "../../solver/types.ts";
import type { Computation } from "../../steps/computation.ts";

/** Stretches depend on the input alone, so that the bits do not depend on the budget. */
const STRETCH_DAYS = 371;
/** What a value costs to copy now and to write into the result later. */
const VALUE_WORK = 0.1;

interface State {
  /** How many times have been recorded. */
  done: number;
  /** The states, then the outputs, then Rt if there is one. */
  columns: Float64Array[];
}

export function trajectory(simulation: Simulation): Computation<Float64Array[], State> {
  const { model, times, request } = simulation;
  const reproduction = reproductionQuantity(model);
  const quantities: Quantity[] = [
    ...stateQuantities(model),
    ...outputQuantities(model),
    ...(reproduction ? [reproduction] : []),
  ];
  const solver = createSolver(model, quantities, request.solver);
  const stretch = Math.ceil(STRETCH_DAYS / times[1]);
  const startTime = initialState(model).time;

  return {
    start: () => ({ done: 0, columns: quantities.map(() => new Float64Array(times.length)) }),
    step(state, budget) {
      while (state.done < times.length) {
        const { done, columns } = state;
        const next = times.slice(done, done + stretch);
        const initial =
          times[done - 1] > startTime
            ? {
                time: times[done - 1],
                states: Float64Array.from(model.states, (_, index) => columns[index][done - 1]),
              }
            : undefined;
        const { values, failures, work } = solver.solve({
          count: 1,
          parameters: model.values,
          times: next,
          initial,
        });
        if (isUnsolved(failures[0])) throw failureError(failures[0]);
        for (const index of quantities.keys()) {
          columns[index].set(values.subarray(index * next.length, (index + 1) * next.length), done);
        }
        state.done += next.length;
        budget.spend(work + VALUE_WORK * values.length);
        if (budget.exhausted) break;
      }
      return state.done >= times.length;
    },
    progress: ({ done }) => ({ fraction: done / times.length, stage: "solving" }),
    result: ({ columns }) => columns,
  };
}
