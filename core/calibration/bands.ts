/** Carries the parameter ensemble along the timeline, for the bands of the fitted curves and for the projection. */

import { sum } from "../math/summary.ts";
import { DELAY_WORK } from "../observation/delay.ts";
import { BandLayout } from "../predictive/bands.ts";
import { propagateEnsemble } from "../process/propagate.ts";
import { reproductionQuantity } from "../solver/index.ts";
import { mapResult } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { type Paths, pathFollower, pathWork } from "./projection/paths.ts";
import { addRows, planTotals } from "./projection/totals.ts";
import type { Calibration } from "./stages.ts";
import { startTally, type Tally, tally } from "./timeline.ts";

export interface Followed {
  /** In `bandLayout`. NaN off a series' own dates, and empty without bands. */
  bands: Float64Array;
  /** For each series, a row for each projected date. With bands, those of `planTotals` follow. */
  quantiles: Float64Array[][];
}

/** The quantities are the observed series, and then Rt if the model has one. */
export function bandLayout({ setup, objective }: Pick<Calibration, "setup" | "objective">): BandLayout {
  return new BandLayout(setup.series.length + Number(objective.model.hasReproductionNumber));
}

export function followSeries(
  calibration: Calibration,
  options: { withBands: boolean },
): Computation<Followed> {
  const { setup, objective, ensemble, timeline, settings, uncertainty } = calibration;
  const totals = options.withBands ? planTotals(calibration) : [];
  const plans = [...calibration.plans, ...totals];
  const { model } = objective;
  const targets = objective.terms.map(({ target }) => target);
  const withBands = options.withBands && uncertainty !== undefined;
  const rt = withBands ? reproductionQuantity(model) : undefined;
  const layout = bandLayout(calibration);
  const followers = plans.map((plan) => pathFollower(plan, ensemble, timeline, settings));
  const bandWork = withBands ? layout.quantityCount * ensemble.bandWork : 0;
  const delayWork = DELAY_WORK * ensemble.count * sum(targets.map(({ delay }) => delay?.length ?? 0));
  const steps = new Float64Array(ensemble.count);

  const followed = propagateEnsemble<{ bands: Float64Array; tallies: Tally[]; paths: Paths[] }>(
    { ...ensemble, model, solver: setup.input.solver ?? ensemble.solver },
    timeline,
    {
      stage: "bands",
      quantities: [...setup.series.map(({ name }) => ({ output: name })), ...(rt ? [rt] : [])],
      start: () => ({
        bands: new Float64Array(withBands ? layout.offset(timeline.times.length) : 0).fill(Number.NaN),
        tallies: targets.map((target) => startTally(target, timeline, ensemble.count)),
        paths: plans.map(() => ({ window: new Float64Array(ensemble.count), quantiles: [] })),
      }),
      workAt: (position) =>
        bandWork +
        delayWork +
        pathWork(ensemble, settings) * plans.filter(({ history }) => position >= history.position).length,
      visit({ bands, tallies, paths }, position, outputs) {
        const visited: { steps: Float64Array; values: Float64Array }[] = [];
        for (const [series, target] of targets.entries()) {
          if (!tally(target, timeline.times[position], outputs[series], tallies[series], steps)) continue;
          const values = tallies[series].totals ?? steps;
          followers[series](paths[series], { series, position, steps, values });
          if (withBands) bands.set(ensemble.band(values), layout.offset(position, series));
          if (totals.length > 0) visited[series] = { steps: steps.slice(), values: values.slice() };
        }
        for (const [at, { members }] of totals.entries()) {
          if (!visited[members[0]]) continue;
          const series = targets.length + at;
          const add = (part: "steps" | "values") => addRows(members.map((member) => visited[member][part]));
          followers[series](paths[series], { series, position, steps: add("steps"), values: add("values") });
        }
        if (rt) bands.set(ensemble.band(outputs[targets.length]), layout.offset(position, targets.length));
      },
    },
  );
  return mapResult(followed, ({ bands, paths }) => ({
    bands,
    quantiles: paths.map((each) => each.quantiles),
  }));
}
