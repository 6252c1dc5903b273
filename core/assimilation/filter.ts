/**
 * Liu and West's particle filter (2001, section 10.4). For particles (x, θ, w) and an observation y:
 *
 *   open       m = a θ + (1 - a) mean(θ), with a = (3δ - 1) / 2δ
 *   look       μ = the state advanced under m, without noise
 *   resample   parents in proportion to w × p(y | μ)
 *   renew      θ' ~ N(m, (1 - a²) cov(θ))
 *   move       x' = the state advanced under θ', with process noise
 *   weigh      w' = p(y | x') / p(y | its parent's μ)
 *
 * The adaptive noise and a stochastic process move the step's own counts, which a look ahead without noise cannot
 * foresee. With either the filter goes without one, p(y | μ) = 1, as a bootstrap filter (Gordon, Salmond and Smith
 * 1993). Each phase can be cut between spans.
 */

import { sum } from "../math/summary.ts";
import { positionOf, timeAt } from "../process/timeline.ts";
import { type Computation, checkCounts } from "../steps/computation.ts";
import { summarise } from "./bands.ts";
import type { Dynamics } from "./dynamics.ts";
import { enter, type FilterState, type Phase, startFilter } from "./filter-state.ts";
import { drawInitial, initialWork } from "./initial.ts";
import { densitiesAt, typicalDispersion } from "./observation.ts";
import { checkParticles, groupsEnded, nextSpan, resized, solveSpan } from "./particles.ts";
import { addAdaptiveNoise, addFixedNoise, filterRegime, processNoiseWork } from "./process-noise.ts";
import { kernelWork, perturb } from "./renewal.ts";
import { CYCLE_WORK, cycleUpTo } from "./reporting.ts";
import { bandOfColumn, type FilterSetup } from "./setup.ts";
import { STREAM } from "./streams.ts";
import { dateOfStep, observationAt } from "./timeline.ts";
import { look, open, resample, weigh } from "./weighting.ts";

const PHASE_WORK = 5;

const draw: Phase = (setup, dynamics, state, budget) => {
  const count = setup.input.particles;
  const span = solveSpan(state.cursor, count, budget, dynamics.workEach + initialWork(setup), (next) =>
    drawInitial(setup, dynamics, state.particles, groupsEnded(next, count)),
  );
  state.cursor = span.to;
  if (span.to === count) enter(state, "open");
};

const renew: Phase = (setup, _, state, budget) => {
  const count = setup.input.particles;
  const span = nextSpan(state.cursor, count, budget, kernelWork(setup) + processNoiseWork(setup));
  const regime = filterRegime(setup, state);
  if (state.kernel) perturb(setup, state.kernel, state.particles, span, state.step, regime.changes);
  addAdaptiveNoise(setup, state.particles, span, STREAM.move, state.step, regime);
  state.cursor = span.to;
  if (span.to < count) return;
  state.kernel = undefined;
  enter(state, "move");
};

const move: Phase = (setup, dynamics, state, budget) => {
  const { input, columns } = setup;
  const { particles, working: weights, power, step } = state;
  const count = input.particles;
  const densities = densitiesAt(setup, state);
  const ownWork = sum(densities.map((density) => density?.work ?? 0));
  const solved = solveSpan(state.cursor, count, budget, dynamics.workEach + ownWork, (next) =>
    dynamics.advance(particles, next, step),
  );
  const span = groupsEnded(solved, count);
  addFixedNoise(setup, particles, span, STREAM.move, step);
  budget.spend(dynamics.read(particles, span, step) + (span.to - span.from) * ownWork);
  const { values } = particles;
  for (const [at, density] of densities.entries()) {
    const offset = (columns.compared + at) * count;
    for (let particle = span.from; particle < span.to; particle++) {
      const value = values[offset + particle];
      if (!Number.isFinite(value)) weights[particle] = -Infinity;
      else if (density) weights[particle] += power * density.logDensity(value, particle);
    }
  }
  state.cursor = solved.to;
  if (solved.to === count) enter(state, "weigh");
};

/** Keeps the step's residuals, and takes its observations into the weekly cycles. Returns the work done. */
function closeStep(setup: FilterSetup, state: FilterState): number {
  const { timeline, columns, roles, observed, bands } = setup;
  const { cycles, residuals, history, step } = state;
  const time = timeAt(timeline, step);
  let work = 0;
  for (const [at, density] of densitiesAt(setup, state).entries()) {
    const series = timeline.series[at];
    const dispersion = typicalDispersion(setup, state.particles, state.working, at);
    const [, median] = bands.read(history, step, bandOfColumn(setup, columns.compared + at));
    residuals[step * observed.length + at] = density?.residual(median, dispersion) ?? Number.NaN;
    if (!observed[at].hasCycle || Number.isNaN(observationAt(series, time))) continue;
    cycles[at] = cycleUpTo(series, positionOf(series, time), roles.person);
    work += CYCLE_WORK;
  }
  return work;
}

const summariseStep: Phase = (setup, _, state, budget) => {
  const { particles, working: weights, history, step } = state;
  const next = summarise(setup, particles, weights, history, step, state.cursor, budget);
  state.cursor = next ?? 0;
  if (next !== undefined) return;
  budget.spend(closeStep(setup, state));
  state.particles = resized(setup, particles, "carried");
  state.weights = new Float32Array(weights);
  state.working = new Float64Array(0);
  state.step++;
  enter(state, "open");
};

export const PHASES = { draw, open, look, resample, renew, move, weigh, summarise: summariseStep };

function checkFilter(setup: FilterSetup, state: FilterState): void {
  const { weights, working, kernel, phase, cursor } = state;
  const count = setup.input.particles;
  checkCounts(state.step, cursor);
  checkParticles(setup, state.particles);
  const hasKernelSize = !kernel || kernel.mean.length === setup.tracked.length;
  if (weights.length + working.length !== count || !hasKernelSize || !Object.hasOwn(PHASES, phase))
    throw new RangeError("The state's sizes are not the input's.");
}

/** The same numbers with room for more. */
function lengthened<Table extends Float32Array | Uint16Array>(table: Table, length: number): Table {
  if (table.length === length) return table;
  const longer = (table instanceof Uint16Array ? new Uint16Array(length) : new Float32Array(length)) as Table;
  longer.set(table);
  return longer;
}

/** Its result is its whole state, from which a forecast starts and a later run goes on. */
export function particleFilter(
  setup: FilterSetup,
  dynamics: Dynamics,
): Computation<FilterState, FilterState> {
  const { timeline } = setup;
  const { steps } = timeline;
  return {
    start: () => startFilter(setup),
    step(state, budget) {
      checkFilter(setup, state);
      state.sampleSizes = lengthened(state.sampleSizes, steps);
      state.residuals = lengthened(state.residuals, steps * timeline.series.length);
      state.history = lengthened(state.history, setup.bands.offset(steps));
      while (state.step < steps) {
        PHASES[state.phase](setup, dynamics, state, budget);
        budget.spend(PHASE_WORK);
        if (budget.exhausted) break;
      }
      return state.step >= steps;
    },
    progress: ({ step }) => ({
      fraction: step / steps,
      stage: `filtering ${dateOfStep(timeline, Math.min(step, steps - 1))}`,
    }),
    result: (state) => state,
  };
}
