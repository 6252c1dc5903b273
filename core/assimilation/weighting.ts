/** The phases of a step that weigh the particles and choose among them. */

import { InputError } from "../base/errors.ts";
import { log } from "../math/elementary.ts";
import { Random } from "../math/random.ts";
import { sum } from "../math/summary.ts";
import {
  effectiveSampleSize,
  normaliseLogWeights,
  resampleSystematically,
} from "../methods/particles/weights.ts";
import type { Budget } from "../steps/computation.ts";
import { enter, type FilterState, type Phase } from "./filter-state.ts";
import { densitiesAt } from "./observation.ts";
import { descendants, resized, solveSpan } from "./particles.ts";
import { kernelWork, shrink } from "./renewal.ts";
import type { FilterSetup } from "./setup.ts";
import { STREAM } from "./streams.ts";
import { dateOfStep } from "./timeline.ts";

// For each particle: normalising the weights, and copying one column.
const WEIGHING_WORK = 0.02;
const COPYING_WORK = 0.003;

/** A likelihood that may be tempered is raised to this power, again and again, until this share of the particles is effective. */
const TEMPERING = 0.7;
const LEAST_EFFECTIVE_SHARE = 0.05;
const MOST_TEMPERINGS = 8;

/** Turns log weights into weights, and gives their effective sample size. */
function normalise(
  { timeline }: FilterSetup,
  { working: weights, step }: FilterState,
  budget: Budget,
): number {
  budget.spend(weights.length * WEIGHING_WORK);
  if (normaliseLogWeights(weights, weights) > -Infinity) return effectiveSampleSize(weights);
  const message = `The model could not be solved for any particle on ${dateOfStep(timeline, step)}. Check its rates for a division by zero, and narrow the bounds in fit.`;
  throw new InputError("no-solution", message, { field: "fit", status: 422 });
}

/** The same for log weights that include `scores`. An observation far out in the tail would leave few particles. */
function normaliseTempered(
  setup: FilterSetup,
  state: FilterState,
  scores: Float64Array,
  budget: Budget,
): number {
  const weights = state.working;
  const logWeights = weights.slice();
  const rounds = setup.mayTemper ? MOST_TEMPERINGS : 0;
  let size = normalise(setup, state, budget);
  for (let round = 0; round < rounds && size < LEAST_EFFECTIVE_SHARE * weights.length; round++) {
    state.power *= TEMPERING;
    for (let particle = 0; particle < weights.length; particle++)
      weights[particle] = logWeights[particle] - (1 - state.power) * scores[particle];
    size = normalise(setup, state, budget);
  }
  if (state.power < 1) state.tempered++;
  return size;
}

/** Rounding to single precision leaves weights a little short of 1, or over it. */
function rescaled(weights: Float32Array): Float64Array {
  const [widened, scale] = [new Float64Array(weights), 1 / sum(weights)];
  for (let particle = 0; particle < weights.length; particle++) widened[particle] *= scale;
  return widened;
}

/** Without an observation there is nothing to choose by, and the particles only move. */
export const open: Phase = (setup, _, state, budget) => {
  const count = setup.input.particles;
  state.working = rescaled(state.weights);
  state.weights = new Float32Array(0);
  state.power = 1;
  state.sampleSizes[state.step] = count;
  if (densitiesAt(setup, state).some(Boolean)) {
    state.kernel = shrink(setup, state.particles, state.working);
    state.scores = setup.looksAhead ? new Float64Array(count) : undefined;
    enter(state, state.scores ? "look" : "resample");
  } else {
    state.working = state.working.map(log);
    state.particles = resized(setup, state.particles, "whole");
    enter(state, "renew");
  }
  budget.spend(count * (2 * COPYING_WORK + kernelWork(setup)));
};

export const look: Phase = (setup, dynamics, state, budget) => {
  const count = setup.input.particles;
  const densities = densitiesAt(setup, state);
  const weights = state.working;
  const scores = state.scores as Float64Array;
  const ownWork = sum(densities.map((density) => density?.work ?? 0));
  const span = solveSpan(state.cursor, count, budget, dynamics.workEach + ownWork, (next) =>
    dynamics.predict(state.particles, next, state.step),
  );
  for (const [at, density] of densities.entries()) {
    const predicted = dynamics.predicted[at];
    for (let particle = span.from; density && particle < span.to; particle++)
      scores[particle] += density.logDensity(predicted[particle - span.from], particle);
  }
  for (let particle = span.from; particle < span.to; particle++)
    weights[particle] = log(weights[particle]) + scores[particle];
  budget.spend((span.to - span.from) * ownWork);
  state.cursor = span.to;
  if (span.to === count) enter(state, "resample");
};

export const resample: Phase = (setup, _, state, budget) => {
  const { input, columns, tracked, pastCount } = setup;
  const { working: weights, scores, step } = state;
  if (scores) state.sampleSizes[step] = normaliseTempered(setup, state, scores, budget);
  const ancestors = new Int32Array(input.particles);
  resampleSystematically(weights, new Random(input.seed, STREAM.resampling, step).uniform(), ancestors);
  state.particles = descendants(setup, state.particles, ancestors);
  for (let child = 0; child < ancestors.length; child++)
    weights[child] = scores ? -state.power * scores[ancestors[child]] : 0;
  state.scores = undefined;
  budget.spend(input.particles * COPYING_WORK * (2 + columns.carried + tracked.length + pastCount));
  enter(state, "renew");
};

export const weigh: Phase = (setup, _, state, budget) => {
  const isObserved = densitiesAt(setup, state).some(Boolean);
  // Without a look ahead, the log weights are the observation's log densities alone.
  const size =
    isObserved && !setup.looksAhead
      ? normaliseTempered(setup, state, state.working.slice(), budget)
      : normalise(setup, state, budget);
  state.sampleSizes[state.step] = Math.min(state.sampleSizes[state.step], size);
  enter(state, "summarise");
};
