/**
 * A leading series implies a forecast: its value some weeks earlier, times the recent ratio of the two series.
 * That rule is replayed over the past year at each lag, and used only as far as it would have helped.
 */

import { clamp, expm1, log1p, pow, square } from "../../math/elementary.ts";
import { sum } from "../../math/summary.ts";
import { DAYS_PER_WEEK as WEEK } from "../../series/calendar.ts";
import type { LeadingUse } from "../types.ts";
import { type LogQuantiles, MEDIAN, MODEL_WEEKS, WEEKS_AHEAD } from "./distribution.ts";
import { type Coefficients, regress } from "./regression.ts";
import type { Situation } from "./situation.ts";
import { DAMPING, type Trend } from "./trend.ts";

export type LeadingVerdict = "helps" | "no-help" | "too-short" | "stale";

export interface LeadingCheck extends LeadingUse {
  verdict: LeadingVerdict;
  /** ln(count + 1) in each week ahead; empty unless it is used. */
  implied: number[];
}

/** In weeks. */
const LAGS = [1, 1.5, 2, 2.5, 3, 3.5, 4];
const RATIO_WEEKS = 2;
/** Keeps the ratio above zero after weeks without a case. */
const RATIO_CASES = 0.3;
const REPLAYED_WEEKS = 52;
const REPLAYED_AHEAD = 3;
const FEWEST_REPLAYS = 6;
/** A replayed week counts half at this count, so that chance among few cases does not decide. */
const HALF_TRUST_COUNT = 20;
/** One wild week neither proves nor refutes: log differences are cut at this. */
const LARGEST_DIFFERENCE = 1;
/** It is used from the first of these t statistics, and in full from the second. */
const PROOF = [1.8, 2.6];
/** A lead that differs from a flat one by less than this share of the errors has nothing to add. */
const LEAST_SIGNAL = 0.05;
/** The series' own trend always keeps a say, since the ratio drifts. */
const LARGEST_WEIGHT = 0.6;
const LARGEST_SHIFT = 1.5;
/** Lags are averaged by this power of their errors: neighbouring ones are hard to tell apart. */
const LAG_SHARPNESS = 3;
/** Two sources agree better than one: the spread shrinks by this share of the weight. */
const NARROWING = 0.3;

function dampedTrend({ level, growth }: Trend, ahead: number): number {
  return Math.max(0, level + (growth * DAMPING * (1 - pow(DAMPING, ahead))) / (1 - DAMPING));
}

/** What the lead implies `ahead` weeks after the week `origin`. `beyond` continues the lead past what was known. */
function imply(
  own: Situation,
  lead: Situation,
  origin: number,
  lag: number,
  ahead: number,
  beyond: (weeks: number) => number,
): number {
  const known = origin + lead.weeks.length - own.weeks.length;
  const offset = known - (lead.lastDay - own.lastDay) / WEEK - lag;
  const logAt = (week: number): number => (week <= known ? lead.logs[week] : beyond(week - known));
  const countAt = (weeksOn: number): number => {
    const before = Math.floor(offset + weeksOn);
    const share = offset + weeksOn - before;
    return expm1(Math.max(0, logAt(before) + (share > 0 ? share * (logAt(before + 1) - logAt(before)) : 0)));
  };
  let [followed, led] = [RATIO_CASES, 1];
  for (let back = 0; back < RATIO_WEEKS; back++) {
    followed += own.weeks[origin - back];
    led += countAt(-back);
  }
  return log1p((followed / led) * countAt(ahead));
}

/**
 * Regresses the errors of the series' own trend on what the lead would have changed. A flat lead also helps, by
 * damping the trend, so that part is taken out before the lead is credited.
 */
