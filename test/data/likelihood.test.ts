import { expect, test } from "vitest";
import { run } from "../../core/index.ts";
import { mean, sum, variance } from "../../core/math/summary.ts";
import { TASKS } from "../../core/tasks/registry.ts";
import { CONSETT_MAXIMA, consett } from "../../scripts/bench/consett.ts";
import { chain } from "../support/bounded-steps.ts";
import { pointsOf } from "../support/calibration.ts";
import { exactLogLikelihood, forward, SMALL_OUTBREAK } from "../support/chain-binomial.ts";
import { IN_FULL } from "../support/reference.ts";

const warningsOf = ({ notes }) => notes.filter(({ level }) => level === "warning").map(({ code }) => code);

test.each(CONSETT_MAXIMA)("Consett has the published likelihood at %j", async (parameters) => {
  const result = await run("likelihood", { ...consett(), parameters });
  expect(Math.abs(result.logLikelihood + 104.35)).toBeLessThan(0.25);
  expect(result.standardError).toBeLessThan(0.15);
  expect(warningsOf(result)).toEqual([]);
});

test("its differential equations do far worse", async () => {
  const input = { ...consett(), parameters: CONSETT_MAXIMA[0], process: "deterministic" };
  expect((await run("likelihood", input)).logLikelihood).toBeCloseTo(-375.9, 1);
});

test.each(IN_FULL ? [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] : [1])(
  "if2 at its defaults comes within one log unit of Consett's maximum, with seed %i",
  async (seed) => {
    const fit = { Beta: [1, 80], rho: [0, 1], eta: [0, 1] };
    const { estimate, converged, logLikelihood } = await run("calibrate", { ...consett(), fit, seed });
    const checked = await run("likelihood", { ...consett(), parameters: estimate, seed: 100 + seed });
    expect(checked.logLikelihood).toBeGreaterThan(-105.3);
    expect(Math.abs(logLikelihood - checked.logLikelihood)).toBeLessThan(0.5);
    expect(converged).toBe(true);
  },
);

test("pmcmc at its defaults matches the exact posterior of a small outbreak", async () => {
  const fit = { beta: [0, 3], gamma: { bounds: [0, 1.5], prior: { name: "normal", mean: 0.4, sd: 0.2 } } };
  const result = await run("calibrate", { ...SMALL_OUTBREAK, fit, method: "pmcmc" });
  const cells = 50;
  const grid = Array.from({ length: cells * cells }, (_, at) => ({
    beta: (3 * ((at % cells) + 0.5)) / cells,
    gamma: (1.5 * (Math.floor(at / cells) + 0.5)) / cells,
  }));
  const weights = grid.map((point) =>
    Math.exp(exactLogLikelihood(point) - ((point.gamma - 0.4) / 0.2) ** 2 / 2),
  );
  const expectation = (of) => sum(grid.map((point, at) => weights[at] * of(point))) / sum(weights);
  expect(warningsOf(result)).toEqual([]);
  for (const [name, highest] of [
    ["beta", 3],
    ["gamma", 1.5],
  ]) {
    const draws = result.draws[name];
    const effectiveSize = result.convergence.effectiveSampleSize[name];
    const centre = expectation((point) => point[name]);
    const sd = Math.sqrt(expectation((point) => (point[name] - centre) ** 2));
    expect(Math.abs(mean(draws) - centre)).toBeLessThan((3.5 * sd) / Math.sqrt(effectiveSize));
    expect(Math.abs(Math.sqrt(variance(draws)) / sd - 1)).toBeLessThan(0.1);
    // Kolmogorov's distance, at the cells' edges, against its 0.1% point.
    const gaps = Array.from({ length: cells }, (_, cell) => {
      const edge = (highest * cell) / cells;
      return Math.abs(
        mean(draws.map((value) => Number(value < edge))) - expectation((point) => Number(point[name] < edge)),
      );
    });
    expect(Math.max(...gaps)).toBeLessThan(1.95 / Math.sqrt(effectiveSize));
  }
  const meanIll = expectation((point) => forward(point).at(-1).meanIll);
  expect(Math.abs(result.states.I[10] - meanIll)).toBeLessThan(0.35);
});

test("one date of 50,000 particles spans requests, to the same bits", async () => {
  const input = {
    ...SMALL_OUTBREAK,
    data: { cases: pointsOf([1]) },
    process: "stochastic",
    particles: 50_000,
    replicates: 1,
  };
  const outcomes = await chain(TASKS.likelihood, input);
  expect(outcomes.length).toBeGreaterThan(10);
  expect(outcomes.at(-1).result).toEqual(await run("likelihood", input));
  expect(outcomes.at(-1).result.standardError).toBeNull();
});
