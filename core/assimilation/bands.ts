/** The quantiles of each column and parameter of a cloud, step by step: the filter's history and its projection. */

import { weightedQuantiles } from "../math/weighted-quantiles.ts";
import type { Budget } from "../steps/computation.ts";
import type { Cloud } from "./cloud.ts";
import type { Design } from "./design.ts";
import { valueAt } from "./priors.ts";

const BAND_LEVELS = [0.025, 0.5, 0.975];
export const QUANTILE_WORK = 0.015;

/** A band for each column, then one for each prior. */
function bandCount({ columns, priors }: Design): number {
  return columns.count + priors.length;
}

/** Where a band's lower end is in a table of steps; its median and upper end follow. */
export function bandOffset(design: Design, step: number, band: number): number {
  return (step * bandCount(design) + band) * BAND_LEVELS.length;
}

/** Fills a step's bands from `band` on, while the budget lasts. Returns the next band, or undefined at the end. */
export function summarise(
  design: Design,
  cloud: Cloud,
  weights: Float64Array,
  table: Float32Array,
  step: number,
  band: number,
  budget: Budget,
): number | undefined {
  const { columns, priors, input } = design;
  const count = input.particles;
  const widened = new Float64Array(count);
  for (let at = band; at < bandCount(design); at++) {
    if (at > band && budget.exhausted) return at;
    const prior = priors[at - columns.count];
    const column = prior ? at - columns.count : at;
    widened.set((prior ? cloud.coordinates : cloud.values).subarray(column * count, (column + 1) * count));
    const quantiles = weightedQuantiles(widened, weights, BAND_LEVELS);
    table.set(
      prior ? quantiles.map((each) => valueAt(prior, each)) : quantiles,
      bandOffset(design, step, at),
    );
    budget.spend(2 + QUANTILE_WORK * count);
  }
  return undefined;
}
