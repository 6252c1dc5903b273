/**
 * Liu and West's auxiliary particle filter (2001, section 10.4). A step looks ahead from the kernel's locations
 * without noise, resamples by how well that predicts the observation, renews the parameters, moves the states
 * with noise, and weighs the result against its parent's prediction. Each phase can be cut between spans.
 */

import { InputError } from "../base/errors.ts";
import { log } from "../math/elementary.ts";
import { Random } from "../math/random.ts";
import {
  addKernelNoise,
  fitKernel,
  type LiuWestKernel,
  shrinkageForDiscount,
  shrinkToMean,
} from "../methods/particles/kernel.ts";
import {
  effectiveSampleSize,
  normaliseLogWeights,
  resampleSystematically,
} from "../methods/particles/weights.ts";
import type { Budget } from "../steps/computation.ts";
import { bandOffset, summarise } from "./bands.ts";
import { type Cloud, descendants, forEachGroup, nextSpan, resized } from "./cloud.ts";
import type { Design } from "./design.ts";
import { disturb, disturbanceWork } from "./disturbance.ts";
import type { Dynamics } from "./dynamics.ts";
import { drawInitial } from "./initial.ts";
import { STREAM } from "./streams.ts";
import { dateOfStep, timeOfStep } from "./timeline.ts";
import {
  closeStep,
  judgesAt,
  type Moments,
  noteSurprise,
  startWatch,
  unrestOf,
  type Watch,
} from "./watch.ts";

export interface FilterState {
  /** Steps done. */
  step: number;
  phase: "draw" | "open" | "look" | "resample" | "move" | "weigh" | "summarise";
  /** The next particle or band of the phase. */
  cursor: number;
  cloud: Cloud;
  /** They sum to 1, except from `look` until `weigh`, when they are logarithms. */
  weights: Float64Array;
  watches: Watch[];
  /** Within a step that has an observation. */
  kernel?: LiuWestKernel;
  /** Until resampling: the log-likelihood of each particle's prediction. */
  ahead?: { scores: Float64Array; moments: Moments[] };
  /** For each step, the smaller effective sample size of its two weightings. */
  sampleSizes: Float32Array;
  history: Float32Array;
}

// For each particle: judging one observation, and normalising the weights.
const JUDGING_WORK = 0.04;
const WEIGHING_WORK = 0.02;
const COPYING_WORK = 0.003;
const PHASE_WORK = 5;

export function startFilter({ input, columns, priors, timeline }: Design): FilterState {
  const count = input.particles;
  return {
    step: 0,
    phase: "draw",
    cursor: 0,
    cloud: {
      values: new Float32Array(count * columns.outputs),
      coordinates: new Float64Array(count * priors.length),
    },
    weights: new Float64Array(count).fill(1 / count),
    watches: timeline.series.map(startWatch),
    sampleSizes: new Float32Array(0),
    history: new Float32Array(0),
  };
}

function enter(state: FilterState, phase: FilterState["phase"]): void {
  state.phase = phase;
  state.cursor = 0;
}

function normalise({ timeline }: Design, { weights, step }: FilterState): number {
  if (normaliseLogWeights(weights, weights) > -Infinity) return effectiveSampleSize(weights);
  const message = `The model could not be solved for any particle on ${dateOfStep(timeline, step)}. Check its rates for a division by zero, and narrow the bounds in fit.`;
  throw new InputError("no-solution", message, { field: "fit", status: 422 });
}

type Phase = (design: Design, dynamics: Dynamics, state: FilterState, budget: Budget) => void;

const draw: Phase = (design, dynamics, state, budget) => {
  const count = design.input.particles;
  const span = nextSpan(state.cursor, count, budget, dynamics.workEach);
  budget.spend(
    drawInitial(design, dynamics, state.cloud, span) + (span.to - span.from) * disturbanceWork(design),
  );
  state.cursor = span.to;
  if (span.to === count) enter(state, "open");
};

/** Without an observation there is nothing to look ahead to, and the cloud only moves. */
const open: Phase = (design, _, state, budget) => {
  const { input, priors, timeline } = design;
  const { weights } = state;
  if (judgesAt(design, state.watches, state.step).some(Boolean)) {
    state.kernel = fitKernel(state.cloud.coordinates, weights, shrinkageForDiscount(input.discount));
    shrinkToMean(state.kernel, state.cloud.coordinates);
    const moments = timeline.series.map(() => ({ weight: 0, sum: 0, squares: 0 }));
    state.ahead = { scores: new Float64Array(input.particles), moments };
    enter(state, "look");
  } else {
    state.weights = weights.map(log);
    state.cloud = resized(design, state.cloud, "whole");
    state.sampleSizes[state.step] = input.particles;
    enter(state, "move");
  }
  budget.spend(input.particles * COPYING_WORK * (2 + (priors.length * (priors.length + 3)) / 4));
};

