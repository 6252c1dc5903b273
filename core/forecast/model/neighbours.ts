/**
 * What places forecast together tell one another. No map is needed: a neighbour is a place whose counts have
 * risen and fallen in step.
 */

import { clamp, exp, log } from "../../math/elementary.ts";
import { mean, variance } from "../../math/summary.ts";
import type { Terms } from "./regression.ts";
import type { Situation } from "./situation.ts";

/** What a place tells the others. Plain data, since it is kept in checkpoints. */
export interface Signal {
  lastDay: number;
  growth: number;
  /** How far the last week lies above its trend. */
  excess: number;
  /** From 0 to 1, by the size of its counts. */
  trust: number;
  /** Recent changes over two weeks, newest first, scaled so that a dot product is a correlation. */
  changes: Float32Array;
}

/** What a place is told. */
export interface Neighbourhood {
  places: number;
  /** Their growth less its own, to the extent that its own is noise. */
  growthGap: number;
  /** One place's excess is mostly noise, but one that many share is a change of pace. */
  sharedExcess: number;
}

export const NEIGHBOUR_TERMS: Terms<Neighbourhood> = {
  growthGap: ({ growthGap }) => growthGap,
  sharedExcess: ({ sharedExcess }) => sharedExcess,
};

const COMPARED_WEEKS = 40;
/** A place counts half at this weekly count, where Poisson noise equals the usual reporting noise. */
const HALF_TRUST_COUNT = 300;
/** A place whose correlation is higher by 0.1 counts e^0.6, nearly twice, as much. */
const LIKENESS_POWER = 6;
/** The others' message counts half when their trust adds up to this. */
const HALF_TRUST_PLACES = 2;
/** Places whose data end further apart than this are not describing the same week. */
const SAME_WEEK_DAYS = 3;
/** Added to counts before taking logs, in cases and as a share of the highest week. */
const FLOOR = { cases: 3, share: 0.01 };
const LARGEST_EXCESS = 0.5;

export function signalOf({ lastDay, weeks, logs, trend, extent }: Situation): Signal {
  const floor = FLOOR.cases + FLOOR.share * extent.high;
  const recent = weeks.slice(-COMPARED_WEEKS - 2).reverse();
  const changes = recent.subarray(2).map((before, index) => log((recent[index] + floor) / (before + floor)));
  const [centre, length] = [mean(changes), Math.sqrt(variance(changes, 0) * changes.length)];
  const count = exp(trend.level);
  return {
    lastDay,
    growth: trend.growth,
    excess: clamp(logs[logs.length - 1] - trend.level, -LARGEST_EXCESS, LARGEST_EXCESS),
    trust: count / (count + HALF_TRUST_COUNT),
    changes: Float32Array.from(changes, (change) => (length > 0 ? (change - centre) / length : 0)),
  };
}

/** Undefined when no other place has data of the same week. */
export function neighbourhoodOf(situation: Situation, others: readonly Signal[]): Neighbourhood | undefined {
  const current = others.filter(({ lastDay }) => Math.abs(lastDay - situation.lastDay) <= SAME_WEEK_DAYS);
  if (current.length === 0) return undefined;
  const own = signalOf(situation);
  let trust = 0;
  let excess = 0;
  let likeness = 0;
  let growth = 0;
  for (const other of current) {
    let correlation = 0;
    const shared = Math.min(own.changes.length, other.changes.length);
    for (let week = 0; week < shared; week++) correlation += own.changes[week] * other.changes[week];
    const weight = other.trust * exp(LIKENESS_POWER * correlation);
    trust += other.trust;
    excess += other.trust * other.excess;
    likeness += weight;
    growth += weight * other.growth;
  }
  const strength = trust / (trust + HALF_TRUST_PLACES);
  return {
    places: current.length,
    growthGap: strength * situation.sparseness * (growth / likeness - own.growth),
    sharedExcess: (strength * excess) / trust,
  };
}
