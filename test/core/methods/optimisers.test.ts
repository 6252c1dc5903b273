import { describe, expect, test } from "vitest";
import { sdChange, updateIndependent } from "../../../core/methods/optimisers/normal-updates.ts";
import { runMethod } from "../../../core/methods/run.ts";
import { methodChain } from "../../../core/methods/settings.ts";
import { complete } from "../../../core/steps/computation.ts";
import { expectClose } from "../../support/close.ts";
import { batchOf, problemOf } from "../../support/problems.ts";

const solve = (problem, method, restarts?) => complete(runMethod(problem, method, restarts));

/** How near each method's defaults must come to a minimum, as a share of the box. */
const PRECISION = {
  "least-squares": 1e-5,
  "nelder-mead": 1e-3,
  "differential-evolution": 1e-3,
  "particle-swarm": 1e-3,
  "hill-climbing": 1e-3,
  "cross-entropy": 2e-3,
};

function expectNear(problem, outcome, expected, precision) {
  expected.forEach((value, at) => {
    const allowed = precision * (problem.upper[at] - problem.lower[at]);
    expectClose(outcome.point[at], value, 0, allowed, problem.names[at]);
  });
}

const square = (low, high) => [
  [low, high],
  [low, high],
];
const valley = ([x, y]) => [10 * (y - x * x), 1 - x, 1];

describe.each(Object.entries(PRECISION))("%s", (method, precision) => {
  test.each([1, 2, 3])("follows Rosenbrock's valley to (1, 1), seed %i", (seed) => {
    const problem = problemOf(square(-2, 3), valley, { seed });
    const outcome = solve(problem, method);
    expectNear(problem, outcome, [1, 1], precision);
    expect(outcome.objective).toBe(valley(outcome.point).reduce((total, each) => total + each * each, 0));
    expect(outcome.trace.objective.at(-1)).toBe(outcome.objective);
    expect(outcome.trace.objective).toEqual(outcome.trace.objective.toSorted((a, b) => b - a));
  });

  test.each([1e-9, 1e9])("does not depend on the units of loss or parameters (%d)", (unit) => {
    const bounds = [
      [0, 5 * unit],
      [0, 1 / unit],
    ];
    const problem = problemOf(bounds, ([x, y]) => [x - 2 * unit, 5 * unit * (y * unit - 0.3), unit]);
    const outcome = solve(problem, method);
    expectNear(problem, outcome, [2 * unit, 0.3 / unit], precision);
    expect(outcome.converged).toBe(true);
  });

  test("ends on a bound that hides the minimum, and never evaluates beyond it", () => {
    let strays = 0;
    const problem = problemOf(square(0, 1), ([x, y]) => {
      if (!(x >= 0 && x <= 1 && y >= 0 && y <= 1)) strays++;
      return [x - 1.5, 2 * (y - 0.25 * x)];
    });
    expectNear(problem, solve(problem, method), [1, 0.25], precision);
    expect(strays).toBe(0);
  });

  test("finds its way where most of the box fails, the start included", () => {
    const residualsAt = ([x, y]) => [x > 0.3 ? NaN : 5 * (x - 0.2), y > 0.5 ? Infinity : 5 * (y - 0.1), 1];
    const problem = problemOf(square(0, 1), residualsAt, { start: [0.9, 0.9] });
    expectNear(problem, solve(problem, method), [0.2, 0.1], precision);
  });

  test("says so when nothing can be evaluated", () => {
    const outcome = solve(
      problemOf(square(0, 1), () => [NaN]),
      method,
    );
    expect(outcome).toMatchObject({ objective: Infinity, converged: false });
  });

  test("fits a single parameter, and a loss below zero", () => {
    const problem = problemOf([[-4, 4]], ([x]) => [3 * (x + 1.5)], { remainderAt: () => -1 });
    expectNear(problem, solve(problem, method), [-1.5], precision);
  });
});

/** Many local minima around the global one at (0, 0). */
const rippled = (point) => [...point].flatMap((x) => [x, 3 * Math.sin(Math.PI * x)]);

test.each(["differential-evolution", "particle-swarm"])("%s passes local minima by", (method) => {
  const problem = problemOf(square(-4, 6), rippled, { start: [4, 4] });
  expectNear(problem, solve(problem, method), [0, 0], 1e-6);
});

test("restarts leave the local minimum in which one descent ends", () => {
  const problem = problemOf(square(-4, 6), rippled, { start: [4, 4] });
  const once = solve(problem, { name: "least-squares", restarts: 0 });
  const restarted = solve(problem, "least-squares", 40);
  expect(once.objective).toBeGreaterThan(30);
  expect(restarted.objective).toBeLessThan(1e-12);
  expect(restarted.stages[0].runs).toHaveLength(41);
  expect(restarted.stages[0].runs[0]).toBe(once.objective);
});

