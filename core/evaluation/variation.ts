import { mean, quantiles, variance } from "../math/summary.ts";

/** How a figure varies from one origin or replicate to another. */
export interface Variation {
  mean: number;
  sd: number;
  min: number;
  lowerQuartile: number;
  median: number;
  upperQuartile: number;
  max: number;
}

export function variationOf(values: readonly number[]): Variation {
  const [min, lowerQuartile, median, upperQuartile, max] = quantiles(values, [0, 0.25, 0.5, 0.75, 1]);
  const sd = values.length > 1 ? Math.sqrt(variance(values)) : 0;
  return { mean: mean(values), sd, min, lowerQuartile, median, upperQuartile, max };
}

/** For each name in the first record, over the records that have it. */
export function variationByName(records: readonly Record<string, number>[]): Record<string, Variation> {
  return Object.fromEntries(
    Object.keys(records[0] ?? {}).map((name) => [
      name,
      variationOf(records.flatMap((record) => record[name] ?? [])),
    ]),
  );
}
