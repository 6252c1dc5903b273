/** What the filter holds between requests, and what its phases share. */

import { InputError } from "../base/errors.ts";
import type { LiuWestKernel } from "../methods/particles/kernel.ts";
import { effectiveSampleSize, normaliseLogWeights } from "../methods/particles/weights.ts";
import type { Budget } from "../steps/computation.ts";
import type { Cloud } from "./cloud.ts";
import type { Design } from "./design.ts";
import type { Dynamics } from "./dynamics.ts";
import { dateOfStep } from "./timeline.ts";
import { type Moments, startWatch, type Watch } from "./watch.ts";

export interface FilterState {
  /** Steps done. */
  step: number;
  phase: "draw" | "open" | "look" | "resample" | "move" | "weigh" | "summarise";
  /** The next particle or band of the phase. */
  cursor: number;
  cloud: Cloud;
  /** Between steps. */
  weights: Float32Array;
  /** The weights within a step. They sum to 1, except from `look` until `weigh`, when they are logarithms. */
  working: Float64Array;
  watches: Watch[];
  /** Within a step that has an observation. */
  kernel?: LiuWestKernel;
  /** The power to which this step's likelihood is raised: 1, unless the robust likelihood had to be flattened. */
  power: number;
  /** How many steps were flattened. */
  flattened: number;
  /** Until resampling: the log-likelihood of each particle's prediction. */
  ahead?: { scores: Float64Array; moments: Moments[] };
  /** For each step, the smaller effective sample size of its two weightings. */
  sampleSizes: Float32Array;
  history: Float32Array;
}

// For each particle: judging one observation, and normalising the weights.
export const JUDGING_WORK = 0.04;
export const WEIGHING_WORK = 0.02;
export const COPYING_WORK = 0.003;

export function startFilter({ input, columns, priors, timeline }: Design): FilterState {
  const count = input.particles;
  return {
    step: 0,
    phase: "draw",
    cursor: 0,
    cloud: {
      values: new Float32Array(count * columns.carried),
      coordinates: new Float32Array(count * priors.length),
    },
    weights: new Float32Array(count).fill(1 / count),
    working: new Float64Array(0),
    power: 1,
    flattened: 0,
    watches: timeline.series.map(startWatch),
    sampleSizes: new Float32Array(0),
    history: new Float32Array(0),
  };
}

export function enter(state: FilterState, phase: FilterState["phase"]): void {
  state.phase = phase;
  state.cursor = 0;
}

/** Turns log weights into weights, and gives their effective sample size. */
export function normalise({ timeline }: Design, { working: weights, step }: FilterState): number {
  if (normaliseLogWeights(weights, weights) > -Infinity) return effectiveSampleSize(weights);
  const message = `The model could not be solved for any particle on ${dateOfStep(timeline, step)}. Check its rates for a division by zero, and narrow the bounds in fit.`;
  throw new InputError("no-solution", message, { field: "fit", status: 422 });
}

/** Does one piece of a phase, and enters the next phase after the last piece. */
export type Phase = (design: Design, dynamics: Dynamics, state: FilterState, budget: Budget) => void;
