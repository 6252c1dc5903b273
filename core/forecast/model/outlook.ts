/** The distributions of the next four weekly totals, from all the parts of the model. */

import { square } from "../../math/elementary.ts";
import { COMPLETENESS_DOUBT } from "../data/history.ts";
import { withCollapse } from "./collapse.ts";
import { type LogQuantiles, MEDIAN, STUDENT, towards } from "./distribution.ts";
import { withEmergence } from "./emerging.ts";
import { type LeadingCheck, withLeading } from "./leading.ts";
import { NEIGHBOUR_TERMS, type Neighbourhood } from "./neighbours.ts";
import { type Coefficients, regress, sumOfTerms } from "./regression.ts";
import { filterOutlook } from "./seir-filter.ts";
import type { Situation } from "./situation.ts";
import { steadinessOf, withSteadiness } from "./steady.ts";

interface OutlookSources {
  coefficients: Coefficients;
  seed: number;
  neighbourhood?: Neighbourhood;
  leading?: LeadingCheck;
}

/** The regression is the better of the two, and the filter errs differently. */
const FILTER_WEIGHT = 0.25;
/**
 * A new epidemic strays further than those that were learnt from, so quantiles widen by this share, and by this
 * much more per unit of Student's t. Where the spread is mostly counting noise in a known series, they do not.
 */
const WIDENING = { everywhere: 0.04, inTails: 0.04 };

function widened(quantiles: LogQuantiles, { sparseness, youth, unreported }: Situation): LogQuantiles {
  const doubt = Math.max(1 - sparseness, youth);
  const median = quantiles[MEDIAN];
  return STUDENT.map((score, level) => {
    const factor = 1 + doubt * (WIDENING.everywhere + WIDENING.inTails * Math.abs(score));
    const distances = [(quantiles[level] - median) * factor, COMPLETENESS_DOUBT * unreported * score];
    return median + Math.sign(score) * Math.sqrt(square(distances[0]) + square(distances[1]));
  });
}

export function outlookOf(
  situation: Situation,
  { coefficients, seed, neighbourhood, leading }: OutlookSources,
): LogQuantiles[] {
  const filtered = filterOutlook(situation, seed);
  const steadiness = steadinessOf(situation);
  return regress(situation, coefficients).map(({ centre, spread }, index) => {
    const ahead = index + 1;
    const regressed = STUDENT.map((score) => centre + spread * score);
    const shift = neighbourhood
      ? sumOfTerms(NEIGHBOUR_TERMS, coefficients.neighbours, neighbourhood, index)
      : 0;
    let quantiles = towards(regressed, filtered[index], FILTER_WEIGHT).map((quantile) => quantile + shift);
    quantiles = widened(quantiles, situation);
    quantiles = withEmergence(quantiles, situation, ahead);
    if (steadiness) quantiles = withSteadiness(quantiles, steadiness, ahead);
    if (situation.collapse !== undefined) quantiles = withCollapse(quantiles, situation.collapse);
    if (leading) quantiles = withLeading(quantiles, leading, ahead);
    return quantiles.map((quantile) => quantile + situation.newYear[index]);
  });
}
