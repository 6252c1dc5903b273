/** The days of an asked-for week that the data already cover. */

import { Random } from "../../math/random.ts";
import { COMPLETENESS_DOUBT, type History } from "../data/history.ts";
import { spreadWeeks } from "../data/spread-weeks.ts";
import { STREAMS } from "../streams.ts";

/**
 * Gives each path's count on the day `back` days before the last with data. A backlog or a correction counts as
 * published, though the trend ignores it. Only missing and late counts are estimates, and what `completeness` adds.
 */
export function observedDays(
  { series, asReported, faults }: History,
  paths: number,
  seed: number,
): (back: number) => Float64Array {
  const isEstimate = (at: number): boolean => Number.isNaN(asReported[at]) || faults.get(at) === "late";
  const known = asReported.map((count, at) => (isEstimate(at) ? series.values[at] : count));
  const expected = series.values.map((count, at) => (faults.has(at) ? known[at] : count));
  const [knownDays, expectedDays] = [known, expected].map((counts) =>
    series.step === "day" ? counts : spreadWeeks(counts.map((count) => Math.max(0, count))),
  );
  const random = new Random(seed, STREAMS.completeness);
  const factors = Float64Array.from({ length: paths }, () =>
    Math.max(0, 1 + COMPLETENESS_DOUBT * random.normal()),
  );
  return (back) => {
    const day = knownDays.length - 1 - back;
    return factors.map((factor) => knownDays[day] + factor * (expectedDays[day] - knownDays[day]));
  };
}
