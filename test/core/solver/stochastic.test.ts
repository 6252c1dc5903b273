import { describe, expect, test } from "vitest";
import { mean } from "../../../core/math/summary.ts";
import { resolveModel } from "../../../core/models/index.ts";
import { createProcess } from "../../../core/process/process.ts";
import {
  createStochasticSolver,
  Failure,
  outputQuantities,
  stateQuantities,
} from "../../../core/solver/index.ts";
import { encodePlan } from "../../../core/solver/kernel.ts";
import { compileProgram } from "../../../core/solver/program.ts";
import { solverSettings } from "../../../core/solver/settings.ts";
import { SolveLog } from "../../../core/solver/solve-log.ts";
import { decodeData, encodeData } from "../../../core/steps/codec.ts";
import { Meter } from "../../../core/steps/meter.ts";
import {
  binomialMasses,
  declare,
  expectDistribution,
  expectShare,
  poissonMasses,
  sample,
} from "../../support/chance.ts";
import { daily } from "../../support/models.ts";

const COUNT = 70;

/** Starts, jumps and events off the grid, stages, competing exits, an inflow, and a tally with a fraction. */
const busy = declare({
  parameters: { begins: 0.3, beta: 0.9, jump: 6.4, visit: 9.7 },
  curves: { force: { name: "piecewise", levels: ["beta", 0.3], times: ["jump"] } },
  states: { S: 3000.4, E: 2, I: 1, R: 0, C: 0 },
  stages: { E: 2 },
  flows: [
    { from: "S", to: "E", rate: "force * (1 + sin(t) / 3) * S * I / 3000" },
    { from: "E", to: "I", rate: "0.8 * E" },
    { from: "I", to: "R", rate: "0.2 * I" },
    { from: "I", rate: "0.05 * I" },
    { to: "S", rate: 1.5 },
    { to: "C", rate: "0.3 * 0.8 * E" },
  ],
  events: [
    { at: "visit", to: "I", amount: 3 },
    { at: 12, from: "S", to: "R", amount: "0.25 * S" },
  ],
  outputs: { onsets: { flow: "0.8 * E" } },
  startTime: "begins",
});

describe("a member's bits", () => {
  const quantities = [...stateQuantities(busy), ...outputQuantities(busy)];
  const solver = createStochasticSolver(busy, quantities, 3);
  const rows = Array.from({ length: COUNT }, (_, member) =>
    [...busy.values].map((value) => value * (0.7 + member / 100)),
  );
  const batchOf = (first, count, keys = [5, 1]) => ({
    count,
    parameters: Float64Array.from(rows.slice(first, first + count).flat()),
    times: daily(20),
    random: { keys, first },
  });
  const whole = solver.solve(batchOf(0, COUNT));

  test("follow from the keys", () => {
    expect(whole.failures.some(Boolean)).toBe(false);
    expect(solver.solve(batchOf(0, COUNT, [5, 2])).values).not.toEqual(whole.values);
  });

  test.each([1, 7, 33])("are the same in batches of %d", (size) => {
    const values = [];
    for (let first = 0; first < COUNT; first += size)
      values.push(...solver.solve(batchOf(first, Math.min(size, COUNT - first))).values);
    expect(Float64Array.from(values)).toEqual(whole.values);
  });

  test("are the same with a pause after every step, and other solves between", () => {
    const pause = { after: 0 };
    let solution = solver.solve({ ...batchOf(0, COUNT), pause });
    let pauses = 0;
    for (; solution.paused; pauses++) {
      pause.from = decodeData(encodeData(solution.paused));
      solver.solve(batchOf(3, 2, [9]));
      solution = solver.solve({ ...batchOf(0, COUNT), pause });
    }
    expect(pauses).toBeGreaterThan(100);
    expect(solution.values).toEqual(whole.values);
  });

  test.each([1, 4])("are the same in periods of %d days", (period) => {
    const process = createProcess(busy, [], undefined, { name: "stochastic", stepsPerDay: 3 });
    const statesAt = (time, initial) =>
      process.advance({ ...batchOf(0, COUNT), times: [time], initial }).finalStates();
    let initial = { time: period, states: statesAt(period) };
    for (let time = 2 * period; time <= 20; time += period)
      initial = { time, states: statesAt(time, initial) };
    expect(initial.states).toEqual(statesAt(20));
    expect(initial.states.some((value) => !Number.isInteger(value))).toBe(true);
  });

  test("are not taken from a logged solve with other keys", () => {
    const log = new SolveLog([], new Meter());
    const plan = encodePlan(compileProgram(busy, quantities, false, true));
    const settings = { ...solverSettings(), stepsPerDay: 3, isStochastic: true };
    const batch = batchOf(0, COUNT);
    for (const random of [
      { keys: [6, 1], first: 0 },
      { keys: [5, 1], first: 1 },
    ])
      expect(log.solve(plan, settings, { ...batch, random }).values).not.toEqual(whole.values);
    expect(log.solve(plan, settings, batch).values).toEqual(whole.values);
  });
});

