/** One series projected: at the estimate, and as a sample of paths whose quantiles are reported. */

import { exp, log, square } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import { normalQuantile } from "../../math/special.ts";
import { populationOf } from "../../models/index.ts";
import { ensembleQuantiles, quantilesWork } from "../../predictive/bands.ts";
import { seriesFamilies } from "../families.ts";
import type { Calibration } from "../stages.ts";
import { STREAM } from "../streams.ts";
import type { Curve, ResultTimeline } from "../timeline.ts";
import { curveOf } from "../timeline.ts";
import type { ObservedSeries } from "../types.ts";
import type { ParameterEnsemble } from "../uncertainty/ensemble.ts";
import { memberDrifts } from "./drift.ts";
import { type History, ratioFloor, readHistory } from "./history.ts";

export interface ProjectionSettings {
  levels: readonly number[];
  anchored: boolean;
  includesNoise: boolean;
  /** A sampler's best draw is one among many, so its projection is the median of them all. */
  byMedian: boolean;
  seed: number;
}

export interface SeriesPlan {
  series: ObservedSeries;
  history: History;
  curve: Curve;
  /** The most that one step can hold: the population, where the data keep within it. */
  ceiling: number;
}

export function planSeries(
  found: Pick<
    Calibration,
    "setup" | "prepared" | "objective" | "fit" | "errors" | "timeline" | "smoothedTruths" | "curves"
  >,
): SeriesPlan[] {
  const { setup, prepared, objective, fit, errors, timeline, smoothedTruths, curves } = found;
  const { model } = objective;
  const parameters = objective.parameterRows(fit.outcome.point, 1, 0);
  const population = populationOf(model, parameters) ?? Infinity;
  const plans = errors.map((each, index) => {
    const curve = curveOf(each.term.target, curves[index], timeline);
    const history = readHistory(
      each,
      curve,
      timeline,
      smoothedTruths ? prepared.smoothed?.[index] : undefined,
    );
    const isWithin =
      history.observed <= population &&
      curve.steps.every((step, at) => !(step > population) || at > history.position);
    return { series: setup.series[index], curve, history, ceiling: isWithin ? population : Infinity };
  });
  for (const family of seriesFamilies(setup.series).values()) {
    if (family.length === 1) continue;
    const histories = family.map((series) => plans[setup.series.indexOf(series)].history);
    for (const [at, drift] of memberDrifts(histories.map(({ changes }) => changes)).entries())
      histories[at].drift = drift;
  }
  return plans;
}

/** One series on one of its dates, in each of the ensemble's parameter sets. */
interface Visit {
  series: number;
  position: number;
  /** New counts or levels, and the same in the terms that are fitted. */
  steps: Float64Array;
  values: Float64Array;
}

export interface Paths {
  /** Each row's sum of steps over the anchoring window, until `factors` have been made from it. */
  window: Float64Array;
  /** What each member's steps are multiplied by. */
  factors?: Float64Array;
  /** Each member's running total. */
  totals?: Float64Array;
  /** For each projected date, its quantiles, and then its median if that is the projection. */
  quantiles: Float64Array[];
}

/** Added to the model's steps before scaling, as a share of the data's, so that a model at zero projects flat. */
const LIFT = 1e-6;
/** Drift stops widening the band at this variance of the logarithm: a factor of about 20 either way. */
const MOST_VARIANCE = 2.25;
/**
 * A fit hides errors of trend, so past drift understates them: beyond this many days the variance grows with
 * the square of time. Chosen on backtests of constant-rate fits to six COVID-19 series.
 */
const TREND_DAYS = 7;

/** Steps become (step + lift) × scale(the model's mean step over the window). A total is only shifted. */
function anchoring(
  { series, history }: SeriesPlan,
  anchored: boolean,
): { lift: number; scale(modelled: number): number } {
  if (!anchored || series.kind === "total" || history.window.length === 0) return { lift: 0, scale: () => 1 };
  // A window of zeros does not show that the outbreak is over, only that it is below one count.
  const halfCount = history.areWhole ? 0.5 / history.window.length : 0;
  const level = history.observed > 0 ? history.observed : Math.min(halfCount, Math.max(0, history.modelled));
  const lift = LIFT * level;
  return { lift, scale: (modelled) => (level > 0 ? level / (Math.max(0, modelled) + lift) : 0) };
}

