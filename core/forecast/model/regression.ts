/** The learnt part: each week's median and spread of ln(count + 1), as sums of terms. `npm run train` fits them. */

import { clamp, exp, log } from "../../math/elementary.ts";
import type { Situation } from "./situation.ts";

/** `index` is 0 for the first week ahead. */
export type Terms<Source> = Record<string, (source: Source, index: number) => number>;

/** By term: its coefficient one week ahead, and four weeks ahead. */
export type TermCoefficients = Record<string, readonly number[]>;

export interface Coefficients {
  centre: TermCoefficients;
  spread: TermCoefficients;
  neighbours: TermCoefficients;
}

/** How far each week's coefficient lies from the first week's to the fourth's: the sums of a damped trend. */
export const FAR_SHARES = [0, 0.45, 0.78, 1];
/** Each week's spread before its terms, to which the fit's penalty pulls it. */
export const USUAL_SPREADS = [0.15, 0.25, 0.35, 0.45];
/** A usual surprise, about which its term is centred, and a floor for a series without noise. */
const SURPRISE = { usual: 0.22, floor: 0.03 };

/** About the rise of a usual wave. */
const CLIMB_WEEKS = 16;

function longGrowth({ logs, trend }: Situation): number {
  const weeks = Math.min(CLIMB_WEEKS, logs.length - 1);
  return weeks > 0 ? clamp((trend.level - logs[logs.length - 1 - weeks]) / weeks, -1, 1) : 0;
}

/** What is added to the present level. */
export const CENTRE_TERMS: Terms<Situation> = {
  constant: () => 1,
  growth: ({ trend }) => trend.growth,
  /** Fast growth and fast decline both fade sooner. */
  fastGrowth: ({ trend }) => trend.growth * Math.abs(trend.growth),
  /** A series with waves rises from its lows, and turns near its highs. */
  amplitude: ({ extent }) => extent.amplitude,
  height: ({ height }) => height,
  growthAtHeight: ({ trend, height }) => Math.max(trend.growth, 0) * height,
  /** Without earlier waves to judge by, a long steep climb is the sign of a turn. */
  youngClimb: (situation) => situation.youth * longGrowth(situation),
  seasonalChange: ({ season }, index) => season.changes[index],
  seasonalGap: ({ season }) => season.gap,
  /** Earlier years count for more where this year's counts say little. */
  sparseSeasonalGap: ({ season, sparseness }) => season.gap * sparseness,
  /** Days show a change of pace sooner than weekly totals do. */
  tilt: ({ tilt }) => tilt,
  acceleration: ({ trend, trends, isDaily }) => (isDaily ? trend.growth - (trends.at(-2)?.growth ?? 0) : 0),
};

/** What is added to the log of the spread. */
export const SPREAD_TERMS: Terms<Situation> = {
  constant: () => 1,
  fewCases: ({ trend }) => 1 / (exp(trend.level) + 1),
  surprise: ({ trend }) => log((trend.surprise + SURPRISE.floor) / SURPRISE.usual),
  shortHistory: ({ youth }) => youth,
};

export function sumOfTerms<Source>(
  terms: Terms<Source>,
  coefficients: TermCoefficients,
  source: Source,
  index: number,
): number {
  let total = 0;
  for (const name in terms) {
    const [near, far] = coefficients[name];
    total += (near + FAR_SHARES[index] * (far - near)) * terms[name](source, index);
  }
  return total;
}

/** The median and the scale of Student's t, for each week ahead. */
export function regress(
  situation: Situation,
  coefficients: Coefficients,
): { centre: number; spread: number }[] {
  return USUAL_SPREADS.map((usual, index) => ({
    centre: situation.trend.level + sumOfTerms(CENTRE_TERMS, coefficients.centre, situation, index),
    spread: usual * exp(sumOfTerms(SPREAD_TERMS, coefficients.spread, situation, index)),
  }));
}
