/**
 * The posterior predictive distribution: a sample of the particles runs on with its process noise, and each
 * draws what every series would report.
 */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { Random } from "../math/random.ts";
import { resampleSystematically } from "../methods/particles/weights.ts";
import { DRAW_WORK } from "../observation/family.ts";
import { BandLayout, quantilesWork } from "../predictive/bands.ts";
import { risingLevels } from "../predictive/scores.ts";
import { isOnGrid, timeAt } from "../process/timeline.ts";
import { type Budget, type Computation, checkCounts } from "../steps/computation.ts";
import { summarise } from "./bands.ts";
import { Dynamics } from "./dynamics.ts";
import type { FilterState } from "./filter-state.ts";
import { observationSampler } from "./observation.ts";
import {
  checkParticles,
  groupsEnded,
  nextSpan,
  type Particles,
  resized,
  solveSpan,
  subsample,
} from "./particles.ts";
import { addAdaptiveNoise, addFixedNoise, forecastRegime, processNoiseWork } from "./process-noise.ts";
import type { FilterSetup } from "./setup.ts";
import { STREAM } from "./streams.ts";
import type { FilterTimeline } from "./timeline.ts";
import type { AssimilationInput } from "./types.ts";

export interface Projection {
  bands: Float32Array;
  /** In the layout of `reportLayout`. */
  reports: Float32Array;
}

interface ForecastState extends Projection {
  /** Steps done after the last observation. */
  step: number;
  phase: keyof typeof FOLLOWING_PHASE;
  /** The next particle, band or series of the phase. */
  cursor: number;
  /** Dropped at the end. */
  particles?: Particles;
}

const FOLLOWING_PHASE = { renew: "move", move: "summarise", summarise: "report", report: "renew" } as const;
const USUAL_DAYS = 28;
/**
 * A checkpoint holds the forecast's particles beside the filter's. Those are weighted, and count for about half as
 * many, so this share of them loses little. Each draws several reports.
 */
const MEMBER_SHARE = 0.4;
const FEWEST_MEMBERS = 400;
const REPORTS_EACH = 3;
/** A step whose solving costs less than this is finished rather than cut, so that only carried columns are stored. */
const SMALL_STEP_WORK = 500;

/** The horizon counts the first series' steps, and this the filter's. */
export function forecastSteps({ horizon }: AssimilationInput, { series, spacing }: FilterTimeline): number {
  const days = horizon === undefined ? USUAL_DAYS : horizon * series[0].spacing;
  if (days <= LIMITS.horizonDays) return days / spacing;
  const message = `The horizon is ${days} days; the limit is ${LIMITS.horizonDays}. Shorten it.`;
  throw new InputError("invalid-input", message, { field: "horizon" });
}

/** For each step and series, the quantiles, and last the median if it is not among them. */
export function reportLayout({ input, timeline }: FilterSetup): BandLayout {
  const levels = risingLevels(input.levels);
  return new BandLayout(timeline.series.length, [...levels, ...(levels.includes(0.5) ? [] : [0.5])]);
}

export function forecast(whole: FilterSetup, filtered: FilterState): Computation<Projection> {
  const all = whole.input.particles;
  const count = Math.min(all, Math.max(FEWEST_MEMBERS, Math.ceil(MEMBER_SHARE * all)));
  const setup = { ...whole, input: { ...whole.input, particles: count } };
  const { input, timeline, columns } = setup;
  const dynamics = new Dynamics(setup, STREAM.forecastProcess);
  const steps = forecastSteps(input, timeline);
  const layout = reportLayout(setup);
  // Weighted quantiles are values of the sample, so whole people stay whole.
  const weights = setup.isStochastic ? new Float64Array(count).fill(1 / count) : undefined;
  const isStepSmall = count * dynamics.workEach < SMALL_STEP_WORK;

  function start(): ForecastState {
    const chosen = new Int32Array(count);
    const uniform = new Random(input.seed, STREAM.forecastResampling, filtered.step).uniform();
    resampleSystematically(new Float64Array(filtered.weights), uniform, chosen);
    return {
      step: 0,
      phase: "renew",
      cursor: 0,
      particles: subsample(filtered.particles, all, chosen),
      bands: new Float32Array(setup.bands.offset(steps)),
      reports: new Float32Array(layout.offset(steps)),
    };
  }

  /** Does a piece of the phase. Returns the next cursor, or undefined at its end. */
  function advance(state: ForecastState, particles: Particles, budget: Budget): number | undefined {
    const { phase, cursor } = state;
    const step = timeline.steps + state.step;
    if (phase === "summarise")
      return summarise(setup, particles, weights, state.bands, state.step, cursor, budget);
    if (phase === "renew") {
      const span = nextSpan(cursor, count, budget, processNoiseWork(setup));
      addAdaptiveNoise(setup, particles, span, STREAM.forecastMove, step, forecastRegime(setup));
      return span.to < count ? span.to : undefined;
    }
    if (phase === "move") {
      const span = solveSpan(cursor, count, budget, dynamics.workEach, (next) =>
        dynamics.advance(particles, next, step),
      );
      const ended = groupsEnded(span, count);
      addFixedNoise(setup, particles, ended, STREAM.forecastMove, step);
      budget.spend(dynamics.read(particles, ended, step));
      return span.to < count ? span.to : undefined;
    }
    if (isOnGrid(timeline.series[cursor], timeAt(timeline, step))) {
      const sample = observationSampler(setup, filtered.cycles[cursor], particles, cursor, step);
      const random = new Random(input.seed, STREAM.report, step, cursor);
      const offset = (columns.values + cursor) * count;
      const draws = new Float64Array(REPORTS_EACH * count).map((_, at) =>
        sample(random, particles.values[offset + (at % count)], at % count),
      );
      layout.record(state.reports, state.step, cursor, draws);
      budget.spend(draws.length * DRAW_WORK + 2 * quantilesWork(draws.length));
    }
    return cursor + 1 < timeline.series.length ? cursor + 1 : undefined;
  }

  const computation: Computation<Projection, ForecastState> = {
    start,
    step(state, budget) {
      checkCounts(state.step, state.cursor);
      while (state.step < steps) {
        const particles = checkParticles(setup, state.particles);
        state.particles =
          state.phase === "renew" && state.cursor === 0 ? resized(setup, particles, "whole") : particles;
        const cursor = advance(state, state.particles, budget);
        const endsStep = cursor === undefined && state.phase === "report";
        state.cursor = cursor ?? 0;
        if (cursor === undefined) state.phase = FOLLOWING_PHASE[state.phase];
        if (endsStep)
          [state.step, state.particles] = [state.step + 1, resized(setup, state.particles, "carried")];
        const isNearlyDone = isStepSmall && !endsStep && budget.spent < budget.allowed + 2 * SMALL_STEP_WORK;
        if (budget.exhausted && !isNearlyDone) break;
      }
      if (state.step >= steps) state.particles = undefined;
      return state.step >= steps;
    },
    progress: ({ step }) => ({ fraction: step / (steps || 1), stage: "forecast" }),
    result: ({ bands, reports }) => ({ bands, reports }),
  };
  return computation;
}
