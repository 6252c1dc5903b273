/** The distributions of the next four weekly totals, from all the parts of the model. */

import { square } from "../../math/elementary.ts";
import { type LogQuantiles, MEDIAN, STUDENT, towards } from "./distribution.ts";
import { withEmergence } from "./emerging.ts";
import { type LeadingCheck, withLeading } from "./leading.ts";
import { NEIGHBOUR_TERMS, type Neighbourhood } from "./neighbours.ts";
import { type Coefficients, regress, sumOfTerms } from "./regression.ts";
import { filterOutlook } from "./seir-filter.ts";
import type { Situation } from "./situation.ts";
import { steadinessOf, withSteadiness } from "./steady.ts";

export interface OutlookSources {
  coefficients: Coefficients;
  seed: number;
  neighbourhood?: Neighbourhood;
  leading?: LeadingCheck;
}

/** The regression is the better of the two, and the filter errs differently. */
const FILTER_WEIGHT = 0.25;
/** A new epidemic strays further than those that were learnt from: quantiles widen by this per unit of Student's t. */
const TAIL_WIDENING = 0.05;
/** The sd of the share of the last week that is still unreported, as a part of that share. */
const COMPLETENESS_DOUBT = 0.3;

function widened(quantiles: LogQuantiles, extraSd: number): LogQuantiles {
  return quantiles.map((quantile, level) => {
    const distance = (quantile - quantiles[MEDIAN]) * (1 + TAIL_WIDENING * Math.abs(STUDENT[level]));
    return (
      quantiles[MEDIAN] +
      Math.sign(STUDENT[level]) * Math.sqrt(square(distance) + square(extraSd * STUDENT[level]))
    );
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
    quantiles = widened(quantiles, COMPLETENESS_DOUBT * situation.unreported);
    quantiles = withEmergence(quantiles, situation, ahead);
    if (steadiness) quantiles = withSteadiness(quantiles, steadiness, ahead);
    if (leading) quantiles = withLeading(quantiles, leading, ahead);
    return quantiles.map((quantile) => quantile + situation.newYear[index]);
  });
}
