/** The runs of a stochastic process, advanced side by side. Each time is summarised over all of them as it passes. */

import { Random } from "../math/random.ts";
import { mean } from "../math/summary.ts";
import type { Model } from "../models/types.ts";
import { DRAW_WORK } from "../observation/family.ts";
import { addNoise } from "../observation/noise.ts";
import { BandLayout, quantilesWork } from "../predictive/bands.ts";
import { type Ensemble, propagateEnsemble } from "../process/propagate.ts";
import { trajectoryQuantities } from "../solver/index.ts";
import type { Computation } from "../steps/computation.ts";
import type { Bands } from "./bands.ts";
import {
  followOutbreaks,
  type Outbreaks,
  outbreakQuantities,
  startOutbreaks,
  type TakeOff,
} from "./outbreaks.ts";
import { drawOfReplicate, type Simulation } from "./request.ts";
import { STREAMS } from "./streams.ts";
import { newTable, type Table, VALUE_WORK } from "./table.ts";
import { refuseFailure } from "./trajectory.ts";

/** Of one run's value at one time: reading it and adding it up; and opening a random stream for its noise. */
const RUN_VALUE_WORK = 0.015;
const STREAM_WORK = 0.1;

export interface StochasticSettings {
  levels: number[];
  seed: number;
  replicates: number;
  /** How many of the runs keep their series, and whether those include the states. */
  kept: number;
  keepsStates: boolean;
  /** The user's own. See `TakeOff`. */
  threshold?: number;
}

export interface StochasticRuns {
  /** The mean over the runs, laid out as a trajectory. */
  mean: Table;
  bands: Bands;
  /** Each run's highest value, without noise: [output][run]. */
  peaks: Float64Array;
  /** Of the kept runs: [run][output][time] with noise, and [run][state][time]. */
  outputs: Table;
  states: Table;
  outbreaks: Outbreaks | null;
}

/** `count` runs from number `first` on. A run is the same among any others, and has the same stream in every scenario. */
export function stochasticEnsemble(
  simulation: Simulation,
  seed: number,
  first: number,
  count: number,
): Ensemble {
  const { model, request, drawCount } = simulation;
  function drawnParameters(): Float64Array {
    const width = model.values.length;
    const draws = simulation.drawValues(0, drawCount);
    const rows = new Float64Array(count * width);
    for (let run = 0; run < count; run++) {
      const draw = drawOfReplicate(simulation, seed, first + run);
      rows.set(draws.subarray(draw * width, (draw + 1) * width), run * width);
    }
    return rows;
  }
  return {
    model,
    count,
    parameters: drawCount > 0 ? drawnParameters : () => model.values,
    process: request.process,
    random: { keys: [seed, STREAMS.process], first },
  };
}

/** The stream for the noise of one value of one run. */
export function noiseStream(seed: number, run: number, output: number, position: number): Random {
  return new Random(seed, STREAMS.replicateNoise, run, output, position);
}

/** The numbers that each run holds while it is under way, which a checkpoint must have room for. */
export function workingValues(model: Model): number {
  const recorded = trajectoryQuantities(model).length + outbreakQuantities(model).length;
  return recorded + 2 * (model.states.length + model.outputs.length + 1);
}

/** The work of summarising one time, for each run. It cannot be divided among requests. */
export function summaryWorkEach({ model, request }: Simulation): number {
  const quantileWork = quantilesWork(1) - quantilesWork(0);
  const outputWork = quantileWork + VALUE_WORK + (request.noise ? STREAM_WORK + DRAW_WORK : 0);
  return RUN_VALUE_WORK * trajectoryQuantities(model).length + outputWork * (model.outputs.length + 1);
}

export function stochasticRuns(
  simulation: Simulation,
  settings: StochasticSettings,
  takeOff: TakeOff,
): Computation<StochasticRuns> {
  const { model, timeline, request } = simulation;
  const { levels, seed, replicates, kept, keepsStates } = settings;
  const { noise } = request;
  const timeCount = timeline.times.length;
  const stateCount = model.states.length;
  const outputCount = model.outputs.length;
  const averaged = trajectoryQuantities(model);
  const ofOutbreaks = outbreakQuantities(model);
  const layout = new BandLayout(outputCount, levels);
  const work =
    replicates * summaryWorkEach(simulation) +
    (outputCount + 1) * (quantilesWork(0) + VALUE_WORK * levels.length) +
    (keepsStates ? VALUE_WORK * kept * stateCount : 0);

  function keep(table: Table, series: Float64Array[], position: number): void {
    for (const [index, values] of series.entries())
      for (let run = 0; run < kept; run++)
        table[(run * series.length + index) * timeCount + position] = values[run];
  }

  function observe(
    { bands, peaks }: StochasticRuns,
    output: number,
    position: number,
    values: Float64Array,
  ): void {
    const counts = position > 0 || model.outputs[output].kind === "level";
    for (let run = 0, at = output * replicates; run < replicates; run++, at++) {
      if (position > 0) bands.totals[at] += values[run];
      if (counts) peaks[at] = Math.max(peaks[at], values[run]);
      if (noise) values[run] = addNoise(values[run], noise, noiseStream(seed, run, output, position));
    }
  }

  return propagateEnsemble<StochasticRuns>(stochasticEnsemble(simulation, seed, 0, replicates), timeline, {
    stage: "running the replicates",
    quantities: [...averaged, ...ofOutbreaks],
    start: () => ({
      mean: newTable(simulation, averaged.length * timeCount),
      bands: {
        quantiles: newTable(simulation, layout.offset(timeCount)),
        totals: new Float64Array(outputCount * replicates),
      },
      peaks: new Float64Array(outputCount * replicates).fill(-Infinity),
      outputs: newTable(simulation, kept * outputCount * timeCount),
      states: newTable(simulation, keepsStates ? kept * stateCount * timeCount : 0),
      outbreaks:
        ofOutbreaks.length > 0 ? startOutbreaks(takeOff, replicates, timeCount, levels.length) : null,
    }),
    workAt: () => work,
    visit(runs, position, values) {
      for (let quantity = 0; quantity < averaged.length; quantity++)
        runs.mean[quantity * timeCount + position] = mean(values[quantity]);
      if (keepsStates) keep(runs.states, values.slice(0, stateCount), position);
      const outputs = values.slice(stateCount, stateCount + outputCount);
      for (const [output, each] of outputs.entries()) observe(runs, output, position, each);
      keep(runs.outputs, outputs, position);
      for (const [output, each] of outputs.entries())
        layout.record(
          runs.bands.quantiles,
          position,
          output,
          each.every(Number.isFinite) ? each : each.fill(Number.NaN),
        );
      const infected = model.equations.transmission?.infected.map((state) => values[state]) ?? [];
      if (runs.outbreaks)
        followOutbreaks(runs.outbreaks, position, { infected, infections: values[averaged.length] }, levels);
    },
    checkFailures: refuseFailure,
  });
}
