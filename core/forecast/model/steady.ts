/**
 * Real waves bend, and the learnt models expect it. Some series do not: they hold a level, or grow or fall at one
 * rate, for longer than a wandering growth rate would. The evidence for that moves the forecast to the plain answer.
 */

import { clamp, exp, log, pow, square } from "../../math/elementary.ts";
import { maximum, mean, variance } from "../../math/summary.ts";
import { type LogQuantiles, STUDENT, towards } from "./distribution.ts";
import { GROWTH_WANDER, LocalTrend, PRIOR_GROWTH_VARIANCE } from "./kalman.ts";
import { fitLine, type Line } from "./line.ts";
import type { Situation } from "./situation.ts";

interface Steadiness {
  line: Line;
  /** From 0 to 1, as is `plateauWeight`. */
  lineWeight: number;
  plateau: Float64Array;
  plateauWeight: number;
}

const FEWEST_WEEKS = 5;
const MOST_WEEKS = 40;
/** Reporting noise is not known, so each description is judged at the best of these variances: sds of 0 to 32%. */
const NOISE_VARIANCES = [0, 0.0016, 0.0064, 0.0256, 0.1];
/**
 * The evidence, in log-likelihood, at which each plain answer gets half the weight. Growth below an earlier peak
 * needs the most: the learnt models already carry it on, and know where it ended last time.
 */
const EVIDENCE_NEEDED = { growth: 5, recordGrowth: 2, decline: 3, plateau: 4 };
/** A line through a whole series was not picked from among many runs, and gets this much more, if it is this long. */
const WHOLE_SERIES = { evidence: 1.5, weeks: 7 };
/** A plateau far below earlier waves may be the lull between two: it needs this much more per factor of e. */
const LULL_EVIDENCE = 2;
/** Growth counts as a record from this far, in logs, below the earlier peak, and in full as far above it. */
const RECORD_MARGIN = 0.15;
/** A slope counts from the first of these many standard errors, and in full from the second. */
const CLEAR_SLOPE = [2, 6];
/** No evidence rules out a change. */
const LARGEST_WEIGHT = 0.97;
/** The sd of the coming weeks' growth, as a share of the line's. */
export const GROWTH_DOUBT = 0.4;
/** A line that fails does so by turning. On that side its weight is raised to this power more per unit of Student's t. */
const TURN_CAUTION = 2;
/** Doubling every week: nothing faster lasts a month. */
const FASTEST_GROWTH = 0.7;
/** The variance of a plateau's weekly drift, in logs: an sd of 1%. */
const PLATEAU_DRIFT = 0.0001;
/** The root of a Poisson count plus this has a variance of 1/4 (Anscombe 1948). */
const ANSCOMBE_SHIFT = 3 / 8;
/** Keeps an empty week's variance, and the log of a ratio of small counts, finite. */
const [LEAST_MEAN, STEADYING_CASES] = [0.1, 5];

/** The log-likelihood of the last 1, 2, … weeks. One pass backwards in time gives them all. */
function likelihoods({ weeks, logs }: Situation, priorGrowthVariance: number, wander: number): Float64Array {
  const last = weeks.length - 1;
  const poisson = Float64Array.from({ length: Math.min(weeks.length, MOST_WEEKS) }, (_, back) => {
    const count = (weeks[last - back] + (weeks[last - back - 1] ?? weeks[last - back])) / 2;
    return (count + LEAST_MEAN) / square(count + 1);
  });
  const best = new Float64Array(poisson.length).fill(-Infinity);
  for (const reporting of NOISE_VARIANCES) {
    const filter = new LocalTrend(logs[last], reporting + poisson[0], priorGrowthVariance);
    let total = 0;
    for (let back = 1; back < poisson.length; back++) {
      filter.advance(1, wander);
      const error = logs[last - back] - filter.level;
      const noise = reporting + poisson[back];
      total -= (log(filter.levelVariance + noise) + square(error) / (filter.levelVariance + noise)) / 2;
      filter.observe(error, noise);
      best[back] = Math.max(best[back], total);
    }
  }
  return best;
}

/** The run of last weeks that most favours the plain description. */
function bestRun(plain: Float64Array, wandering: Float64Array): { weeks: number; evidence: number } {
  let best = { weeks: FEWEST_WEEKS, evidence: -Infinity };
  for (let weeks = FEWEST_WEEKS; weeks <= plain.length; weeks++) {
    const evidence = plain[weeks - 1] - wandering[weeks - 1];
    if (evidence > best.evidence) best = { weeks, evidence };
  }
  return best;
}

