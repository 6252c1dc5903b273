/** What the training data say about where a projection starts, and about how far data stray from the model. */

import { log, square } from "../../math/elementary.ts";
import { mean, sum } from "../../math/summary.ts";
import { positionOf, timeAt } from "../../process/timeline.ts";
import { DAYS_PER_WEEK } from "../../series/calendar.ts";
import type { SeriesErrors } from "../residuals.ts";
import type { Curve, ResultTimeline } from "../timeline.ts";
import type { ObservedSeries } from "../types.ts";
import { type Changes, driftOf } from "./drift.ts";
import { likelihoodNoise, type Noise, proportionalNoise } from "./noise.ts";

export interface History {
  /** The last observation's position on the timeline, and its value in the terms that are fitted. */
  position: number;
  last: number;
  /** The positions that the projection is anchored to: a week of raw daily counts, or else the last one. */
  window: number[];
  /** The mean step over the window, in the data and in the fitted model. */
  observed: number;
  modelled: number;
  areWhole: boolean;
  noise: Noise;
  /** The variance that the logarithm of data over model gains in a day. */
  drift: number;
  changes: Changes;
}

/** Counts or levels, side by side with the model's, on the dates that have both. */
export interface Pairs {
  observed: number[];
  modelled: number[];
  positions: number[];
}

const NOISE_DAYS = 56;
const DRIFT_DAYS = 112;
const DRIFT_LAG_DAYS = 28;
const FEWEST_STEPS = 12;
const FEW_COUNTS = 10;

/** How many of the last steps the noise is measured on. */
export function noiseSteps({ spacing }: ObservedSeries): number {
  return Math.max(NOISE_DAYS / spacing, FEWEST_STEPS);
}

/** The variance over the mean, from changes between neighbouring errors, which a smooth misfit hardly moves. */
function dispersionOf({ observed, modelled }: Pairs, steps: number): number {
  const ratios: number[] = [];
  for (let at = Math.max(1, observed.length - steps); at < observed.length; at++) {
    const change = observed[at] - modelled[at] - (observed[at - 1] - modelled[at - 1]);
    const level = Math.abs(observed[at]) + Math.abs(observed[at - 1]);
    if (level > 0) ratios.push(square(change) / level);
  }
  return mean(ratios) || 0;
}

export function proportionalNoiseOf(pairs: Pairs, series: ObservedSeries, areWhole: boolean): Noise {
  return proportionalNoise(dispersionOf(pairs, noiseSteps(series)), areWhole);
}

/** Added to both sides of a ratio of steps, so that zeros have one: half a count a window, or a hundredth of the mean. */
export function ratioFloor(level: number, areWhole: boolean, windowSize: number): number {
  return Math.max(0.01 * Math.abs(level), areWhole ? 0.5 / windowSize : Number.MIN_VALUE);
}

/** The recent changes in the logarithm of data over model, between windows of `size` steps. */
function changesOf(
  { observed, modelled }: Pairs,
  size: number,
  spacing: number,
  noise: Noise,
  areWhole: boolean,
): Changes {
  const first = Math.max(0, observed.length - Math.max(DRIFT_DAYS / spacing, FEWEST_STEPS));
  const floor = ratioFloor(mean(observed.slice(first)), areWhole, size);
  const ratios: number[] = [];
  const variances: number[] = [];
  for (let from = first; from + size <= observed.length; from++) {
    const [seen, expected] = [observed, modelled].map(
      (values) => Math.max(0, sum(values.slice(from, from + size)) / size) + floor,
    );
    ratios.push(log(seen / expected));
    // Where a handful are expected, chance can give several times as many, and the noise is that of the handful.
    const level = areWhole && size * expected < FEW_COUNTS ? Math.min(seen, expected) : seen;
    variances.push(noise.variance(level) / size / square(level));
  }
  const lag = Math.min(DRIFT_LAG_DAYS / spacing, Math.ceil(ratios.length / 3));
  const days = lag * spacing || 1;
  const squares = ratios.slice(lag).map((ratio, at) => square(ratio - ratios[at]) / days);
  return {
    squares,
    noises: squares.map((_, at) => (variances[at] + variances[at + lag]) / days),
    overlap: size,
  };
}

/** `smoothed` replaces the observed series where the projection is to be scored against smoothed data. */
export function readHistory(
  {
    term: {
      family,
      target: { series },
    },
    noise,
  }: SeriesErrors,
  curve: Curve,
  timeline: ResultTimeline,
  smoothed?: Float64Array,
): History {
  const noiseOf = (pairs: Pairs, areWhole: boolean): Noise =>
    family && series.kind !== "total" && !smoothed
      ? likelihoodNoise(family, noise)
      : proportionalNoiseOf(pairs, series, areWhole);
  return historyOf(series, curve, timeline, noiseOf, smoothed);
}

export function historyOf(
  series: ObservedSeries,
  curve: Curve,
  timeline: ResultTimeline,
  noiseOf: (pairs: Pairs, areWhole: boolean) => Noise,
  smoothed?: Float64Array,
): History {
  const values = (smoothed ?? series.values).subarray(0, series.lastFitted + 1);
  const stepAt = (index: number): number => {
    if (!smoothed) return series.given[index];
    return series.kind === "total" ? values[index] - (values[index - 1] ?? 0) : values[index];
  };
  const pairs: Pairs = { observed: [], modelled: [], positions: [] };
  for (let index = series.firstFitted; index < values.length; index++) {
    const time = timeAt(series, index);
    const position = positionOf(timeline, time);
    if (Number.isNaN(stepAt(index)) || (series.kind !== "level" && time < series.spacing)) continue;
    pairs.observed.push(stepAt(index));
    pairs.modelled.push(curve.steps[position]);
    pairs.positions.push(position);
  }
  const size = series.kind === "level" || smoothed ? 1 : DAYS_PER_WEEK / series.spacing;
  const areWhole = pairs.observed.every(Number.isInteger);
  const noise = noiseOf(pairs, areWhole);
  const changes = changesOf(
    pairs,
    pairs.observed.length >= 3 * size ? size : 1,
    series.spacing,
    noise,
    areWhole,
  );
  const lastIndex = values.findLastIndex((value) => !Number.isNaN(value));
  return {
    position: positionOf(timeline, timeAt(series, lastIndex)),
    last: values[lastIndex],
    window: pairs.positions.slice(-size),
    observed: mean(pairs.observed.slice(-size)) || 0,
    modelled: mean(pairs.modelled.slice(-size)) || 0,
    areWhole,
    noise,
    drift: driftOf(changes),
    changes,
  };
}
