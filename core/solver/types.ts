import type { InputError } from "../base/errors.ts";
import type { NodeId } from "../models/graph.ts";
import type { Expression } from "../models/schema.ts";

/** Something to record along a trajectory. */
export type Quantity =
  /** A declared output. A flow is summed since the previous time, or since the start for the first. */
  | { output: string }
  /** Those who took any of these of the equations' flows, summed like a flow output. */
  | { flows: readonly number[] }
  /** Any expression of `t`, states, parameters, curves and definitions, read at the moment. */
  | { level: Expression }
  /** The same for a node of the model's own graph, such as a flow's rate. */
  | { node: NodeId }
  /** Rt, as declared or from the next-generation matrix. */
  | { reproduction: true };

/** Parameter sets to solve. A member's result never depends on the others. */
export interface Batch {
  count: number;
  /** [member][parameter]; or one row that all members share. */
  parameters: Float64Array;
  /** Increasing. At a time before a member's start, levels are the initial ones and flows are zero. */
  times: ArrayLike<number>;
  /** In place of the declared start. `states` is [member][state], or one row that all members share. */
  initial?: { time: number; states: Float64Array };
  /**
   * For a stochastic process. A member's draws follow from these keys, its number (`first` plus its place in the
   * batch) and the time, so neither the cut into batches nor the cut into periods changes them.
   */
  random?: { keys: readonly number[]; first: number };
  /** Space for the values, at least as long as they are, to save allocating it on every call. */
  into?: Float64Array;
  /**
   * Lets the solve stop after about this much work, with `paused` in its solution. To go on, solve the same batch
   * with that as `from`. The bits are those of an unbroken solve.
   */
  pause?: { after: number; from?: PausedSolve };
}

/** A solve under way, as plain data for a checkpoint. */
export interface PausedSolve {
  /** How many members come before the block under way. */
  solved: number;
  /** Those of the solution, up to the end of that block. */
  values: Float64Array;
  failures: Uint8Array;
  /** Absent between blocks. */
  block?: PausedBlock;
}

export interface PausedBlock {
  stepsTried: number;
  /** A row for each unfinished member: its place in the block, the times it has recorded, and its carried slots. */
  lanes: Float64Array;
}

export const Failure = {
  none: 0,
  /** The initial state or the start time is not a finite number. */
  badStart: 1,
  /** A rate became infinite or undefined. */
  notFinite: 2,
  /** More steps were needed than `maxStepsPerDay` allows. */
  tooFast: 3,
  /** The states were solved, but a recorded quantity is somewhere not a finite number. */
  badQuantity: 4,
  /** The whole solve needs more steps than a model of its size is allowed. */
  tooLong: 5,
  /** In a stochastic process, a rate was negative or not a finite number. */
  badRate: 6,
  /** In a stochastic process, a state was below zero. */
  negativeState: 7,
} as const;

export interface Solution {
  /** [member][quantity][time]. NaN from where a member failed. */
  values: Float64Array;
  /** A `Failure` for each member. */
  failures: Uint8Array;
  /** The work done, to charge to a budget. */
  work: number;
  /** Set when the batch's `pause` stopped it. The values and failures are then incomplete. */
  paused?: PausedSolve;
}

/** A model compiled to record some quantities. */
export interface Solver {
  solve(batch: Batch): Solution;
  /** The work expected of one member of a batch, to size it. Charge `Solution.work` afterwards. */
  workEach(days: number, timeCount: number): number;
  /** Says why a member of a batch failed, and in a stochastic process names the flow or state. */
  explain(batch: Batch, member: number, failure: number): InputError;
}

/** Whether the trajectory itself failed, rather than a quantity that was read off it. */
export function isUnsolved(failure: number): boolean {
  return failure !== Failure.none && failure !== Failure.badQuantity;
}
