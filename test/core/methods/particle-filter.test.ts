import { describe, expect, test } from "vitest";
import { Random } from "../../../core/math/random.ts";
import { mean, sum, variance } from "../../../core/math/summary.ts";
import { estimateLikelihood, filterAt, summarisePasses } from "../../../core/methods/particles/likelihood.ts";
import { runParticleMethods } from "../../../core/methods/particles/run.ts";
import { inheritRows, resampleSystematically } from "../../../core/methods/particles/weights.ts";
import { methodChain } from "../../../core/methods/settings.ts";
import { decodeData, encodeData } from "../../../core/steps/codec.ts";
import { Budget, complete } from "../../../core/steps/computation.ts";
import { numbersIn } from "../../support/problems.ts";

// x_t = slope × x_(t−1) + N(0, 0.5²) from x_0 = origin, seen as y_t = x_t + N(0, 1). Two observations are missing.
const STEP_SD = 0.5;
const OBSERVED = [Number.NaN, 3.9, 2.2, 3.1, Number.NaN, 0.7, 1.9, 0.2, 1.1, -0.9, 0.4, -1.2, 0.3];

const logNormal = (error, spread) => -(error ** 2) / (2 * spread) - Math.log(2 * Math.PI * spread) / 2;

function kalman([slope, origin]) {
  let [centre, spread, total] = [origin, 0, 0];
  for (const value of OBSERVED.slice(1)) {
    [centre, spread] = [slope * centre, slope ** 2 * spread + STEP_SD ** 2];
    if (Number.isNaN(value)) continue;
    total += logNormal(value - centre, spread + 1);
    [centre, spread] = [centre + (spread / (spread + 1)) * (value - centre), spread / (spread + 1)];
  }
  return total;
}

/** A stream for each particle would be slow to open, so the test's process shares one list of normals. */
const NORMALS = new Float64Array(1 << 18).map(
  (
    (random) => () =>
      random.normal()
  )(new Random(7)),
);

const model = {
  width: 1,
  isObserved: OBSERVED.map((value) => !Number.isNaN(value)),
  workEach: 0.1,
  move({ position, count, states, points, random, logWeights }) {
    const opening = new Random(...random.keys, position).index(NORMALS.length) + random.first;
    for (let row = 0; row < count; row++) {
      const at = points.length > 2 ? 2 * row : 0;
      const step = STEP_SD * NORMALS[(opening + row) % NORMALS.length];
      states[row] = position === 0 ? points[at + 1] : points[at] * states[row] + step;
      logWeights[row] = logNormal(OBSERVED[position] - states[row], 1);
    }
    return 0.1 * count;
  },
};

const problem = {
  model,
  names: ["slope", "origin"],
  lower: [0, 0],
  upper: [1, 10],
  start: [0.2, 9],
  isInitial: [false, true],
  seed: 1,
};

const GRID = Array.from({ length: 200 * 200 }, (_, at) => [
  ((at % 200) + 0.5) / 200,
  (Math.floor(at / 200) + 0.5) / 20,
]);

/** Builds the computation anew for every step, and passes its state through bytes. */
function inSlices(build, budgets) {
  let state = build().start();
  for (let step = 0; !build().step(state, new Budget(budgets[step % budgets.length])); step++)
    state = decodeData(encodeData(state));
  return build().result(state);
}

describe("the bootstrap filter", () => {
  const point = [0.8, 4];

  test("is unbiased for the Kalman filter's likelihood with five particles, though its logarithm is not", () => {
    const errors = Array.from(
      { length: 4000 },
      (_, run) => sum(complete(filterAt(model, point, 5, [run])).conditional) - kalman(point),
    );
    const ratios = errors.map(Math.exp);
    const standardError = Math.sqrt(variance(ratios) / ratios.length);
    expect(standardError).toBeLessThan(0.025);
    expect(Math.abs(mean(ratios) - 1)).toBeLessThan(3 * standardError);
    expect(mean(errors)).toBeLessThan(-0.2);
  });

  test("reports the error that its replicates really have", () => {
    const estimates = Array.from({ length: 150 }, (_, run) =>
      complete(estimateLikelihood(model, point, { particles: 50, replicates: 8, keys: [run] })),
    );
    const squaredError = mean(estimates.map(({ logLikelihood }) => (logLikelihood - kalman(point)) ** 2));
    const reported = mean(estimates.map(({ standardError }) => standardError ** 2));
    expect(Math.sqrt(reported / squaredError)).toBeGreaterThan(0.8);
    expect(Math.sqrt(reported / squaredError)).toBeLessThan(1.25);
  });

  test("counts a filter that failed as a likelihood of 0", () => {
    const pass = (values, failedAt?) => ({
      conditional: Float64Array.from(values),
      effectiveSizes: Float64Array.of(9, 9),
      failedAt,
    });
    const passes = [pass([-1, -2]), pass([-2, -1]), pass([-1, -Infinity], 1)];
    const estimate = summarisePasses({ ...model, isObserved: [true, true] }, passes, 10);
    expect(estimate.logLikelihood).toBeCloseTo(-3 + Math.log(2 / 3), 12);
    expect(estimate).toMatchObject({ failures: 1, failedAt: 1 });
  });

  test("resamples in place as it would into a second table", () => {
    const random = new Random(3);
    for (let trial = 0; trial < 200; trial++) {
      const raw = new Float64Array(12).map(() => random.uniform() ** 6);
      const ancestors = new Int32Array(12);
      resampleSystematically(
        raw.map((weight) => weight / sum(raw)),
        random.uniform(),
        ancestors,
      );
      const rows = new Float64Array(24).map((_, slot) => slot);
      inheritRows(rows, 2, ancestors);
      expect([...rows]).toEqual([...ancestors].flatMap((ancestor) => [2 * ancestor, 2 * ancestor + 1]));
    }
  });
});

