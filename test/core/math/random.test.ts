import { expect, test } from "vitest";
import { drawGamma, drawNegativeBinomial, drawPoisson } from "../../../core/math/draws.ts";
import { deriveSeed, Random } from "../../../core/math/random.ts";
import { gammaCdf, gammaTail, normalCdf } from "../../../core/math/special.ts";
import { mean, quantiles, variance } from "../../../core/math/summary.ts";
import { expectClose } from "../../support/close.ts";

const DRAWS = 200_000;
/** Kolmogorov's bound, which a true sampler passes 999 times in 1,000. */
const LARGEST_GAP = 1.95 / Math.sqrt(DRAWS);

function sample(draw) {
  const random = new Random(7);
  return Float64Array.from({ length: DRAWS }, (_, index) => draw(random, index));
}

test.each([
  ["uniform", (random) => random.uniform(), (x) => x],
  ["the first uniform of neighbouring keys", (_, index) => new Random(1, index).uniform(), (x) => x],
  ["normal", (random) => random.normal(), normalCdf],
  ["gamma 0.3", (random) => drawGamma(random, 0.3), (x) => gammaCdf(0.3, x)],
  ["gamma 12", (random) => drawGamma(random, 12), (x) => gammaCdf(12, x)],
  ["Poisson 2.5", (random) => drawPoisson(random, 2.5), (k) => gammaTail(k + 1, 2.5)],
  ["Poisson 40", (random) => drawPoisson(random, 40), (k) => gammaTail(k + 1, 40)],
])("%s follows its distribution function", (_, draw, cdf) => {
  const sorted = sample(draw).sort();
  let gap = 0;
  sorted.forEach((x, rank) => {
    if (x !== sorted[rank + 1]) gap = Math.max(gap, Math.abs(cdf(x) - (rank + 1) / DRAWS));
  });
  expect(gap).toBeLessThan(LARGEST_GAP);
});

test("the normal's far tail has its share", () => {
  const beyond = sample((random) => random.normal()).filter((z) => Math.abs(z) > 3.5).length;
  const expected = 2 * normalCdf(-3.5) * DRAWS;
  expectClose(beyond, expected, 0, 4 * Math.sqrt(expected));
});

test("the negative binomial has its mean and variance", () => {
  const counts = sample((random) => drawNegativeBinomial(random, 50, 5));
  expectClose(mean(counts), 50, 0.005);
  expectClose(variance(counts), 550, 0.02);
});

test("keys differ by their order, number and high bits", () => {
  const keys = [
    [1, 2],
    [2, 1],
    [1, 2, 0],
    [1 + 2 ** 32, 2],
  ];
  expect(new Set(keys.map((key) => deriveSeed(...key))).size).toBe(keys.length);
});

test("quantiles interpolate between order statistics", () => {
  expect(quantiles([4, 1, 3, 2], [0, 0.5, 0.75, 1])).toEqual([1, 2.5, 3.25, 4]);
});
