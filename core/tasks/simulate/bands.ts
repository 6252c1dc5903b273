/** Quantiles of each output over the draws. All draws advance together, so only their present states are kept. */

import { InputError } from "../../base/errors.ts";
import { Random } from "../../math/random.ts";
import { quantileOfSorted } from "../../math/summary.ts";
import { createSolver, failureError, outputQuantities, stateQuantities } from "../../solver/index.ts";
import { addNoise, NOISE_WORK } from "../../solver/noise.ts";
import type { Simulation } from "../../solver/simulation.ts";
import { isUnsolved } from "../../solver/types.ts";
import type { Computation } from "../../steps/computation.ts";

/** Output values that are solved and sorted at one go. */
const STRETCH_VALUES = 12_000;
const SORT_WORK = 0.08;
/** The key of this stream, after those of the replicates. */
const BAND_NOISE = 3;

export interface Bands {
  /** [output][time][level]; NaN where some draw's value is undefined. */
  quantiles: Float64Array;
  /** Each draw's sum after t = 0, without noise: [output][draw]. */
  totals: Float64Array;
}

interface State extends Bands {
  done: number;
  /** [draw][state], once every draw has started. */
  states?: Float64Array;
}

function refuseFailures(failures: Uint8Array): void {
  const draw = failures.findIndex(isUnsolved);
  if (draw < 0) return;
  const { code, message, status } = failureError(failures[draw]);
  throw new InputError(code, `draws: number ${draw + 1} cannot be solved. ${message}`, {
    status,
    field: "draws",
  });
}

export function bands(simulation: Simulation, levels: number[], seed: number): Computation<Bands, State> {
  const { model, times, request, drawCount } = simulation;
  const { noise } = request;
  const outputCount = model.outputs.length;
  const stateCount = model.states.length;
  // `t` reads later than the time asked for as long as a draw has not started.
  const quantities = [...outputQuantities(model), ...stateQuantities(model), { level: "t" }];
  const solver = createSolver(model, quantities, request.solver);
  const stretch = Math.ceil(STRETCH_VALUES / (drawCount * Math.max(outputCount, 1)));
  const sorted = new Float64Array(drawCount);
  let parameters: Float64Array | undefined;

  function advance(state: State): number {
    const { done } = state;
    // Solving from the declared start again needs the time before, from which the first flow is summed.
    const lead = done > 0 && !state.states ? 1 : 0;
    const next = times.slice(done - lead, done + stretch);
    const initial = state.states && { time: times[done - 1], states: state.states };
    parameters ??= simulation.drawValues(0, drawCount);
    const { values, failures, work } = solver.solve({ count: drawCount, parameters, times: next, initial });
    refuseFailures(failures);
    const valueAt = (draw: number, quantity: number, at: number): number =>
      values[(draw * quantities.length + quantity) * next.length + at];

    for (let at = lead; at < next.length; at++) {
      const index = done + at - lead;
      for (let output = 0; output < outputCount; output++) {
        const random = new Random(seed, BAND_NOISE, output, index);
        for (let draw = 0; draw < drawCount; draw++) {
          const value = valueAt(draw, output, at);
          if (index > 0) state.totals[output * drawCount + draw] += value;
          sorted[draw] = noise ? addNoise(value, noise, random) : value;
        }
        sorted.sort();
        const isDefined = Number.isFinite(sorted[0] + sorted[drawCount - 1]);
        const row = levels.map((level) => (isDefined ? quantileOfSorted(sorted, level) : Number.NaN));
        state.quantiles.set(row, (output * times.length + index) * levels.length);
      }
    }

    const last = next.length - 1;
    const states = new Float64Array(drawCount * stateCount);
    let haveStarted = true;
    for (let draw = 0; draw < drawCount; draw++) {
      for (let each = 0; each < stateCount; each++)
        states[draw * stateCount + each] = valueAt(draw, outputCount + each, last);
      haveStarted &&= valueAt(draw, quantities.length - 1, last) === next[last];
    }
    if (haveStarted) state.states = states;
    state.done += next.length - lead;
    return work + drawCount * outputCount * next.length * (SORT_WORK + (noise ? NOISE_WORK : 0));
  }

  return {
    start: () => ({
      done: 0,
      quantiles: new Float64Array(outputCount * times.length * levels.length),
      totals: new Float64Array(outputCount * drawCount),
    }),
    step(state, budget) {
      while (state.done < times.length) {
        budget.spend(advance(state));
        if (budget.exhausted) break;
      }
      return state.done >= times.length;
    },
    progress: ({ done }) => ({ fraction: done / times.length, stage: "solving the draws" }),
    result: ({ quantiles, totals }) => ({ quantiles, totals }),
  };
}
