import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../../core/base/errors.ts";
import { runMethod } from "../../../core/methods/run.ts";
import { METHOD_NAMES } from "../../../core/methods/settings.ts";
import { encodeData } from "../../../core/steps/codec.ts";
import { Budget, complete } from "../../../core/steps/computation.ts";
import { completeInSteps, numbersIn, problemOf } from "../../support/problems.ts";

const bounds = [
  [-2, 3],
  [1e-4, 3],
];
const problem = problemOf(bounds, ([x, y]) => [x > 2.5 ? NaN : 10 * (y - x * x), 1 - x, 1]);

/** Short runs, with populations that take more than one round where that is possible. */
const SHORT_RUNS = {
  "least-squares": { restarts: 1 },
  "nelder-mead": { restarts: 1, maxIterations: 40 },
  "differential-evolution": { population: 300, maxIterations: 2 },
  "particle-swarm": { particles: 300, maxIterations: 2 },
  "hill-climbing": { proposals: 200, restarts: 0 },
  "cross-entropy": { population: 300, maxIterations: 3 },
  "ce-abc": { independent: true, maxIterations: 3, samples: 300, sampling: "rejection" },
  abc: { samples: 600, prior: "truncated-normal", threshold: 5 },
  tmcmc: { particles: 24, moves: 0.5 },
  mcmc: { chains: 2, iterations: 40 },
};
const methods = METHOD_NAMES.map((name) => ({ name, ...SHORT_RUNS[name] }));
const chain = [methods[4], "least-squares", methods[8]];
const weighted = { name: "ce-abc", maxIterations: 5, draws: 100 };

test.each([
  ...methods.map((method) => [method.name, method, 0]),
  ["a restarted chain", chain, 2],
  ["weighted CE-ABC", weighted, 0],
])("%s gives the same bits wherever its steps are cut", (_name, method, restarts) => {
  const build = () => runMethod(problem, method, restarts);
  const whole = encodeData(complete(build()));
  const budgets = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 2, maxLength: 5 });
  const property = fc.property(budgets, (cuts) => {
    const { result, steps } = completeInSteps(build, cuts);
    expect(steps).toBeGreaterThan(1);
    expect(encodeData(result)).toEqual(whole);
  });
  fc.assert(property, { seed: 1, numRuns: 3, examples: [[[1]]] });
});

test.each(METHOD_NAMES)("%s splits an iteration that is larger than a step", (name) => {
  let evaluated = 0;
  const costly = (batch) => ({
    ...batch,
    workEach: 2000,
    evaluate(points, count, values) {
      batch.evaluate(points, count, values);
      evaluated += count;
      return 2000 * count;
    },
  });
  const { loss, residuals, logLikelihood } = problem;
  const slow = { loss: costly(loss), residuals: costly(residuals), logLikelihood: costly(logLikelihood) };
  const computation = runMethod({ ...problem, ...slow }, name);
  const state = computation.start();
  for (let step = 0; step < 40; step++) {
    evaluated = 0;
    expect(computation.step(state, new Budget(5000))).toBe(false);
    expect(evaluated).toBeLessThanOrEqual(3);
  }
});

test.each(methods)("$name depends on the seed", (method) => {
  const [first, second] = [1, 2].map((seed) => complete(runMethod({ ...problem, seed }, method)));
  expect(first.trace).not.toEqual(second.trace);
});

test.each([
  [{ name: "cross-entropy", elite: 100 }, 0, /elite is 100/],
  [["nelder-mead", { name: "hill-climbing", step: { x0: 1 } }], 0, /no size for "x1"/],
  [{ name: "abc", prior: "lognormal", mean: { x2: 1 } }, 0, /"x2", which is not fitted/],
  [{ name: "abc", prior: "lognormal", mean: { x0: -1 } }, 0, /positive mean/],
  [{ name: "abc", sd: { x0: 1 } }, 0, /uniform prior has no mean or sd/],
  [{ name: "ce-abc", sampling: "importance", threshold: 1 }, 0, /need no threshold/],
  [{ name: "mcmc", chains: 10, draws: 20 }, 0, /too few for 10 chains/],
  ["tmcmc", 3, /cannot be restarted/],
])("%j is refused before any work is done", (method, restarts, message) => {
  expect(() => runMethod(problem, method, restarts)).toThrow(InputError);
  expect(() => runMethod(problem, method, restarts)).toThrow(message);
});

test.each(methods)("$name does a bounded step from a state that was tampered with", (method) => {
  const { loss, residuals, logLikelihood } = problem;
  let calls = 0;
  let points = 0;
  const counted = (batch) => ({
    ...batch,
    evaluate(rows, count, values) {
      points += count || 0;
      if (++calls > 5000) throw new Error("The step does not end.");
      return batch.evaluate(rows, count, values);
    },
  });
  const watched = {
    loss: counted(loss),
    residuals: counted(residuals),
    logLikelihood: counted(logLikelihood),
  };
  const computation = runMethod({ ...problem, ...watched }, method);
  const honest = computation.start();
  computation.step(honest, new Budget(150));
  // A half-done round would refuse most changes by its length alone.
  delete honest.partial;
  for (let slot = 0; slot < numbersIn(honest).length; slot++) {
    for (const value of [NaN, -1e9, 1e9, 0.5]) {
      const state = structuredClone(honest);
      const [owner, key] = numbersIn(state)[slot];
      owner[key] = value;
      [calls, points] = [0, 0];
      try {
        computation.step(state, new Budget(300));
      } catch {
        // The engine turns any failure on a posted state into a refusal.
      }
      expect(Math.max(calls, points), `${key} = ${value}`).toBeLessThan(400);
    }
  }
});
