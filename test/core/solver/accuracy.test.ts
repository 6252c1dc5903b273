import { describe, expect, test } from "vitest";
import { Failure } from "../../../core/solver/index.ts";
import { expectClose } from "../../support/close.ts";
import { DECLARED_SIR, daily, solveOne } from "../../support/models.ts";

function expectSeries(actual, times, expected, relative, absolute = 0) {
  for (const [index, time] of times.entries())
    expectClose(actual[index], expected(time), relative, absolute, `at ${time}`);
}

const oneState = (initial, rate, rest = {}) => ({
  model: { states: { X: initial }, flows: [{ to: "X", rate }], ...rest },
});

describe.each([
  ["default", 1e-5],
  ["fine", 2e-8],
])("at the %s setting", (solver, tolerance) => {
  test.each([1e-9, 1, 1e9])("logistic growth and its daily flow are right on a scale of %d", (size) => {
    const rate = `0.4 * X * (1 - X / ${size})`;
    const exact = (time) => size / (1 + 9999 * Math.exp(-0.4 * time));
    const times = daily(30);
    const request = oneState(size / 1e4, rate, { outputs: { growth: { flow: rate } } });
    const [level, flow] = solveOne(request, ["X", { output: "growth" }], times, { solver });
    expectSeries(level, times, exact, tolerance);
    expectSeries(flow, times, (time) => exact(time) - exact(Math.max(time - 1, 0)), 3 * tolerance);
  });

  test("a chain of twenty stages gives Poisson probabilities", () => {
    const names = daily(19).map((stage) => `X${stage}`);
    const model = {
      states: Object.fromEntries(names.map((name, stage) => [name, stage === 0 ? 1000 : 0])),
      flows: names.map((from, stage) => ({ from, to: names[stage + 1], rate: `2 * ${from}` })),
    };
    const values = solveOne({ model }, names, [6], { solver });
    let expected = 1000 * Math.exp(-12);
    for (const [stage, [value]] of values.entries()) {
      expectClose(value, expected, tolerance);
      expected *= 12 / (stage + 1);
    }
  });

  test("a state that sinks ten orders of magnitude comes back on time", () => {
    const times = daily(200);
    const model = { states: { S: 1e8, X: 100 }, flows: [{ to: "X", rate: "-0.36 * sin(pi * t / 100) * X" }] };
    const exact = (time) => 100 * Math.exp((36 / Math.PI) * (Math.cos((Math.PI * time) / 100) - 1));
    expectSeries(solveOne({ model }, ["X"], times, { solver })[0], times, exact, tolerance);
  });

  test("a kink that depends on a state costs no accuracy", () => {
    const times = daily(40);
    for (const initial of [95, 100, 103, 111, 127]) {
      const kink = (initial - 25) / 5;
      const exact = (time) => (time < kink ? initial - 5 * time : 25 * Math.exp(-0.2 * (time - kink)));
      expectSeries(
        solveOne(oneState(initial, "-min(5, 0.2 * X)"), ["X"], times, { solver })[0],
        times,
        exact,
        tolerance,
      );
    }
  });
});

test("SIR keeps its population and meets the final-size relation", () => {
  const [[susceptible], [total]] = solveOne({ model: DECLARED_SIR }, ["S", "S + I + R"], [200]);
  expectClose(total, 763, 1e-13);
  expectClose(Math.log(762 / susceptible), (3 * (763 - susceptible)) / 763, 1e-6);
});

test("a day's flow is accurate long after it has become tiny beside its total", () => {
  const model = {
    states: { X: 1e9 },
    flows: [{ from: "X", rate: "X / 2" }],
    outputs: { out: { flow: "X / 2" } },
  };
  const [flow] = solveOne({ model }, [{ output: "out" }], daily(70));
  expectClose(flow[70], 1e9 * (Math.exp(-34.5) - Math.exp(-35)), 2e-5);
});

test.each([
  ["max(0, 0.01 - max(t - 50.3, 50.3 - t))", 1e-4],
  ["min(1, max(0, (t - 50.2) * 1e6)) - min(1, max(0, (t - 50.3) * 1e6))", 0.1],
  ["exp(-((t - 50.3) / 0.3)^2)", 0.3 * Math.sqrt(Math.PI)],
])("the pulse %s is not stepped over", (rate, area) => {
  expectClose(solveOne(oneState(0, rate), ["X"], [100])[0][0], area, 1e-5);
});

test("fast rates get short steps", () => {
  const times = daily(10);
  const [values] = solveOne(oneState(0, "300 * (cos(t) - X)"), ["X"], times);
  const exact = (time) =>
    (300 * (300 * Math.cos(time) + Math.sin(time) - 300 * Math.exp(-300 * time))) / 90_001;
  expectSeries(values, times, exact, 1e-5, 1e-6);
});

test("a start may be fractional or negative, and earlier times show the initial state", () => {
  for (const solver of ["default", { stepsPerDay: 8 }]) {
    for (const startTime of [-6.2, 2.5]) {
      const times = daily(8);
      const [values] = solveOne(oneState(1, "0.3 * X", { startTime }), ["X"], times, { solver });
      expectSeries(values, times, (time) => Math.exp(0.3 * Math.max(time - startTime, 0)), 1e-6);
    }
  }
});

test("a fixed step is the classical Runge-Kutta method, and ends on a jump", () => {
  const z = 0.5;
  const growth = 1 + z + z ** 2 / 2 + z ** 3 / 6 + z ** 4 / 24;
  expectClose(
    solveOne(oneState(1, "X"), ["X"], [3], { solver: { stepsPerDay: 2 } })[0][0],
    growth ** 6,
    1e-14,
  );
  const jump = oneState(0, "p", { curves: { p: { name: "piecewise", times: [1.3], levels: [1, 2] } } });
  expectClose(solveOne(jump, ["X"], [3], { solver: { stepsPerDay: 1 } })[0][0], 4.7, 1e-14);
});

test.each([
  ["rates beyond the step limit", oneState(0, "1e6 * (cos(t) - X)"), Failure.tooFast],
  ["growth without bound", oneState(1, "X^2"), Failure.tooFast],
  ["an undefined rate", oneState(1, "sqrt(2 - t)"), Failure.notFinite],
  ["an undefined initial state", oneState("log(-1)", 1), Failure.badStart],
  ["an absurd start", oneState(1, 1, { startTime: -1e9 }), Failure.badStart],
])("%s: flagged, with no numbers after the fault", (_, request, failure) => {
  const solved = solveOne(request, ["X"], daily(5));
  expect(solved.failure).toBe(failure);
  expect(solved[0][5]).toBeNaN();
});

test("an undefined quantity is flagged and spoils no other", () => {
  const solved = solveOne(oneState(0, 1), ["X", "1 / X"], daily(2));
  expect(solved.failure).toBe(Failure.badQuantity);
  expectClose(solved[0][2], 2, 1e-14);
});

test("one solve's work is bounded, whatever the settings", () => {
  const rate = daily(280)
    .map((term) => `X/${term + 2}`)
    .join("-");
  const solved = solveOne(oneState(0, rate), ["X"], [1, 20_000], { solver: { stepsPerDay: 4096 } });
  expect(solved.failure).toBe(Failure.tooLong);
  expect(solved[0].map(Number.isFinite)).toEqual([true, false]);
});
