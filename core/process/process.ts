/**
 * The process of a state-space model: how the states of an ensemble move from one time to later ones. Whatever
 * carries states forward (bands, projections, the filter) does so through this interface, and never asks how.
 */

import type { InputError } from "../base/errors.ts";
import type { Model } from "../models/types.ts";
import {
  createSolver,
  createStochasticSolver,
  type SolverRequest,
  stateQuantities,
} from "../solver/index.ts";
import { type Batch, isUnsolved, type Quantity, type Solution } from "../solver/types.ts";
import { isStochastic, type ProcessRequest, stepsPerDayOf } from "./settings.ts";

/** An ensemble over some times. It reads from the batch's `into`, so it holds until that is written again. */
export interface Trajectories extends Pick<Solution, "failures" | "work" | "paused"> {
  /** Writes each member's value of a quantity, at one of the times, in `into`. */
  read(quantity: number, at: number, into: Float64Array | Float32Array): void;
  /** The same for a state, at the last time. */
  readState(state: number, into: Float64Array | Float32Array): void;
  /** [member][state] at the last time, to carry on from. Undefined while some member's start is still to come. */
  finalStates(): Float64Array | undefined;
  /** Says why a member failed, naming the flow or state in a stochastic process. The batch must be as it was. */
  explain(member: number): InputError;
}

export interface Process {
  /** The numbers that one member fills in a batch's `into`, for each time. */
  width: number;
  advance(batch: Batch): Trajectories;
  /** The work expected of one member, to size a batch. Charge `Trajectories.work` afterwards. */
  workEach(days: number, timeCount: number): number;
}

/** The model's differential equations, unless `process` asks for chance: each batch then needs its `random`. */
export function createProcess(
  model: Model,
  quantities: readonly Quantity[],
  request?: SolverRequest,
  process?: ProcessRequest,
): Process {
  // `t` reads later than the time asked for as long as a member has not started.
  const recorded = [...quantities, ...stateQuantities(model), { level: "t" }];
  const solver = isStochastic(process)
    ? createStochasticSolver(model, recorded, stepsPerDayOf(process))
    : createSolver(model, recorded, request);
  const width = recorded.length;
  const stateCount = model.states.length;

  function advance(batch: Batch): Trajectories {
    const { count, times } = batch;
    const { values, failures, work, paused } = solver.solve(batch);
    const last = times.length - 1;
    const stride = width * times.length;

    function read(quantity: number, at: number, into: Float64Array | Float32Array): void {
      for (let member = 0, from = quantity * times.length + at; member < count; member++, from += stride)
        into[member] = values[from];
    }

    function finalStates(): Float64Array | undefined {
      const states = new Float64Array(count * stateCount);
      for (let member = 0; member < count; member++) {
        if (values[(member + 1) * stride - 1] > times[last] && !isUnsolved(failures[member]))
          return undefined;
        const first = member * stride + quantities.length * times.length + last;
        for (let state = 0; state < stateCount; state++)
          states[member * stateCount + state] = values[first + state * times.length];
      }
      return states;
    }

    const readState: Trajectories["readState"] = (state, into) => read(quantities.length + state, last, into);
    const explain: Trajectories["explain"] = (member) => solver.explain(batch, member, failures[member]);
    return { failures, work, paused, read, readState, finalStates, explain };
  }

  return { width, advance, workEach: solver.workEach };
}
