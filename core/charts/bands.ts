/** From a table of quantiles to a median and the central ranges that its levels allow. */

import type { Colour, Layer, Position, Values } from "./types.ts";

/** A central range, by the indices of its ends among the levels. */
interface CentralRange {
  /** The chance that it holds the value, in percent. */
  percent: number;
  lower: number;
  upper: number;
}

const SAME_LEVEL = 1e-9;

/** The ranges nearest to 95% and 50%, widest first. Levels without mirror images give one lopsided range. */
export function centralRanges(levels: readonly number[]): CentralRange[] {
  const between = (lower: number, upper: number): CentralRange => ({
    percent: Math.round(1000 * (levels[upper] - levels[lower])) / 10,
    lower,
    upper,
  });
  const ranges = levels.flatMap((level, lower) => {
    const upper = levels.findIndex((other) => Math.abs(level + other - 1) < SAME_LEVEL);
    return level < 0.5 - SAME_LEVEL && upper >= 0 ? [between(lower, upper)] : [];
  });
  if (ranges.length === 0) {
    const [lower, upper] = [Math.min(...levels), Math.max(...levels)].map((level) => levels.indexOf(level));
    return lower === upper ? [] : [between(lower, upper)];
  }
  const nearest = (percent: number): CentralRange =>
    ranges.toSorted((a, b) => Math.abs(a.percent - percent) - Math.abs(b.percent - percent))[0];
  return [...new Set([nearest(95), nearest(50)])];
}

/** The index of the median, or -1. */
export function medianIndex(levels: readonly number[]): number {
  return levels.findIndex((level) => Math.abs(level - 0.5) < SAME_LEVEL);
}

/** Nested bands and the median line. `quantiles` has one row for each x, and a column for each level. */
export function bandLayers(
  x: ArrayLike<Position>,
  levels: readonly number[],
  quantiles: readonly (Values | null | undefined)[],
  colour: Colour = "blue",
): Layer[] {
  const column = (index: number): Values => quantiles.map((row) => row?.[index]);
  const layers = centralRanges(levels).map(
    ({ percent, lower, upper }): Layer => ({
      kind: "band",
      x,
      lower: column(lower),
      upper: column(upper),
      label: `${percent}% range`,
      colour,
    }),
  );
  const median = medianIndex(levels);
  if (median >= 0) return [...layers, { kind: "line", x, y: column(median), label: "Median", colour }];
  if (layers.length > 0) return layers;
  return [{ kind: "line", x, y: column(0), label: `${levels[0]} quantile`, colour, dashed: true }];
}