function replay(
  own: Situation,
  lead: Situation,
  origins: readonly number[],
  lag: number,
): { error: number; proof: number } {
  const products = { leadLead: 0, leadFlat: 0, flatFlat: 1e-9, leadMiss: 0, flatMiss: 0, missMiss: 0 };
  for (const origin of origins) {
    const leadTrend = lead.trends[origin + lead.weeks.length - own.weeks.length];
    const expected = dampedTrend(own.trends[origin], REPLAYED_AHEAD);
    const trust = Math.sqrt((own.weeks[origin] + 1) / (own.weeks[origin] + 1 + HALF_TRUST_COUNT));
    const change = (value: number): number =>
      trust * clamp(value - expected, -LARGEST_DIFFERENCE, LARGEST_DIFFERENCE);
    const led = change(
      imply(own, lead, origin, lag, REPLAYED_AHEAD, (weeks) => dampedTrend(leadTrend, weeks)),
    );
    const flat = change(log1p(sum(own.weeks.subarray(origin + 1 - RATIO_WEEKS, origin + 1)) / RATIO_WEEKS));
    const miss = change(own.logs[origin + REPLAYED_AHEAD]);
    products.leadLead += led * led;
    products.leadFlat += led * flat;
    products.flatFlat += flat * flat;
    products.leadMiss += led * miss;
    products.flatMiss += flat * miss;
    products.missMiss += miss * miss;
  }
  const { leadLead, leadFlat, flatFlat, leadMiss, flatMiss, missMiss } = products;
  const signal = leadLead - square(leadFlat) / flatFlat;
  const unexplained = missMiss - square(flatMiss) / flatFlat;
  const shared = leadMiss - (leadFlat * flatMiss) / flatFlat;
  const correlation = clamp(shared / Math.sqrt(Math.max(signal * unexplained, 1e-12)), -0.999, 0.999);
  // Replays overlap, so only one in every few is independent.
  const proof = correlation * Math.sqrt(origins.length / REPLAYED_AHEAD / (1 - square(correlation)));
  const error = missMiss - 2 * leadMiss + leadLead + 1e-9;
  const helps = LARGEST_WEIGHT * leadLead < 2 * leadMiss && signal > LEAST_SIGNAL * unexplained;
  return { error, proof: helps ? proof : 0 };
}

export function unusedLeading(verdict: LeadingVerdict): LeadingCheck {
  return { verdict, used: false, lag: null, weight: 0, implied: [] };
}

export function checkLeading(own: Situation, lead: Situation, coefficients: Coefficients): LeadingCheck {
  const weeksNewer = (lead.lastDay - own.lastDay) / WEEK;
  if (weeksNewer < -LAGS[0]) return unusedLeading("stale");
  const now = own.weeks.length - 1;
  const leadStart = own.weeks.length - lead.weeks.length + Math.max(0, Math.ceil(weeksNewer));
  const first = Math.max(RATIO_WEEKS, leadStart + Math.max(...LAGS) + RATIO_WEEKS, now - REPLAYED_WEEKS);
  const origins = Array.from(
    { length: Math.max(0, now - REPLAYED_AHEAD - first + 1) },
    (_, index) => first + index,
  );
  if (origins.length < FEWEST_REPLAYS) return unusedLeading("too-short");

  const replays = LAGS.map((lag) => ({ lag, ...replay(own, lead, origins, lag) }));
  const best = replays.reduce((leader, each) => (each.error < leader.error ? each : leader));
  const weight = LARGEST_WEIGHT * clamp((best.proof - PROOF[0]) / (PROOF[1] - PROOF[0]), 0, 1);
  if (weight === 0) return unusedLeading("no-help");

  const forecast = regress(lead, coefficients);
  const beyond = (weeks: number): number => forecast[Math.min(weeks, MODEL_WEEKS) - 1].centre;
  const shares = replays.map(({ error }) => pow(best.error / error, LAG_SHARPNESS));
  const implied = WEEKS_AHEAD.map(
    (ahead) =>
      sum(LAGS.map((lag, index) => shares[index] * imply(own, lead, now, lag, ahead, beyond))) / sum(shares),
  );
  return { verdict: "helps", used: true, lag: Math.round(best.lag * WEEK), weight, implied };
}

export function withLeading(
  quantiles: LogQuantiles,
  { weight, implied }: LeadingCheck,
  ahead: number,
): LogQuantiles {
  if (weight === 0) return quantiles;
  const median = quantiles[MEDIAN];
  const shifted = median + weight * clamp(implied[ahead - 1] - median, -LARGEST_SHIFT, LARGEST_SHIFT);
  return quantiles.map((quantile) => shifted + (quantile - median) * (1 - NARROWING * weight));
}
