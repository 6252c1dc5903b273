/**
 * Follows the fitted process along the timeline: filtered through the training data, and running free after them. From
 * a posterior, filters at many draws run side by side, so that the bands cover the parameters' uncertainty too.
 */

import { clamp } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import { normalQuantile } from "../../math/special.ts";
import { mean } from "../../math/summary.ts";
import { type Cloud, mostParticles, runFilter } from "../../methods/particles/filter.ts";
import { DRAW_WORK } from "../../observation/family.ts";
import { ensembleQuantiles, quantilesWork } from "../../predictive/bands.ts";
import { isOnGrid } from "../../process/timeline.ts";
import { isoFromDay } from "../../series/calendar.ts";
import { mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { bandLayout, type Followed } from "../bands.ts";
import type { LikelihoodTerm } from "../loss.ts";
import { noiseAt, type Objective } from "../objective.ts";
import { addRows, summedFamilies } from "../projection/totals.ts";
import type { Fitted } from "../stages.ts";
import { STREAM } from "../streams.ts";
import { type StochasticFit, unexplainedError } from "./fit.ts";
import { type ObservedProcess, observedProcess } from "./state-space.ts";

export interface FittedProcess
  extends Pick<Fitted, "setup" | "prepared" | "objective" | "timeline" | "settings"> {
  fit: StochasticFit;
}

export interface FollowedProcess extends Followed {
  /** Along the timeline, the particles' mean of each state, and of each column from `Columns.steps` on. */
  states: Float64Array[];
  recorded: Float64Array[];
  /** For each series' observations: their means given the data before them, and their normal quantile residuals. */
  predicted: number[][];
  residuals: number[][];
  /** The members at the position that was asked for, from which scenarios go on. */
  kept?: Cloud;
}

const PARTICLES_AT_ESTIMATE = 10_000;
const MOST_DRAWS = 200;
/** Fewer draws would not span the posterior, so the filters shrink first. */
const FEWEST_DRAWS = 40;
const LEAST_FILTER = 200;
const MOST_MEMBERS = 2000;
const FEWEST_MEMBERS = 200;
/** What summarising the members may cost at one position. */
const SUMMARY_WORK = 5000;
const WORK_PER_VALUE = 0.003;

/** Some equally weighted particles, evenly picked from a cloud, that stand for it. */
export class Members {
  readonly count: number;
  /** Of summarising them at one position. */
  readonly work: number;
  readonly #width: number;
  readonly #objective: Objective;

  constructor({ width }: ObservedProcess, objective: Objective, particles: number) {
    const workEach = WORK_PER_VALUE * width + 2 * DRAW_WORK * objective.model.outputs.length;
    this.count = Math.min(
      particles,
      clamp(Math.floor(SUMMARY_WORK / workEach), FEWEST_MEMBERS, MOST_MEMBERS),
    );
    this.work = this.count * workEach + objective.terms.length * quantilesWork(this.count);
    this.#width = width;
    this.#objective = objective;
  }

  /** A cloud of the members alone. */
  pick({ states, parameters }: Cloud): Cloud {
    const particles = states.length / this.#width;
    const rowsOf = (table: Float64Array): Float64Array => {
      const width = table.length / particles;
      const rows = new Float64Array(this.count * width);
      for (let member = 0; member < this.count; member++) {
        const from = Math.floor((member * particles) / this.count) * width;
        for (let at = 0; at < width; at++) rows[member * width + at] = table[from + at];
      }
      return rows;
    };
    return { states: rowsOf(states), parameters: rowsOf(parameters) };
  }

  column({ states }: Cloud, column: number): Float64Array {
    const values = new Float64Array(this.count);
    for (let member = 0; member < this.count; member++)
      values[member] = states[member * this.#width + column];
    return values;
  }

  /** An observation of each member's mean, under its own sd or size. */
  observe({ parameters }: Cloud, series: number, means: Float64Array, random: Random): Float64Array {
    const { space, terms } = this.#objective;
    const term = terms[series] as LikelihoodTerm;
    return means.map((value, member) =>
      term.family.draw(random, value, noiseAt(space, term, parameters, member * space.names.length)),
    );
  }
}

/** The filters' parameters, one row each, and the particles of one filter. */
function filtersOf({ outcome }: StochasticFit, most: number): { points: Float64Array[]; size: number } {
  const { point, sample, likelihood } = outcome;
  const wanted = Math.round(likelihood.particles) || 1;
  if (!sample?.count)
    return {
      points: [Float64Array.from(point)],
      size: clamp(wanted, Math.min(PARTICLES_AT_ESTIMATE, most), most),
    };
  const size = Math.min(Math.max(wanted, LEAST_FILTER), Math.ceil(most / FEWEST_DRAWS));
  const count = Math.min(MOST_DRAWS, sample.count, Math.floor(most / size));
  const points = Array.from({ length: count }, (_, index) => {
    const from = Math.floor(((index + 0.5) * sample.count) / count) * point.length;
    return sample.draws.subarray(from, from + point.length);
  });
  return { points, size };
}

/** The observation's place among simulated ones, as a normal score. Ties are broken at random (Dunn and Smyth 1996). */
function quantileResidual(observed: number, simulated: Float64Array, random: Random): number {
  let [below, ties] = [0, 0];
  for (const value of simulated) {
    below += Number(value < observed);
    ties += Number(value === observed);
  }
  return normalQuantile((below + random.uniform() * (ties + 1)) / (simulated.length + 1));
}

export function followProcess(fitted: FittedProcess, keepAt?: number): Computation<FollowedProcess> {
  const { setup, objective, timeline, settings, fit } = fitted;
  const { times, cutOff } = timeline;
  const { levels, includesNoise, seed } = settings;
  const model = observedProcess(setup, objective, timeline, { records: true });
  const { columns, observed, meanColumns, width } = model;
  const dimension = objective.space.names.length;
  // Half of a checkpoint is left for what is found.
  const { points, size } = filtersOf(fit, Math.ceil(mostParticles(model, dimension) / 2));
  const count = points.length * size;
  const members = new Members(model, objective, count);
  const layout = bandLayout(fitted);
  const totals = summedFamilies(fitted);
  const along = (length: number): Float64Array[] =>
    Array.from({ length }, () => new Float64Array(times.length));

  function predict(cloud: Cloud, position: number, seen: FollowedProcess): number {
    if (!model.isObserved[position]) return 0;
    const picked = members.pick(cloud);
    const random = new Random(seed, STREAM.residuals, position);
    for (const [series, { [position]: value }] of observed.entries()) {
      if (Number.isNaN(value)) continue;
      const means = members.column(picked, meanColumns[series]);
      seen.predicted[series].push(mean(means));
      seen.residuals[series].push(
        quantileResidual(value, members.observe(picked, series, means, random), random),
      );
    }
    return members.work;
  }

  function summarise(cloud: Cloud, position: number, seen: FollowedProcess): number {
    const picked = members.pick(cloud);
    if (position === keepAt) seen.kept = picked;
    for (const [state, means] of seen.states.entries()) means[position] = mean(members.column(picked, state));
    for (const [at, means] of seen.recorded.entries())
      means[position] = mean(members.column(picked, columns.steps + at));
    const draws: Float64Array[] = [];
    const record = (series: number, drawn: Float64Array): void => {
      seen.quantiles[series].push(Float64Array.from(ensembleQuantiles(drawn, [...levels, 0.5])));
    };
    for (const [series, own] of setup.series.entries()) {
      const values = members.column(picked, columns.values + series);
      if (times[position] > cutOff && isOnGrid(own, times[position])) {
        const random = new Random(seed, STREAM.projection, series, position);
        draws[series] = includesNoise ? members.observe(picked, series, values, random) : values.slice();
        record(series, draws[series].slice());
      }
      layout.record(seen.bands, position, series, values);
    }
    for (const [at, total] of totals.entries())
      if (draws[total.members[0]])
        record(observed.length + at, addRows(total.members.map((series) => draws[series])));
    if (objective.model.hasReproductionNumber)
      layout.record(seen.bands, position, setup.series.length, members.column(picked, width - 1));
    return members.work;
  }

  const filter = runFilter<FollowedProcess>(model, {
    stage: "filtered curves",
    count,
    groups: points.length,
    keys: [seed, STREAM.followed],
    dimension,
    pointsOf: (parameters) => parameters,
    start({ parameters }) {
      for (let particle = 0; particle < count; particle++)
        parameters.set(points[Math.floor(particle / size)], particle * dimension);
      return {
        bands: new Float64Array(layout.offset(times.length)),
        states: along(objective.model.states.length),
        recorded: along(width - columns.steps),
        quantiles: [...observed, ...totals].map(() => []),
        predicted: observed.map(() => []),
        residuals: observed.map(() => []),
      };
    },
    beforeResampling: predict,
    afterResampling: summarise,
  });
  return mapResult(filter, ({ pass, seen }) => {
    if (pass.failedAt !== undefined)
      throw unexplainedError(isoFromDay(setup.startDay + times[pass.failedAt]));
    return seen;
  });
}
