/** What the filter holds between requests, and what its phases share. */

import type { LiuWestKernel } from "../methods/particles/kernel.ts";
import type { Budget } from "../steps/computation.ts";
import type { Dynamics } from "./dynamics.ts";
import { type Particles, valuesType } from "./particles.ts";
import { flatCycle } from "./reporting.ts";
import type { FilterSetup } from "./setup.ts";

export interface FilterState {
  /** Steps done. */
  step: number;
  phase: "draw" | "open" | "look" | "resample" | "renew" | "move" | "weigh" | "summarise";
  /** The next particle or band of the phase. */
  cursor: number;
  particles: Particles;
  /** Between steps. */
  weights: Float32Array;
  /** The weights within a step. They sum to 1, except from `look` until `weigh`, when they are logarithms. */
  working: Float64Array;
  /** Each series' weekday factors. */
  cycles: Float64Array[];
  /** Within a step that has an observation. */
  kernel?: LiuWestKernel;
  /** The power to which this step's likelihood is raised: 1, unless it had to be tempered. */
  power: number;
  /** How many steps were tempered. */
  tempered: number;
  /** Until resampling: the log-likelihood of each particle's prediction. */
  scores?: Float64Array;
  /** For each step, the smallest effective sample size of its weightings, rounded down. */
  sampleSizes: Uint16Array;
  /** [step][series]: the observation's distance above the filtered median, in its sds. NaN without one. */
  residuals: Float32Array;
  history: Float32Array;
}

export function startFilter(setup: FilterSetup): FilterState {
  const { input, columns, tracked, timeline, pastCount } = setup;
  const count = input.particles;
  return {
    step: 0,
    phase: "draw",
    cursor: 0,
    particles: {
      values: new (valuesType(setup))(count * columns.carried),
      coordinates: new Float32Array(count * tracked.length),
      past: new Float32Array(count * pastCount),
    },
    weights: new Float32Array(count).fill(1 / count),
    working: new Float64Array(0),
    power: 1,
    tempered: 0,
    cycles: timeline.series.map(flatCycle),
    sampleSizes: new Uint16Array(0),
    residuals: new Float32Array(0),
    history: new Float32Array(0),
  };
}

export function enter(state: FilterState, phase: FilterState["phase"]): void {
  state.phase = phase;
  state.cursor = 0;
}

/** Does one piece of a phase, and enters the next phase after the last piece. */
export type Phase = (setup: FilterSetup, dynamics: Dynamics, state: FilterState, budget: Budget) => void;