const look: Phase = (design, dynamics, state, budget) => {
  const count = design.input.particles;
  const judges = judgesAt(design, state.watches, state.step);
  const { weights } = state;
  const { scores, moments } = state.ahead as NonNullable<FilterState["ahead"]>;
  const span = nextSpan(state.cursor, count, budget, dynamics.workEach);
  const members = span.to - span.from;
  const { values, work } = dynamics.predict(state.cloud, span, state.step);
  for (const [at, judge] of judges.entries()) {
    if (!judge) continue;
    let { weight, sum, squares } = moments[at];
    for (let particle = span.from; particle < span.to; particle++) {
      const value = values[(particle - span.from) * judges.length + at];
      const residual = judge.residual(value);
      scores[particle] += judge.logLikelihood(value, residual);
      if (!Number.isFinite(residual)) continue;
      weight += weights[particle];
      sum += weights[particle] * residual;
      squares += weights[particle] * residual * residual;
    }
    moments[at] = { weight, sum, squares };
  }
  for (let particle = span.from; particle < span.to; particle++)
    weights[particle] = log(weights[particle]) + scores[particle];
  budget.spend(work + members * JUDGING_WORK * judges.length);
  state.cursor = span.to;
  if (span.to === count) enter(state, "resample");
};

const resample: Phase = (design, _, state, budget) => {
  const { input, timeline, columns, priors } = design;
  const { weights, watches, step } = state;
  const { scores, moments } = state.ahead as NonNullable<FilterState["ahead"]>;
  state.sampleSizes[step] = normalise(design, state);
  const ancestors = new Int32Array(input.particles);
  resampleSystematically(weights, new Random(input.seed, STREAM.resampling, step).uniform(), ancestors);
  state.cloud = descendants(design, state.cloud, ancestors);
  for (let child = 0; child < ancestors.length; child++) weights[child] = -scores[ancestors[child]];
  for (const [at, { spacing }] of timeline.series.entries()) {
    if (moments[at].weight > 0) noteSurprise(watches[at], spacing, moments[at]);
  }
  state.ahead = undefined;
  budget.spend(input.particles * (WEIGHING_WORK + COPYING_WORK * (columns.outputs + priors.length)));
  enter(state, "move");
};

const move: Phase = (design, dynamics, state, budget) => {
  const { input, timeline, columns, priors } = design;
  const { cloud, weights, kernel, step } = state;
  const count = input.particles;
  const judges = judgesAt(design, state.watches, step);
  const ownWork =
    disturbanceWork(design) + JUDGING_WORK * judges.length + COPYING_WORK * priors.length * priors.length;
  const span = nextSpan(state.cursor, count, budget, dynamics.workEach + ownWork);
  if (kernel) {
    forEachGroup(span, [input.seed, STREAM.kernel, step], ({ from, to }, random) =>
      addKernelNoise(kernel, cloud.coordinates, random, from, to),
    );
  }
  budget.spend(dynamics.advance(cloud, span, step));
  if (timeOfStep(timeline, step) > timeline.origin) {
    const unrest = unrestOf(design, state.watches);
    forEachGroup(span, [input.seed, STREAM.move, step], (group, random) =>
      disturb(design, cloud, group, random, unrest),
    );
  }
  budget.spend(dynamics.read(cloud, span, step) + (span.to - span.from) * ownWork);
  const { values } = cloud;
  for (const [at, judge] of judges.entries()) {
    const offset = (columns.compared + at) * count;
    for (let particle = span.from; particle < span.to; particle++) {
      const value = values[offset + particle];
      if (!Number.isFinite(value)) weights[particle] = -Infinity;
      else if (judge) weights[particle] += judge.logLikelihood(value, judge.residual(value));
    }
  }
  state.cursor = span.to;
  if (span.to === count) enter(state, "weigh");
};

const weigh: Phase = (design, _, state, budget) => {
  state.sampleSizes[state.step] = Math.min(state.sampleSizes[state.step], normalise(design, state));
  state.kernel = undefined;
  budget.spend(design.input.particles * WEIGHING_WORK);
  enter(state, "summarise");
};

const summariseStep: Phase = (design, _, state, budget) => {
  const { cloud, weights, history, step } = state;
  const next = summarise(design, cloud, weights, history, step, state.cursor, budget);
  state.cursor = next ?? 0;
  if (next !== undefined) return;
  const medians = design.timeline.series.map(
    (_, at) => history[bandOffset(design, step, design.columns.compared + at) + 1],
  );
  closeStep(design, state.watches, step, medians);
  state.cloud = resized(design, cloud, "carried");
  state.step++;
  enter(state, "open");
};

const PHASES = { draw, open, look, resample, move, weigh, summarise: summariseStep };

/** The same numbers with room for more. */
function lengthened(table: Float32Array, length: number): Float32Array {
  if (table.length === length) return table;
  const longer = new Float32Array(length);
  longer.set(table);
  return longer;
}

/** Does some work if any is left, and says whether the last observation has been taken in. */
export function advanceFilter(
  design: Design,
  dynamics: Dynamics,
  state: FilterState,
  budget: Budget,
): boolean {
  const { steps } = design.timeline;
  state.sampleSizes = lengthened(state.sampleSizes, steps);
  state.history = lengthened(state.history, bandOffset(design, steps, 0));
  while (state.step < steps) {
    PHASES[state.phase](design, dynamics, state, budget);
    budget.spend(PHASE_WORK);
    if (budget.exhausted) break;
  }
  return state.step >= steps;
}
