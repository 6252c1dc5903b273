/**
 * Solves a spread of parameter sets forward through the timeline, a block of dates at a time, and shows each
 * date to the observers. Only the states at the end of a block are kept, never the trajectories.
 */

import { createSolver, initialState, reproductionQuantity, stateQuantities } from "../../solver/index.ts";
import { Scratch } from "../../solver/scratch.ts";
import type { Computation } from "../../steps/computation.ts";
import type { Objective } from "../objective.ts";
import type { Setup } from "../setup.ts";
import { startTally, type Tally, type Timeline, tally } from "../timeline.ts";
import type { Spread } from "./spread.ts";

/** One series on one of its dates, in each row of the spread. Rt comes as one more series, after the others. */
export interface Visit {
  series: number;
  /** On the timeline. */
  position: number;
  steps: Float64Array;
  values: Float64Array;
}

export interface Observer<State> {
  start(): State;
  /** The work of visiting every series at a time. */
  workAt(time: number): number;
  visit(state: State, visit: Visit): void;
}

interface MarchState<Seen> {
  position: number;
  /** [row][state], at the time before `position`. */
  states?: Float64Array | Float32Array;
  tallies: Tally[];
  seen: Seen;
}

export interface March {
  setup: Setup;
  objective: Objective;
  timeline: Timeline;
  spread: Spread;
  withRt: boolean;
}

const BLOCK_WORK = 1200;

const scratch = new Scratch();

export function march<Seen>(
  { setup, objective, timeline, spread, withRt }: March,
  observer: Observer<Seen>,
): Computation<Seen> {
  const { model, terms } = objective;
  const { times, spacing } = timeline;
  const { rows, parameters } = spread;
  const rt = withRt ? reproductionQuantity(model) : undefined;
  const watched = [...setup.series.map(({ name }) => ({ output: name })), ...(rt ? [rt] : [])];
  const quantities = [...watched, ...stateQuantities(model)];
  const solver = createSolver(model, quantities, setup.input.solver ?? spread.solver);
  const workPerDate = rows * (solver.workEach(100 * spacing, 100) / 100 + 0.01 * watched.length);
  // A row cannot be carried on from a time before its start, so the first block runs well past the estimate's.
  const started = model.declaration.startTime
    ? 2 * initialState(model, parameters.subarray(0, model.values.length)).time
    : 0;

  /** Blocks follow from the input alone, because the solver's steps start afresh in each. */
  function blockEnd(from: number): number {
    let to = from;
    for (let work = 0; to < times.length && (work < BLOCK_WORK || times[to - 1] < started); to++) {
      work += workPerDate + observer.workAt(times[to]);
    }
    return to;
  }

  function advance(state: MarchState<Seen>): number {
    const from = state.position;
    const block = times.subarray(from, blockEnd(from));
    const initial = state.states && { time: times[from - 1], states: new Float64Array(state.states.slice()) };
    const stride = quantities.length * block.length;
    const into = scratch.take(rows * stride);
    let { values, work } = solver.solve({ count: rows, parameters, times: block, initial, into });
    const [output, steps] = [new Float64Array(rows), new Float64Array(rows)];
    for (let at = 0; at < block.length; at++) {
      for (let series = 0; series < watched.length; series++) {
        for (let row = 0; row < rows; row++) output[row] = values[row * stride + series * block.length + at];
        const position = from + at;
        if (series === terms.length)
          observer.visit(state.seen, { series, position, steps: output, values: output });
        else if (tally(terms[series].target, block[at], output, state.tallies[series], steps)) {
          observer.visit(state.seen, {
            series,
            position,
            steps,
            values: state.tallies[series].totals ?? steps,
          });
        }
      }
      work += observer.workAt(block[at]) + 0.01 * rows * watched.length;
    }
    const stateCount = model.states.length;
    state.states = new (spread.isCoarse ? Float32Array : Float64Array)(rows * stateCount);
    for (let row = 0; row < rows; row++) {
      for (let each = 0; each < stateCount; each++) {
        state.states[row * stateCount + each] =
          values[row * stride + (watched.length + each + 1) * block.length - 1];
      }
    }
    state.position += block.length;
    return work;
  }

  const computation: Computation<Seen, MarchState<Seen>> = {
    start: () => ({
      position: 0,
      tallies: terms.map(({ target }) => startTally(target, timeline, rows)),
      seen: observer.start(),
    }),
    step(state, budget) {
      if (!Number.isInteger(state.position) || state.position < 0)
        throw new RangeError("The position is off the timeline.");
      while (state.position < times.length) {
        budget.spend(advance(state));
        if (budget.exhausted) break;
      }
      return state.position >= times.length;
    },
    progress: ({ position }) => ({ fraction: position / times.length, stage: "bands" }),
    result: ({ seen }) => seen,
  };
  return computation;
}
