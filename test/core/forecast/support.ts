import fc from "fast-check";
import { drawPoisson } from "../../../core/math/draws.ts";
import { Random } from "../../../core/math/random.ts";
import { dayFromIso, isoFromDay } from "../../../core/series/calendar.ts";
import { complete } from "../../../core/steps/computation.ts";
import { forecastTask } from "../../../core/tasks/forecast/task.ts";

/** A Saturday, so that the last seven days of a daily series run from Sunday. */
export const LAST_DAY = dayFromIso("2024-06-29");
export const LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975];

export function dated(values, stepDays, lastDay = LAST_DAY) {
  return values.map((value, index) => ({
    date: isoFromDay(lastDay - (values.length - 1 - index) * stepDays),
    value,
  }));
}

export const weekly = (values, lastDay?) => dated(values, 7, lastDay);
export const daily = (values, lastDay?) => dated(values, 1, lastDay);
export const times = (count, valueAt) => Array.from({ length: count }, (_, index) => valueAt(index));
export const total = (values) => values.reduce((sum, value) => sum + value, 0);
export const medians = (points) => points.map(({ median }) => median);

/** Poisson counts about the means, which are first scattered by `noise` on the log scale. */
export function noisy(means, noise, seed) {
  const random = new Random(seed);
  return means.map((mean) => drawPoisson(random, mean * Math.exp(noise * random.normal())));
}

export function forecast(input) {
  return complete(forecastTask.plan(forecastTask.input.parse({ levels: LEVELS, ...input })));
}

/** Evenly spread on the log scale. */
export const between = (lowest, highest) =>
  fc.noBias(fc.integer({ min: 0, max: 1000 })).map((step) => lowest * (highest / lowest) ** (step / 1000));
export const seeds = fc.noBias(fc.nat());

const RUNS = Number(process.env.PROPERTY_RUNS ?? 25);

export function always(arbitraries, check) {
  const property = fc.property(fc.record(arbitraries), (given) => void check(given));
  fc.assert(property, { seed: 1, numRuns: RUNS, endOnFailure: true });
}

/** For what noise can hide in a single series: the share of cases in which it holds. */
export function shareOf(arbitraries, holds) {
  const cases = fc.sample(fc.record(arbitraries), { seed: 1, numRuns: 2 * RUNS });
  return cases.filter((given) => holds(given)).length / cases.length;
}