/** The projection at the estimate, along the timeline; NaN up to the last observation. */
export function centralPath(plan: SeriesPlan, anchored: boolean): Float64Array {
  const { series, history, curve } = plan;
  const { lift, scale } = anchoring(plan, anchored);
  const shift = anchored ? history.last - curve.values[history.position] : 0;
  return curve.values.map((value, position) => {
    if (position <= history.position) return Number.NaN;
    if (series.kind === "total") return value + shift;
    return Math.min((Math.max(0, value) + lift) * scale(history.modelled), plan.ceiling);
  });
}

/** The variance of the logarithm of data over projection, at the last observation. */
function openingVariance({ series, history }: SeriesPlan, anchored: boolean): number {
  const size = Math.max(1, history.window.length);
  const floor = ratioFloor(history.observed, history.areWhole, size);
  const [seen, expected] = [history.observed, history.modelled].map((level) => Math.max(0, level) + floor);
  const ofNoise = history.noise.variance(seen) / size / square(seen) || 0;
  if (anchored && series.kind !== "total") return Math.min(MOST_VARIANCE, log(1 + ofNoise));
  return Math.min(MOST_VARIANCE, Math.max(0, square(log(seen / expected)) - ofNoise) || 0);
}

const GOLDEN_SHARE = (Math.sqrt(5) - 1) / 2;
let lattice: { drift: Float64Array; noise: Float64Array } | undefined;

/** Two normal deviates for each member, evenly spread and the same on every date, so that quantiles run smoothly. */
export function deviates(members: number): NonNullable<typeof lattice> {
  if (lattice?.drift.length === members) return lattice;
  const drift = new Float64Array(members).map((_, member) => normalQuantile((member + 0.5) / members));
  const scattered = drift.map((_, member) => ((member + 0.5) * GOLDEN_SHARE) % 1);
  lattice = { drift, noise: scattered.map(normalQuantile) };
  return lattice;
}

const WORK_PER_NOISY_DRAW = 0.2;
const WORK_PER_PLAIN_DRAW = 0.02;

/** Of one series on one projected date. */
export function pathWork({ members }: ParameterEnsemble, { includesNoise }: ProjectionSettings): number {
  return quantilesWork(members) + members * (includesNoise ? WORK_PER_NOISY_DRAW : WORK_PER_PLAIN_DRAW);
}

/** Follows one series along the timeline: sums its window, anchors each member, then draws each date. */
export function pathFollower(
  plan: SeriesPlan,
  ensemble: ParameterEnsemble,
  timeline: ResultTimeline,
  settings: ProjectionSettings,
): (paths: Paths, visit: Visit) => void {
  const { series, history } = plan;
  const { anchored, includesNoise, byMedian, levels, seed } = settings;
  const { lift, scale } = anchoring(plan, anchored);
  const opening = openingVariance(plan, anchored);
  // One pass finds the levels and the median, which is reported after them.
  const asked = byMedian ? [...levels, 0.5] : levels;

  return (paths, { series: index, position, steps, values }) => {
    if (history.window.includes(position))
      for (let row = 0; row < steps.length; row++) paths.window[row] += steps[row];
    if (position === history.position) {
      paths.factors = ensemble.expand(paths.window).map((total) => scale(total / history.window.length));
      paths.window = new Float64Array(0);
      if (series.kind === "total")
        paths.totals = anchored
          ? new Float64Array(ensemble.members).fill(history.last)
          : ensemble.expand(values);
    }
    if (position <= history.position) return;

    const { totals } = paths;
    const factors = paths.factors as Float64Array;
    const drawn = ensemble.expand(steps);
    for (let member = 0; member < drawn.length; member++)
      drawn[member] = (Math.max(0, drawn[member]) + lift) * factors[member];
    if (includesNoise) {
      const days = (position - history.position) * timeline.spacing;
      const sd = Math.sqrt(Math.min(MOST_VARIANCE, opening + history.drift * days * (1 + days / TREND_DAYS)));
      const { drift, noise } = deviates(drawn.length);
      const random = new Random(seed, STREAM.projection, index, position);
      for (let member = 0; member < drawn.length; member++) {
        // The noise in a total is a sum of independent steps.
        const deviate = totals ? random.normal() : noise[member];
        drawn[member] = Math.max(
          0,
          history.noise.draw(drawn[member] * exp(sd * drift[member]), deviate, random),
        );
      }
    }
    for (let member = 0; member < drawn.length; member++)
      drawn[member] = Math.min(drawn[member], plan.ceiling);
    if (totals) {
      for (let member = 0; member < drawn.length; member++) totals[member] += drawn[member];
      drawn.set(totals);
    }
    if (timeline.times[position] <= timeline.cutOff) return;
    paths.quantiles.push(new Float64Array(ensembleQuantiles(drawn, asked)));
  };
}
