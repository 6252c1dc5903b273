import fc from "fast-check";
import { expect, test } from "vitest";
import { finiteQuantiles } from "../../../core/math/sample-quantiles.ts";
import { quantiles } from "../../../core/math/summary.ts";

test("equals the quantiles of the sorted finite values, whatever their ties, skew and range", () => {
  const value = fc.oneof(
    fc.integer({ min: 0, max: 5 }),
    fc.double({ min: -1e150, max: 1e150 }),
    fc.constant(Infinity),
  );
  const levels = fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { maxLength: 30 });
  fc.assert(
    fc.property(
      fc.array(value, { minLength: 1, maxLength: 300, size: "max" }),
      levels,
      (values, unsorted) => {
        const ascending = unsorted.toSorted((first, second) => first - second);
        const finite = values.filter(Number.isFinite);
        const expected = finite.length > 0 ? quantiles(finite, ascending) : ascending.map(() => Number.NaN);
        const unsigned = (numbers) => numbers.map((each) => each + 0);
        expect(unsigned(finiteQuantiles(new Float64Array(values), ascending))).toEqual(unsigned(expected));
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});
