import fc from "fast-check";
import { expect, test } from "vitest";
import { weightedQuantiles } from "../../../core/math/weighted-quantiles.ts";

test("equals the quantiles found by sorting, with ties, outliers and empty weights", () => {
  const value = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.double({ min: -1e30, max: 1e30, noNaN: true }));
  const sample = fc.array(fc.tuple(value, fc.integer({ min: 0, max: 9 })), {
    minLength: 1,
    maxLength: 400,
    size: "max",
  });
  const levels = [1 / 64, 0.25, 0.5, 0.75, 63 / 64];
  fc.assert(
    fc.property(sample, (members) => {
      const repeated = members
        .flatMap(([value, weight]) => Array(weight).fill(value + 0))
        .sort((a, b) => a - b);
      fc.pre(repeated.length > 0);
      const [values, weights] = [0, 1].map((at) => Float64Array.from(members, (member) => member[at] + 0));
      const found = weightedQuantiles(values, weights, levels);
      levels.forEach((level, at) => {
        expect(Math.abs(found[at] - repeated[Math.ceil(level * repeated.length) - 1])).toBeLessThan(1e-300);
      });
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("leaves out values that are not finite", () => {
  const weights = Float64Array.of(1, 1, 1);
  expect(weightedQuantiles(Float64Array.of(Number.NaN, 4, Infinity), weights, [0.9])).toEqual([4]);
  expect(weightedQuantiles(new Float64Array(3).fill(Number.NaN), weights, [0.5])).toEqual([Number.NaN]);
});
