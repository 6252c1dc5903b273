/** The band of each reported state, other column and tracked parameter, step by step: the filter's history and its projection. */

import { valueAt } from "../parameters/unbounded.ts";
import { ensembleQuantiles, quantilesWork } from "../predictive/bands.ts";
import type { Budget } from "../steps/computation.ts";
import type { Particles } from "./particles.ts";
import type { FilterSetup } from "./setup.ts";

/** For one state of one particle. */
const ADDING_WORK = 0.002;

/** Fills a step's bands from `first` on, while the budget lasts. Returns the next band, or undefined at the end. */
export function summarise(
  { model, columns, tracked, input, bands }: FilterSetup,
  { values, coordinates }: Particles,
  weights: Float64Array | undefined,
  table: Float32Array,
  step: number,
  first: number,
  budget: Budget,
): number | undefined {
  const count = input.particles;
  const widened = new Float64Array(count);
  const columnOf = (table: Particles["values"], column: number): Particles["values"] =>
    table.subarray(column * count, (column + 1) * count);
  for (let band = first; band < bands.quantityCount; band++) {
    if (band > first && budget.exhausted) return band;
    const column = columns.values + band - model.reportedStates.length;
    const parameter = tracked[column - columns.count];
    const [own, ...others] = model.reportedStates[band]?.states ?? [column];
    widened.set(parameter ? columnOf(coordinates, column - columns.count) : columnOf(values, own));
    for (const state of others) {
      const added = columnOf(values, state);
      for (let particle = 0; particle < count; particle++) widened[particle] += added[particle];
    }
    const quantiles = ensembleQuantiles(widened, bands.levels, weights);
    table.set(
      parameter ? quantiles.map((each) => valueAt(parameter, each)) : quantiles,
      bands.offset(step, band),
    );
    budget.spend(quantilesWork(count) + ADDING_WORK * count * others.length);
  }
  return undefined;
}
