/** The sum of a family's fitted members, as one more series to project. Quantiles do not add up, but paths do. */

import { square } from "../../math/elementary.ts";
import { sum } from "../../math/summary.ts";
import { addedUp, seriesFamilies } from "../families.ts";
import type { Fitted } from "../stages.ts";
import { historyOf, noiseSteps, type Pairs, proportionalNoiseOf } from "./history.ts";
import { type Noise, positiveNoise } from "./noise.ts";
import type { SeriesPlan } from "./paths.ts";

export interface TotalPlan extends SeriesPlan {
  /** Positions among the series. */
  members: number[];
}

export function addRows(rows: readonly Float64Array[]): Float64Array {
  const total = new Float64Array(rows[0].length);
  for (const row of rows) for (let at = 0; at < total.length; at++) total[at] += row[at];
  return total;
}

/**
 * The members' noise added up, and what they have in common, such as a slow day at the laboratory: a variance in
 * proportion to the mean squared, found from the changes between the sum's neighbouring errors.
 */
function summedNoise(
  members: readonly SeriesPlan[],
  { observed, modelled }: Pairs,
  areWhole: boolean,
): Noise {
  const whole = sum(members.map(({ history }) => history.modelled));
  const shares = members.map(({ history }) => (whole > 0 ? history.modelled / whole : 1 / members.length));
  const independent = (mean: number): number =>
    members.reduce((total, { history }, at) => total + history.noise.variance(shares[at] * mean), 0);
  let [excess, size] = [0, 0];
  const first = Math.max(1, observed.length - noiseSteps(members[0].series));
  for (let at = first; at < observed.length; at++) {
    const change = observed[at] - modelled[at] - (observed[at - 1] - modelled[at - 1]);
    const explained = independent(modelled[at]) + independent(modelled[at - 1]);
    const squares = square(modelled[at]) + square(modelled[at - 1]);
    // Weighted least squares, since a squared change has an sd in proportion to its mean.
    const weight = squares / square(explained) || 0;
    excess += weight * (square(change) - explained);
    size += weight * squares;
  }
  const common = Math.max(0, excess / size || 0);
  return positiveNoise((mean) => independent(mean) + common * square(mean), areWhole);
}

/** One for each family that has several members fitted, and a total that is not. Shares have no total. */
export function summedFamilies({
  setup,
  objective,
}: Pick<Fitted, "setup" | "objective">): Pick<TotalPlan, "series" | "members">[] {
  return [...seriesFamilies(setup.series)].flatMap(([name, family]) => {
    const hasTotal = objective.model.outputs.some((output) => output.name === name);
    const series = hasTotal && family.length > 1 ? addedUp(name, family) : undefined;
    return series ? [{ series, members: family.map((each) => setup.series.indexOf(each)) }] : [];
  });
}

export function planTotals(fitted: Fitted): TotalPlan[] {
  const { objective, plans, timeline, smoothedTruths } = fitted;
  return summedFamilies(fitted).map(({ series, members }) => {
    const parts = members.map((at) => plans[at]);
    const curve = {
      steps: addRows(parts.map(({ curve }) => curve.steps)),
      values: addRows(parts.map(({ curve }) => curve.values)),
    };
    const isStated = objective.terms[0].family && series.kind !== "total" && !smoothedTruths;
    const history = historyOf(series, curve, timeline, (pairs, areWhole) =>
      isStated ? summedNoise(parts, pairs, areWhole) : proportionalNoiseOf(pairs, series, areWhole),
    );
    return { series, curve, history, ceiling: Math.max(...parts.map(({ ceiling }) => ceiling)), members };
  });
}
