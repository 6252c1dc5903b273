/**
 * Liu and West's auxiliary particle filter (2001, section 10.4). A step looks ahead from the kernel's locations
 * without noise, resamples by how well that predicts the observation, renews the parameters, moves the states
 * with noise, and weighs the result against its parent's prediction. Each phase can be cut between spans.
 */

import { addKernelNoise, type LiuWestKernel } from "../methods/particles/kernel.ts";
import type { Budget } from "../steps/computation.ts";
import { bandOffset, summarise } from "./bands.ts";
import { type Cloud, forEachGroup, GROUP, nextSpan, resized, type Span } from "./cloud.ts";
import type { Design } from "./design.ts";
import { disturb, disturbanceWork } from "./disturbance.ts";
import type { Dynamics } from "./dynamics.ts";
import {
  COPYING_WORK,
  enter,
  type FilterState,
  JUDGING_WORK,
  normalise,
  type Phase,
  WEIGHING_WORK,
} from "./filter-state.ts";
import { drawInitial } from "./initial.ts";
import { look, open, resample } from "./look-ahead.ts";
import { STREAM } from "./streams.ts";
import { timeOfStep } from "./timeline.ts";
import { closeStep, judgesAt, unrestOf } from "./watch.ts";

const PHASE_WORK = 5;

const draw: Phase = (design, dynamics, state, budget) => {
  const count = design.input.particles;
  const span = nextSpan(state.cursor, count, budget, dynamics.workEach);
  budget.spend(
    drawInitial(design, dynamics, state.cloud, span) + (span.to - span.from) * disturbanceWork(design),
  );
  state.cursor = span.to;
  if (span.to === count) enter(state, "open");
};

function renewParameters(
  { input, priors }: Design,
  kernel: LiuWestKernel,
  { coordinates }: Cloud,
  span: Span,
  step: number,
): void {
  const scratch = new Float64Array(GROUP * priors.length);
  forEachGroup(span, [input.seed, STREAM.kernel, step], ({ from, to }, random) => {
    addKernelNoise(kernel, scratch.fill(0), random);
    for (let column = 0; column < priors.length; column++) {
      for (let particle = from; particle < to; particle++) {
        coordinates[column * input.particles + particle] += scratch[column * GROUP + particle - from];
      }
    }
  });
}

const move: Phase = (design, dynamics, state, budget) => {
  const { input, timeline, columns, priors } = design;
  const { cloud, working: weights, kernel, power, step } = state;
  const count = input.particles;
  const judges = judgesAt(design, state.watches, step);
  const ownWork =
    disturbanceWork(design) + JUDGING_WORK * judges.length + COPYING_WORK * priors.length * priors.length;
  const span = nextSpan(state.cursor, count, budget, dynamics.workEach + ownWork);
  if (kernel) renewParameters(design, kernel, cloud, span, step);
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
      else if (judge) weights[particle] += power * judge.logLikelihood(value, judge.residual(value));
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
  const { cloud, working: weights, history, step } = state;
  const next = summarise(design, cloud, weights, history, step, state.cursor, budget);
  state.cursor = next ?? 0;
  if (next !== undefined) return;
  const medians = design.timeline.series.map(
    (_, at) => history[bandOffset(design, step, design.columns.compared + at) + 1],
  );
  closeStep(design, state.watches, step, medians);
  state.cloud = resized(design, cloud, "carried");
  state.weights = new Float32Array(weights);
  state.working = new Float64Array(0);
  state.step++;
  enter(state, "open");
};

export const PHASES = { draw, open, look, resample, move, weigh, summarise: summariseStep };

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
