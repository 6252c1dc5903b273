/** The next four weeks' distributions: a regression and a filter, mixed with a trend that goes on. */

import { clamp, exp, expm1, log, log1p, pow } from "../../math/elementary.ts";
import { maximum, mean, sum, variance } from "../../math/summary.ts";
import type { History } from "../data/history.ts";
import { type LogQuantiles, MEDIAN, mix, STUDENT, WEEKS_AHEAD } from "./distribution.ts";
import { extentOf, seasonOf, WEEKS_PER_YEAR } from "./past.ts";
import { filterOutlook } from "./seir-filter.ts";
import { trendOf } from "./trend.ts";

const FAR_SHARE = [0, 0.45, 0.78, 1];
const BASE_SPREAD = [0.15, 0.25, 0.35, 0.45];
const CENTRE = {
  near: [0.103, 1.109, -0.436, -0.205, -0.075, 0.104, 0.185, 0.031, 0.401],
  far: [0.462, 3.088, -1.079, -0.857, -1.192, 0.149, 0.178, 0.382, 0.976],
};
const SPREAD = { near: [0.251, 1.093, 0.745, 0.133], far: [0.144, 0.633, 0.37, 0.221] };

function regression({ weeks, tilt }: History): LogQuantiles[] {
  const { level, growth, surprise } = trendOf(weeks);
  const { low, span, amplitude } = extentOf(weeks);
  const { changes, gap, likeness } = seasonOf(weeks);
  const height = amplitude * Math.sqrt(clamp((exp(level) - low) / span, 0, 1.2));
  const youth = Math.max(0, 1 - weeks.length / WEEKS_PER_YEAR);
  return FAR_SHARE.map((share, index) => {
    const combine = ({ near, far }: typeof CENTRE, features: number[]): number =>
      sum(features.map((feature, term) => feature * ((1 - share) * near[term] + share * far[term])));
    const rising = Math.max(growth, 0);
    const trendTerms = [amplitude, growth, growth * Math.abs(growth), height, rising * height];
    const centre = combine(CENTRE, [
      ...trendTerms,
      changes[index],
      likeness * changes[index],
      likeness * gap,
      tilt,
    ]);
    const spread = combine(SPREAD, [1, 1 / Math.sqrt(exp(level) + 1), log(surprise + 0.03) + 1.5, youth]);
    return STUDENT.map((score) => Math.max(0, level + centre + BASE_SPREAD[index] * exp(spread) * score));
  });
}

function withMomentum(outlook: LogQuantiles[], { weeks, tilt }: History): LogQuantiles[] {
  if (weeks.length < 2) return outlook;
  const logs = Array.from(weeks.subarray(-6), log1p);
  const last = logs[logs.length - 1];
  const lastChange = last - logs[logs.length - 2];
  const rates =
    logs.length > 2 ? logs.slice(2).map((value, index) => (value - logs[index]) / 2) : [lastChange];
  const [rate, scatter] = [mean(rates), Math.sqrt(variance(rates, 0))];
  const steady = weeks.length < 5 ? 0 : Math.sign(rate) * clamp(Math.abs(rate) - 3 * scatter, 0, 0.5);
  let highest = 0;
  const falls = weeks.map((count) => {
    highest = Math.max(highest, count);
    return highest - count;
  });
  if (rate >= 0 && maximum(falls) >= 0.2 * highest) return outlook;
  const weight = Math.min(0.8, Math.max(rate, 0) + Math.abs(steady) / (Math.abs(rate) + 0.01));
  return WEEKS_AHEAD.map((ahead, index) => {
    const centre = last + steady * ahead + (lastChange + 2 * tilt - steady) * (1 - pow(0.5, ahead));
    const spread = Math.sqrt(ahead * (0.16 + 0.25 * scatter * scatter + exp(-last)));
    return mix(
      outlook[index],
      STUDENT.map((score) => Math.max(0, centre + spread * score)),
      weight,
    );
  });
}

export function outlookOf(history: History, seed: number, leading?: History): LogQuantiles[] {
  const { weeks } = history;
  const filtered = filterOutlook(weeks, extentOf(weeks), seasonOf(weeks), seed);
  const blended = regression(history).map((regressed, index) => {
    const average = regressed.map((quantile, level) => (quantile + filtered[index][level]) / 2);
    const widen = (quantile: number, level: number): number =>
      Math.max(0, quantile + 0.05 * Math.abs(STUDENT[level]) * (quantile - average[MEDIAN]));
    return average.map(widen);
  });
  const outlook = withMomentum(blended, history);
  if (!leading || weeks.length < 3 || leading.weeks.length < 5) return outlook;
  const lead = [...leading.weeks.subarray(-2), ...regression(leading).map((week) => expm1(week[MEDIAN]))];
  const ratio = (sum(weeks.subarray(-3)) + 1) / (sum(leading.weeks.subarray(-5, -2)) + 1);
  return outlook.map((quantiles, index) => {
    const shift = 0.5 * clamp(log1p(ratio * lead[index]) - quantiles[MEDIAN], -1, 1);
    return quantiles.map((quantile) => quantile + shift);
  });
}
