/**
 * Advances an ensemble over a timeline, a block of times at a go, and shows each time to an observer. Only the
 * states at the end of a block are kept, never the trajectories, so a checkpoint does not grow with the timeline.
 */

import type { Model } from "../models/types.ts";
import { pauseFor } from "../solver/in-steps.ts";
import { Scratch } from "../solver/scratch.ts";
import type { SolverRequest } from "../solver/settings.ts";
import type { Batch, PausedSolve, Quantity } from "../solver/types.ts";
import { type Budget, type Computation, checkCounts } from "../steps/computation.ts";
import { createProcess, type Trajectories } from "./process.ts";
import type { ProcessRequest } from "./settings.ts";
import type { Timeline } from "./timeline.ts";

export interface Ensemble {
  model: Model;
  count: number;
  /** [member][parameter], or one row that all share. Asked for once a request, and only if there is work to do. */
  parameters(): Float64Array;
  /** In place of the declared start. */
  initial?: Batch["initial"];
  solver?: SolverRequest;
  process?: ProcessRequest;
  /** What the draws of a stochastic process are keyed by. */
  random?: Batch["random"];
  /** Whether to keep the states in single precision between blocks, which halves their room in a checkpoint. */
  isSinglePrecision?: boolean;
}

/** `Seen` is plain data: it is kept in checkpoints, and is the result. */
export interface EnsembleObserver<Seen> {
  /** Names the stage in the progress. */
  stage: string;
  quantities: readonly Quantity[];
  start(): Seen;
  /** The work of one `visit`. It sizes the blocks, so it must follow from the input alone. */
  workAt(position: number): number;
  /** `values` is [quantity][member], and may be written over. A flow is summed since the time before. */
  visit(seen: Seen, position: number, values: Float64Array[]): void;
  /** Shown each member's `Failure` after each block, to throw if it will. A failed member's values are NaN. */
  checkFailures?(failures: Uint8Array, explain: Trajectories["explain"]): void;
}

interface PropagationState<Seen> {
  position: number;
  /** [member][state] at the time before `position`, once every member has started. */
  states?: Float64Array | Float32Array;
  /** The block's solve, when it takes more than a step. */
  paused?: PausedSolve;
  seen: Seen;
}

const BLOCK_WORK = 1200;
const WORK_PER_VALUE = 0.01;
/** A run long enough that the solver's opening steps do not count. */
const TYPICAL_TIMES = 100;

const scratch = new Scratch();

export function propagateEnsemble<Seen>(
  ensemble: Ensemble,
  { times, spacing }: Timeline,
  observer: EnsembleObserver<Seen>,
): Computation<Seen> {
  const { model, count } = ensemble;
  const process = createProcess(model, observer.quantities, ensemble.solver, ensemble.process);
  const solvingWork = (count * process.workEach(TYPICAL_TIMES * spacing, TYPICAL_TIMES)) / TYPICAL_TIMES;
  const readingWork = WORK_PER_VALUE * count * observer.quantities.length;
  let parameters: Float64Array | undefined;

  /** Blocks follow from the input alone, because the solver's steps start afresh in each. */
  function blockEnd(from: number): number {
    let to = from;
    for (let work = 0; to < times.length && work < BLOCK_WORK; to++)
      work += solvingWork + readingWork + observer.workAt(to);
    return to;
  }

  function advanceBlock(state: PropagationState<Seen>, budget: Budget): number {
    const { position: from, states } = state;
    const to = blockEnd(from);
    // Solving from the start again needs the time before, since which the first flow is summed.
    const first = from > 0 && !states ? from - 1 : from;
    parameters ??= ensemble.parameters();
    const trajectories = process.advance({
      count,
      parameters,
      times: times.subarray(first, to),
      initial: states
        ? { time: times[from - 1], states: new Float64Array(states.slice()) }
        : ensemble.initial,
      random: ensemble.random,
      into: scratch.take(count * process.width * (to - first)),
      pause: pauseFor(budget, state.paused),
    });
    state.paused = trajectories.paused;
    if (state.paused) return trajectories.work;
    observer.checkFailures?.(trajectories.failures, trajectories.explain);
    const reached = trajectories.finalStates();
    state.states = reached && ensemble.isSinglePrecision ? new Float32Array(reached) : reached;
    state.position = to;

    let { work } = trajectories;
    const values = observer.quantities.map(() => new Float64Array(count));
    for (let position = from; position < to; position++) {
      for (const [quantity, into] of values.entries()) trajectories.read(quantity, position - first, into);
      observer.visit(state.seen, position, values);
      work += readingWork + observer.workAt(position);
    }
    return work;
  }

  const computation: Computation<Seen, PropagationState<Seen>> = {
    start: () => ({ position: 0, seen: observer.start() }),
    step(state, budget) {
      checkCounts(state.position);
      while (state.position < times.length) {
        budget.spend(advanceBlock(state, budget));
        if (budget.exhausted) break;
      }
      return state.position >= times.length;
    },
    progress: ({ position }) => ({ fraction: position / times.length, stage: observer.stage }),
    result: ({ seen }) => seen,
  };
  return computation;
}