test("a stay of three stages is Erlang", () => {
  const model = declare({
    states: { E: 1000, I: 0 },
    stages: { E: 3 },
    flows: [{ from: "E", to: "I", rate: "E / 6" }],
  });
  for (const time of [2, 6, 12]) {
    const rate = time / 2;
    const left = 1 - Math.exp(-rate) * (1 + rate + rate ** 2 / 2);
    const [arrived] = sample(model, ["I"], { count: 32, time, stepsPerDay: 500 });
    expectShare(32 * mean(arrived), 32_000, left);
  }
});

test("a step ends on a curve's jump", () => {
  const model = declare({
    curves: { arriving: { name: "piecewise", levels: [0, 10], times: [0.7] } },
    states: { X: 0 },
    flows: [{ to: "X", rate: "arriving" }],
  });
  expectDistribution(sample(model, ["X"], { count: 10_000 })[0], poissonMasses(3));
});

test("an event moves whole people, and no more than there are", () => {
  const model = declare({
    states: { S: 101, V: 0, I: 0 },
    flows: [{ from: "V", rate: "V" }],
    events: [
      { at: 0.5, from: "S", to: "V", amount: "0.3 * S" },
      { at: 1, from: "S", to: "I", amount: 1000 },
    ],
  });
  const [susceptible, vaccinated, infected] = sample(model, ["S", "V", "I"], { count: 10_000 });
  expect(new Set([...susceptible, ...infected])).toEqual(new Set([0, 71]));
  expectDistribution(vaccinated, binomialMasses(30, Math.exp(-0.5)));
});

test("outputs and tallies count the people who moved", () => {
  const model = declare({
    parameters: { sigma: 0.5, reporting: 0.25 },
    states: { E: 80, I: 0, C: 0, N: 80, H: 0 },
    define: { onset: "sigma * E" },
    flows: [
      { from: "E", to: "I", rate: "onset" },
      { to: "C", rate: "reporting * onset" },
      { from: "N", rate: "onset" },
      { to: "H", rate: "reporting * onset" },
      { from: "E", to: "H", rate: 0 },
    ],
    outputs: { cases: { flow: "reporting * onset" } },
  });
  const [moved, tally, left, admitted, cases] = sample(model, ["I", "C", "N", "H", { output: "cases" }], {
    count: 10_000,
    stepsPerDay: 2,
  });
  expect(cases).toEqual(moved.map((people) => people / 4));
  expect(tally).toEqual(cases);
  expect(left).toEqual(moved.map((people) => 80 - people));
  // A state that other flows move people to must stay whole, so each mover counts by chance.
  expectDistribution(admitted, binomialMasses(80, (1 - Math.exp(-0.5)) / 4));
});

test("growth without bound goes on past the whole numbers of a double", () => {
  const model = declare({ states: { I: 1e6 }, flows: [{ to: "I", rate: "I" }] });
  const [[grown]] = sample(model, ["I"], { count: 1, time: 100 });
  expect(grown / (1e6 * 2 ** 100)).toBeCloseTo(1, 2);
});

test("a member that fails leaves the others alone, and is explained", () => {
  const model = declare({
    parameters: { limit: 100 },
    states: { X: 50, Y: 0 },
    flows: [
      { from: "Y", rate: "Y" },
      { from: "X", to: "Y", rate: "0.01 * (limit - t) * X" },
    ],
  });
  const process = createProcess(model, [], undefined, "stochastic");
  const advance = (...limits) =>
    process.advance({
      count: 3,
      parameters: Float64Array.from(limits),
      times: [5],
      random: { keys: [1], first: 0 },
    });
  const [sound, failing] = [advance(9, 9, 9), advance(9, 2.99, 9)];
  expect([...failing.failures]).toEqual([Failure.none, Failure.badRate, Failure.none]);
  expect(failing.finalStates()).toEqual(sound.finalStates().fill(Number.NaN, 2, 4));
  expect(failing.explain(1).message).toMatch(
    /^model\.flows\.1\.rate: at t = 3 the rate of the flow from X to Y is negative/,
  );
});

test("forged states end in a failure or a number, never a hang", () => {
  const model = resolveModel({ model: "sir" });
  const solver = createStochasticSolver(model, stateQuantities(model), 1);
  const batch = { count: 1, parameters: model.values, times: [30], random: { keys: [1], first: 0 } };
  const { paused } = solver.solve({ ...batch, pause: { after: 0 } });
  for (const value of [Number.NaN, Infinity, -3, 0.5, 1e300, 5e-324]) {
    for (let slot = 2; slot < paused.block.lanes.length; slot++) {
      const from = structuredClone(paused);
      from.block.lanes[slot] = value;
      expect(solver.solve({ ...batch, pause: { after: 100, from } }).work).toBeLessThan(200);
    }
  }
});