function weightOf(evidence: number, needed: number): number {
  return LARGEST_WEIGHT / (1 + exp(needed - evidence));
}

function lineWeightOf({ logs }: Situation, line: Line, evidence: number): number {
  const { growth, recordGrowth, decline } = EVIDENCE_NEEDED;
  const aboveEarlierPeak = line.level - Math.max(0, maximum(logs.subarray(0, -line.steps)));
  const record = clamp((aboveEarlierPeak + RECORD_MARGIN) / (2 * RECORD_MARGIN), 0, 1);
  const errors = Math.abs(line.growth) / Math.sqrt(line.growthVariance);
  const clarity = clamp((errors - CLEAR_SLOPE[0]) / (CLEAR_SLOPE[1] - CLEAR_SLOPE[0]), 0, 1);
  return clarity * weightOf(evidence, line.growth < 0 ? decline : growth + record * (recordGrowth - growth));
}

export function steadinessOf(situation: Situation): Steadiness | undefined {
  const { weeks, logs, extent } = situation;
  if (weeks.length < FEWEST_WEEKS) return undefined;
  const wandering = likelihoods(situation, PRIOR_GROWTH_VARIANCE, GROWTH_WANDER);
  const onLine = likelihoods(situation, PRIOR_GROWTH_VARIANCE, 0);
  const bestLine = bestRun(onLine, wandering).evidence;
  if (onLine.length === weeks.length && weeks.length >= WHOLE_SERIES.weeks) {
    onLine[weeks.length - 1] += WHOLE_SERIES.evidence;
  }
  const straight = bestRun(onLine, wandering);
  const flat = bestRun(likelihoods(situation, 0, 0), wandering);
  const line = fitLine(logs.subarray(-straight.weeks));
  const plateau = weeks.subarray(-flat.weeks);
  // Weeks without a case are no lull: nothing is left to rise from.
  const usual = mean(plateau);
  const depth = Math.min(1, usual) * log((extent.high + STEADYING_CASES) / (usual + STEADYING_CASES));
  // Of two plain answers, a plateau must also beat the line.
  const rival = Math.max(0, bestLine - flat.evidence);
  return {
    line,
    lineWeight: lineWeightOf(situation, line, straight.evidence),
    plateau,
    plateauWeight: weightOf(flat.evidence, EVIDENCE_NEEDED.plateau + LULL_EVIDENCE * depth) * exp(-rival),
  };
}

function lineAhead(
  { steps: weeks, level, growth, growthVariance, noise }: Line,
  ahead: number,
): LogQuantiles {
  const change = clamp(growth, -FASTEST_GROWTH, FASTEST_GROWTH) * ahead;
  const fitting = noise / weeks + growthVariance * square((weeks - 1) / 2 + ahead);
  const spread = Math.sqrt(noise + fitting + square(GROWTH_DOUBT * change));
  return STUDENT.map((score) => level + change + spread * score);
}

/** On the square-root scale, where small counts and large both have a nearly symmetric spread. */
function plateauAhead(plateau: Float64Array, ahead: number): LogQuantiles {
  const roots = plateau.map((count) => Math.sqrt(count + ANSCOMBE_SHIFT));
  const centre = mean(roots);
  const poisson = Math.min(1, mean(plateau) + 2 * LEAST_MEAN) / 4;
  const noise = Math.max(variance(roots), poisson) * (1 + 1 / roots.length);
  const spread = Math.sqrt(noise + (PLATEAU_DRIFT * ahead * square(centre)) / 4);
  return STUDENT.map((score) => log(square(Math.max(0, centre + spread * score)) - ANSCOMBE_SHIFT + 1));
}

function withLine(quantiles: LogQuantiles, { line, lineWeight }: Steadiness, ahead: number): LogQuantiles {
  if (lineWeight === 0) return quantiles;
  const moved = lineAhead(line, ahead).map((onLine, level) => {
    const towardsTurn = Math.max(0, -Math.sign(line.growth) * STUDENT[level]);
    return quantiles[level] + pow(lineWeight, 1 + TURN_CAUTION * towardsTurn) * (onLine - quantiles[level]);
  });
  return moved.sort((a, b) => a - b);
}

export function withSteadiness(quantiles: LogQuantiles, steadiness: Steadiness, ahead: number): LogQuantiles {
  const { plateau, plateauWeight } = steadiness;
  return towards(withLine(quantiles, steadiness, ahead), plateauAhead(plateau, ahead), plateauWeight);
}