test.each([1, 2, 3])("if2 finds the maximum of the exact likelihood, with seed %i", (seed) => {
  const highest = GRID.reduce((best, point) => Math.max(best, kalman(point)), -Infinity);
  const found = complete(
    runParticleMethods({ ...problem, seed }, methodChain({ name: "if2", particles: 300 }), 2),
  );
  for (const { point } of found.searches) expect(highest - kalman(point)).toBeLessThan(0.2);
  expect(Math.abs(found.likelihood.logLikelihood - kalman(found.point))).toBeLessThan(0.2);
  expect(found.converged).toBe(true);
});

test("pmcmc with 20 particles draws from the exact posterior", () => {
  const chain = methodChain([
    { name: "if2", particles: 100, iterations: 10 },
    { name: "pmcmc", particles: 20, iterations: 3000 },
  ]);
  const { sample } = complete(runParticleMethods(problem, chain));
  const weights = GRID.map((point) => Math.exp(kalman(point)));
  const expectation = (of) => sum(GRID.map((point, at) => weights[at] * of(point))) / sum(weights);
  for (const [at, name] of problem.names.entries()) {
    const centre = expectation((point) => point[at]);
    const sd = Math.sqrt(expectation((point) => (point[at] - centre) ** 2));
    const draws = sample.draws.filter((_, slot) => slot % 2 === at);
    const effectiveSize = sample.convergence.effectiveSampleSize[name];
    expect(effectiveSize).toBeGreaterThan(400);
    expect(Math.abs(mean(draws) - centre)).toBeLessThan((3.5 * sd) / Math.sqrt(effectiveSize));
    expect(Math.abs(Math.sqrt(variance(draws)) / sd - 1)).toBeLessThan(0.1);
  }
});

test("both methods give the same bits however their steps are cut, within a position too", () => {
  const chain = methodChain([
    { name: "if2", particles: 40, iterations: 3, restarts: 1, replicates: 2 },
    { name: "pmcmc", particles: 10, chains: 2, iterations: 20 },
  ]);
  const build = () => runParticleMethods(problem, chain);
  expect(inSlices(build, [1, 150, 9, 2])).toEqual(complete(build()));
});

test.each([
  ["iterated filtering", 0.03],
  ["particle MCMC", 0.5],
])("a step of %s stays bounded when its state was tampered with", (_stage, fraction) => {
  let moved = 0;
  function move(moving) {
    moved += moving.count || 1;
    if (moved > 1e5) throw new Error("The step does not end.");
    return model.move(moving);
  }
  const chain = methodChain([
    { name: "if2", particles: 40, iterations: 3, restarts: 1, replicates: 2 },
    { name: "pmcmc", chains: 2, iterations: 20 },
  ]);
  const build = () => runParticleMethods({ ...problem, model: { ...model, move } }, chain);
  const honest = build().start();
  for (; build().progress(honest).fraction < fraction; moved = 0) build().step(honest, new Budget(170));
  for (let slot = 0; slot < numbersIn(honest).length; slot++) {
    for (const value of [Number.NaN, -1e9, 1e9, 0.5]) {
      const state = structuredClone(honest);
      const [owner, key] = numbersIn(state)[slot];
      owner[key] = value;
      moved = 0;
      try {
        build().step(state, new Budget(100));
      } catch {
        // The engine turns any failure on a posted state into a refusal.
      }
      expect(moved, `${key} = ${value}`).toBeLessThan(2000);
    }
  }
});
