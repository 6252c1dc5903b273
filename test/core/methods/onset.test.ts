import { expect, test } from "vitest";
import { drawPoisson } from "../../../core/math/draws.ts";
import { Random } from "../../../core/math/random.ts";
import { variance } from "../../../core/math/summary.ts";
import { fitOnset, growthRateError, onsetWindow } from "../../../core/methods/onset.ts";
import { expectClose } from "../../support/close.ts";

const days = (count) => Float64Array.from({ length: count }, (_, day) => day);

function summed(counts) {
  let total = 0;
  return counts.map((count) => (total += count));
}

test.each([
  [1, 1],
  [12, "fit"],
])("recovers an exact exponential with offset %d, across a gap", (offset, asked) => {
  const totals = days(25).map((day) => (day === 9 ? Number.NaN : 20 * Math.exp(0.17 * day) - offset));
  const onset = fitOnset(days(25), totals, asked);
  expectClose(onset.growthRate, 0.17, 1e-7);
  expectClose(onset.amplitude, 20, 1e-6);
  expectClose(onset.startTime, Math.log(offset / 20) / 0.17, 1e-5);
});

test("the growth rate's standard error is its spread over Poisson replicates", () => {
  const fits = Array.from({ length: 300 }, (_, replicate) => {
    const random = new Random(replicate);
    const expected = days(25).map((day) =>
      day === 0 ? 19 : 20 * Math.exp(0.17 * day) * (1 - Math.exp(-0.17)),
    );
    const totals = summed(expected.map((mean) => drawPoisson(random, mean)));
    const onset = fitOnset(days(25), totals);
    return [onset.growthRate, growthRateError(days(25), totals, onset, false)];
  });
  const typicalError = fits.reduce((total, [, error]) => total + error, 0) / fits.length;
  expectClose(typicalError, Math.sqrt(variance(fits.map(([rate]) => rate))), 0.15);
});

test("refuses a total that does not rise, and too few points", () => {
  expect(() => fitOnset(days(10), new Float64Array(10).fill(5))).toThrow(/No rising exponential/);
  expect(() => fitOnset(days(2), Float64Array.of(1, 2))).toThrow(/at least 3/);
});

test("the default window stops short of an early peak", () => {
  const totals = summed(days(60).map((day) => 500 * Math.exp(-(((day - 20) / 7) ** 2))));
  expect(onsetWindow(totals, 1)).toBeGreaterThan(10);
  expect(onsetWindow(totals, 1)).toBeLessThan(20);
});