test("each method of a chain starts where the one before ended", () => {
  const problem = problemOf(square(-2, 3), valley);
  const rough = { name: "hill-climbing", proposals: 30, restarts: 0 };
  const first = solve(problem, rough);
  const second = solve({ ...problem, start: first.point }, { name: "least-squares", restarts: 0 });
  const chained = solve(problem, [rough, "least-squares"]);
  expect(first.objective).toBeGreaterThan(1.001);
  expect(chained.point).toEqual(second.point);
  expect(chained.evaluations).toBe(first.evaluations + second.evaluations);
  expect(chained.stages.map((stage) => stage.method)).toEqual(["hill-climbing", "least-squares"]);
});

test("a run cut short by its limit has not converged", () => {
  const problem = problemOf(square(-2, 3), valley, { start: [-1.2, 1] });
  for (const name of Object.keys(PRECISION).filter((each) => each !== "hill-climbing")) {
    expect(solve(problem, { name, maxIterations: 2, restarts: 0 }).converged, name).toBe(false);
  }
});

test("bounds that span decades are searched by their logarithm", () => {
  const problem = problemOf(square(1e-9, 1), ([x, y]) => [Math.log(x / 3e-8), Math.log(y / 2e-3), 1]);
  const { point } = solve(problem, "particle-swarm");
  expectClose(point[0], 3e-8, 1e-3);
  expectClose(point[1], 2e-3, 1e-3);
});

test("least squares fits a noise parameter through the remainder", () => {
  const data = [4, 7, 1, 9, 3, 6];
  const bounds = [
    [0, 20],
    [0.1, 20],
  ];
  const problem = problemOf(
    bounds,
    ([centre, sd]) => data.map((value) => (value - centre) / sd / Math.SQRT2),
    {
      remainderAt: ([, sd]) => data.length * Math.log(sd),
    },
  );
  expectNear(problem, solve(problem, "least-squares"), [5, Math.sqrt(7)], 1e-5);
});

describe("the published variants", () => {
  const problem = problemOf(square(-2, 3), valley, { start: [1.04, 0.98] });

  test.each([
    [{ name: "nelder-mead", adaptive: false }],
    [{ name: "differential-evolution", strategy: "best", mutation: 0.6, population: 80, around: 0.05 }],
    [{ name: "differential-evolution", strategy: "random" }],
    [
      {
        name: "particle-swarm",
        independent: true,
        inertia: 0.9,
        cognitive: 2,
        social: 2,
        walls: "clip",
        particles: 100,
      },
    ],
    [{ name: "hill-climbing", step: { x0: 0.1, x1: 0.2 }, randomStart: true }],
  ])("%j reaches the minimum", (method) => {
    expectNear(problem, solve(problem, method), [1, 1], 1e-2);
  });

  test("around confines differential evolution to the start's neighbourhood", () => {
    const { point } = solve({ ...problem, start: [2, 2] }, { name: "differential-evolution", around: 0.05 });
    expectNear(problem, { point }, [1.9, 2.1], 1e-4);
  });

  test("hill climbing takes no move longer than its step", () => {
    const loss = batchOf(1, ([x]) => -x);
    const method = { name: "hill-climbing", step: 0.01, proposals: 100 };
    const [reached] = solve({ ...problem, start: [0, 0], loss }, method).point;
    // Half of the moves are kept, and they average half a step.
    expectClose(reached, 0.25, 0, 0.1);
  });

  test("independent cross-entropy finds a minimum where parameters do not trade off", () => {
    const bowl = problemOf(square(-2, 3), ([x, y]) => [x - 2, 3 * (y + 1), 1]);
    const sdTolerance = { absolute: 0.001, relative: 0.05 };
    const outcome = solve(bowl, { name: "cross-entropy", independent: true, sdTolerance });
    expectNear(bowl, { point: outcome.distribution.mean }, [2, -1], 2e-3);
    expect(outcome.converged).toBe(true);
  });

  test("one cross-entropy update equals NumPy's", () => {
    const [settings] = methodChain("cross-entropy");
    const old = { mean: [0.3, 5], sd: [0.12, 2.9] };
    const updated = updateIndependent(old, Float64Array.of(0.25, 7, 0.3, 4, 0.15, 1), 3, settings);
    const expected = [0.253333333333, 4.3, 0.0896967611323, 2.96946502058];
    for (const [at, value] of [...updated.mean, ...updated.sd].entries())
      expectClose(value, expected[at], 1e-10);
    expectClose(sdChange(old.sd, updated.sd, { absolute: 0.001, relative: 0.05 }), 3.44864790884, 1e-10);
  });
});

test.each(Object.keys(PRECISION))("%s follows a thin, slanting valley", (method) => {
  const problem = problemOf([...square(0, 10), [0, 10]], ([x, y, z]) => [
    300 * (x - y),
    300 * (y - 2 * z),
    x - 4,
    1,
  ]);
  expectNear(problem, solve(problem, method), [4, 4, 2], 2e-3);
});

test("a constant added to a likelihood does not end a search sooner", () => {
  const method = { name: "differential-evolution", tolerance: 0.01 };
  const [plain, raised] = [0, 1000].map((constant) =>
    solve(problemOf(square(-2, 3), valley, { isLikelihood: true, remainderAt: () => constant }), method),
  );
  expect(raised.point).toEqual(plain.point);
});
