/** The first half of a step: choosing the particles whose prediction suits the coming observation. */

import { log } from "../math/elementary.ts";
import { Random } from "../math/random.ts";
import { sum as total } from "../math/summary.ts";
import { fitKernel, shrinkageForDiscount, shrinkToMean } from "../methods/particles/kernel.ts";
import { resampleSystematically } from "../methods/particles/weights.ts";
import type { Budget } from "../steps/computation.ts";
import { descendants, nextSpan, resized } from "./cloud.ts";
import type { Design } from "./design.ts";
import {
  COPYING_WORK,
  enter,
  type FilterState,
  JUDGING_WORK,
  normalise,
  type Phase,
  WEIGHING_WORK,
} from "./filter-state.ts";
import { STREAM } from "./streams.ts";
import { judgesAt, noteSurprise } from "./watch.ts";

/** Rounding to single precision leaves weights a little short of 1, or over it. */
function rescaled(weights: Float64Array): Float64Array {
  const scale = 1 / total(weights);
  for (let particle = 0; particle < weights.length; particle++) weights[particle] *= scale;
  return weights;
}

/** Without an observation there is nothing to look ahead to, and the cloud only moves. */
export const open: Phase = (design, _, state, budget) => {
  const { input, priors, timeline } = design;
  state.working = new Float64Array(state.weights);
  state.weights = new Float32Array(0);
  if (judgesAt(design, state.watches, state.step).some(Boolean)) {
    const coordinates = new Float64Array(state.cloud.coordinates);
    state.kernel = fitKernel(coordinates, rescaled(state.working), shrinkageForDiscount(input.discount));
    shrinkToMean(state.kernel, coordinates);
    state.cloud.coordinates.set(coordinates);
    const moments = timeline.series.map(() => ({ weight: 0, sum: 0, squares: 0 }));
    state.ahead = { scores: new Float64Array(input.particles), moments };
    enter(state, "look");
  } else {
    state.working = state.working.map(log);
    state.cloud = resized(design, state.cloud, "whole");
    state.sampleSizes[state.step] = input.particles;
    enter(state, "move");
  }
  budget.spend(input.particles * COPYING_WORK * (2 + (priors.length * (priors.length + 3)) / 4));
};

export const look: Phase = (design, dynamics, state, budget) => {
  const count = design.input.particles;
  const judges = judgesAt(design, state.watches, state.step);
  const weights = state.working;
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

/** The robust likelihood is flattened, by this factor at a time, until this share of the cloud is effective. */
const FLATTENING = 0.7;
const LEAST_EFFECTIVE_SHARE = 0.05;
const MOST_FLATTENINGS = 8;

/** Normalises the look-ahead's weights. An observation far out in the cloud's tail would leave few particles. */
function weighAhead(design: Design, state: FilterState, scores: Float64Array, budget: Budget): number {
  const weights = state.working;
  const logWeights = design.likelihood.name === "robust" ? weights.slice() : undefined;
  let size = normalise(design, state);
  state.power = 1;
  for (
    let round = 0;
    logWeights && round < MOST_FLATTENINGS && size < LEAST_EFFECTIVE_SHARE * weights.length;
    round++
  ) {
    state.power *= FLATTENING;
    for (let particle = 0; particle < weights.length; particle++) {
      weights[particle] = logWeights[particle] - (1 - state.power) * scores[particle];
    }
    size = normalise(design, state);
    budget.spend(weights.length * WEIGHING_WORK);
  }
  if (state.power < 1) state.flattened++;
  return size;
}

export const resample: Phase = (design, _, state, budget) => {
  const { input, timeline, columns, priors } = design;
  const { working: weights, watches, step } = state;
  const { scores, moments } = state.ahead as NonNullable<FilterState["ahead"]>;
  state.sampleSizes[step] = weighAhead(design, state, scores, budget);
  const ancestors = new Int32Array(input.particles);
  resampleSystematically(weights, new Random(input.seed, STREAM.resampling, step).uniform(), ancestors);
  state.cloud = descendants(design, state.cloud, ancestors);
  for (let child = 0; child < ancestors.length; child++)
    weights[child] = -state.power * scores[ancestors[child]];
  for (const [at, { spacing }] of timeline.series.entries()) {
    if (moments[at].weight > 0) noteSurprise(watches[at], spacing, moments[at]);
  }
  state.ahead = undefined;
  budget.spend(input.particles * (WEIGHING_WORK + COPYING_WORK * (columns.carried + priors.length)));
  enter(state, "move");
};
