/** One series projected: at the estimate, and as a sample of paths whose quantiles are reported. */

import { exp, log, square } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import { STREAM } from "../streams.ts";
import type { Curve, Timeline } from "../timeline.ts";
import type { ObservedSeries } from "../types.ts";
import type { Visit } from "../uncertainty/march.ts";
import { finiteQuantiles, type Spread } from "../uncertainty/spread.ts";
import { type History, ratioFloor } from "./history.ts";

export interface ProjectionSettings {
  levels: readonly number[];
  anchored: boolean;
  includesNoise: boolean;
  seed: number;
}

export interface SeriesPlan {
  series: ObservedSeries;
  history: History;
  curve: Curve;
}

export interface Paths {
  /** Each row's sum of steps over the anchoring window. */
  window: Float64Array;
  /** What each member's steps are multiplied by. */
  factors?: Float64Array;
  /** Each member's running total. */
  totals?: Float64Array;
  /** A row of quantiles for each projected date. */
  quantiles: Float64Array[];
}

/** Added to the model's steps before scaling, as a share of the data's, so that a model at zero projects flat. */
const LIFT = 1e-6;
/** Drift stops widening the band at this variance of the logarithm: a factor of about 20 either way. */
const MOST_VARIANCE = 2.25;

/** Steps become (step + lift) × scale(the model's mean step over the window). A total is only shifted. */
function anchoring(
  { series, history }: SeriesPlan,
  anchored: boolean,
): { lift: number; scale(modelled: number): number } {
  if (!anchored || series.kind === "total" || history.window.length === 0) return { lift: 0, scale: () => 1 };
  // A window of zeros does not show that the outbreak is over, only that it is below one count.
  const ceiling = history.areWhole ? 0.5 / history.window.length : 0;
  const level = history.observed > 0 ? history.observed : Math.min(ceiling, Math.max(0, history.modelled));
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
    return series.kind === "total" ? value + shift : (Math.max(0, value) + lift) * scale(history.modelled);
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

function jostle(factors: Float64Array, variance: number, random: Random): void {
  if (!(variance > 0)) return;
  const sd = Math.sqrt(variance);
  for (let member = 0; member < factors.length; member++) factors[member] *= exp(sd * random.normal());
}

/** Follows one series through the march: sums its window, anchors each member, then draws each date. */
export function pathFollower(
  plan: SeriesPlan,
  spread: Spread,
  timeline: Timeline,
  settings: ProjectionSettings,
): (paths: Paths, visit: Visit) => void {
  const { series, history } = plan;
  const { anchored, includesNoise, levels, seed } = settings;
  const { lift, scale } = anchoring(plan, anchored);
  const opening = openingVariance(plan, anchored);
  const varianceAfter = (days: number): number => Math.min(MOST_VARIANCE, opening + history.drift * days);

  return (paths, { series: index, position, steps, values }) => {
    if (history.window.includes(position))
      for (let row = 0; row < steps.length; row++) paths.window[row] += steps[row];
    if (position < history.position) return;
    const random = new Random(seed, STREAM.projection, index, position);
    if (position === history.position) {
      paths.factors = spread.expand(paths.window).map((total) => scale(total / history.window.length));
      if (includesNoise) jostle(paths.factors, opening, random);
      if (series.kind === "total")
        paths.totals = anchored ? new Float64Array(spread.members).fill(history.last) : spread.expand(values);
      return;
    }
    const { totals } = paths;
    const factors = paths.factors as Float64Array;
    const days = (position - history.position) * timeline.spacing;
    if (includesNoise) jostle(factors, varianceAfter(days) - varianceAfter(days - series.spacing), random);
    const drawn = spread.expand(steps);
    for (let member = 0; member < drawn.length; member++) {
      const mean = (Math.max(0, drawn[member]) + lift) * factors[member];
      const step = includesNoise && mean < Infinity ? Math.max(0, history.noise.draw(random, mean)) : mean;
      if (totals) totals[member] += step;
      drawn[member] = totals ? totals[member] : step;
    }
    if (timeline.times[position] > timeline.cutOff)
      paths.quantiles.push(new Float64Array(finiteQuantiles(drawn, levels)));
  };
}
