import { describe, expect, it } from "vitest";
import { run } from "../../../core/index.ts";
import { resolveModel } from "../../../core/models/index.ts";
import { createProcess } from "../../../core/process/process.ts";
import { createSolver, evaluate, outputQuantities, stateQuantities } from "../../../core/solver/index.ts";
import { expectClose } from "../../support/close.ts";
import { BY_AGE, DECLARED_SIR, daily, refusal, solveOne } from "../../support/models.ts";

const simulate = (input) => run("simulate", { solver: "fine", ...input });
const codes = ({ notes }) => notes.map(({ code }) => code);

function erlangSurvival(shape, mean, time) {
  const scaled = (shape * time) / mean;
  let [term, total] = [Math.exp(-scaled), 0];
  for (let stage = 1; stage <= shape; stage++) [total, term] = [total + term, (term * scaled) / stage];
  return total;
}

describe("stages", () => {
  const waiting = {
    parameters: { gamma: 0.15, mu: 0.05, rho: 0.5 },
    states: { I: 1000, R: 0, D: 0, C: 0 },
    flows: [
      { from: "I", to: "R", rate: "gamma * I" },
      { from: "I", to: "D", rate: "mu * I" },
      { to: "C", rate: "rho * mu * I" },
    ],
    outputs: { reported: { flow: "rho * gamma * I" }, bedDays: { flow: "I" } },
  };

  it.each([2, 5])(
    "make the stay Erlang of shape %i, with the same mean and the same exits",
    async (shape) => {
      const { states, outputs, summary } = await simulate({
        model: { ...waiting, stages: { I: shape } },
        days: 80,
      });
      expect(Object.keys(states)).toEqual(["I", "R", "D", "C"]);
      for (const day of [1, 3, 5, 12]) {
        const [before, left] = [day - 1, day].map((time) => 1000 * erlangSurvival(shape, 5, time));
        expectClose(states.I[day], left, 1e-7);
        expectClose(states.D[day], (1000 - left) / 4, 1e-6);
        expectClose(states.C[day], (1000 - left) / 8, 1e-6);
        expectClose(outputs.reported[day], 0.5 * 0.75 * (before - left), 1e-6);
      }
      expectClose(summary.bedDays.total, 5000, 1e-7);
    },
  );

  it("work where the state is no factor of its rate", async () => {
    const model = {
      states: { I: 1000, R: 0 },
      stages: { I: 3 },
      flows: [{ from: "I", to: "R", rate: "min(1e6, I / 5)" }],
    };
    expectClose((await simulate({ model, days: 6 })).states.I[6], 1000 * erlangSurvival(3, 5, 6), 1e-6);
  });

  it("keep a competing exit within its cap", async () => {
    const flows = [waiting.flows[0], { from: "I", to: "D", rate: "min(0.2 * I, 10)" }];
    const { states, notes } = await simulate({
      model: { ...waiting, flows, stages: { I: 3 }, outputs: { bedDays: { flow: "I" } } },
      days: 8,
    });
    expectClose(states.D[8], 80, 1e-7);
    expect(notes).toEqual([]);
  });

  it("warn of an output that reads them and counts no flow", async () => {
    const model = { ...waiting, stages: { I: 3 }, outputs: { left: { flow: "I / 5" } } };
    expect(codes(await simulate({ model }))).toContain("output-not-a-flow");
  });

  it("are kept by people who change stratum", async () => {
    const model = {
      strata: { age: ["young", "old"] },
      states: { "I[age]": [1000, 0], R: 0 },
      stages: { I: 4 },
      flows: [
        { from: "I[age]", to: "R", rate: "0.2 * I[age]" },
        { from: "I[age]", to: "I[age + 1]", rate: "0.3 * I[age]" },
      ],
    };
    const { states } = await simulate({ model, days: 6 });
    expectClose(states.I[6], 1000 * erlangSurvival(4, 5, 6), 1e-7);
    expectClose(states["I[young]"][6], states.I[6] * Math.exp(-1.8), 1e-7);
  });
});

describe("events", () => {
  const decay = {
    parameters: { when: 2.5 },
    states: { A: 100, B: 0 },
    flows: [{ from: "A", rate: "0.1 * A" }],
    outputs: { gone: { flow: "0.1 * A" } },
  };

  it.each(["fine", { stepsPerDay: 16 }])("happen once, and show at their own time (%j)", async (solver) => {
    const events = [
      { at: 0, to: "A", amount: 20 },
      { at: "when", from: "A", to: "B", amount: "A / 2" },
      { at: "2024-01-06", to: "A", amount: 50 },
      { at: 8, from: "A", to: "B", amount: 1e9 },
      { at: 8, from: "B", to: "A", amount: "B / 4" },
    ];
    const { states, outputs } = await simulate({
      model: { ...decay, events },
      start: "2024-01-01",
      days: 9,
      solver,
    });
    const [moved, fifth] = [60 * Math.exp(-0.25), 60 * Math.exp(-0.5) + 50];
    expect(states.A[0]).toBe(120);
    expectClose(states.B[3], moved, 1e-8);
    expectClose(states.A[5], fifth, 1e-8);
    expectClose(outputs.gone[5], 60 * (Math.exp(-0.4) - Math.exp(-0.5)), 1e-7);
    expectClose(states.A[8], (moved + fifth * Math.exp(-0.3)) / 4, 1e-8);
  });

  it("give each member its own time, and the same bits however a solve is paused or cut", () => {
    const model = resolveModel({
      model: { ...decay, events: [{ at: "when", from: "A", to: "B", amount: "A / 2" }] },
    });
    const solver = createSolver(model, [...stateQuantities(model), ...outputQuantities(model)]);
    const batch = { count: 5, parameters: Float64Array.of(1, 2.5, 3, 7.25, 99), times: daily(10) };
    const whole = solver.solve(batch).values;
    for (const [member, when] of [1, 2.5, 3, 7.25].entries())
      expectClose(whole[33 * member + 21], 50 * Math.exp(-when / 10), 1e-6);
    expect(whole[33 * 4 + 21]).toBe(0);
    let solved = solver.solve({ ...batch, pause: { after: 0.01 } });
    expect(solved.paused).toBeDefined();
    while (solved.paused) solved = solver.solve({ ...batch, pause: { after: 0.01, from: solved.paused } });
    expect(solved.values).toEqual(whole);
    const initial = { time: 3, states: Float64Array.of(whole[66 + 3], whole[66 + 14]) };
    expect(solver.solve({ count: 1, parameters: Float64Array.of(3), times: [10], initial }).values[1]).toBe(
      whole[66 + 21],
    );
  });

  it("start an outbreak from nothing, and take evenly from stages", async () => {
    const seeded = await simulate({ model: { ...DECLARED_SIR, stages: { I: 2 } }, days: 20 });
    const events = [
      { at: 10, from: "S", to: "I", amount: 1 },
      { at: 15, from: "I", to: "R", amount: "I / 2" },
    ];
    const late = await simulate({
      model: { ...DECLARED_SIR, stages: { I: 2 }, events },
      parameters: { I0: 0 },
      days: 20,
    });
    expectClose(late.states.I[14], seeded.states.I[4], 1e-6);
    expectClose(late.states.I[15], seeded.states.I[5] / 2, 1e-6);
  });

  it("move whole people in a stochastic process", () => {
    const model = resolveModel({
      model: { ...BY_AGE, events: [{ at: 0.3, from: "S[child]", to: "R[child]", amount: "S[child] / 3" }] },
      parameters: { q: 0, gamma: 0 },
    });
    const solver = createProcess(model, [], undefined, "stochastic");
    expect([
      ...solver
        .advance({ count: 1, parameters: model.values, times: [2], random: { keys: [1], first: 0 } })
        .finalStates(),
    ]).toEqual([133333, 799999, 0, 0, 0, 0, 1, 1, 66666, 0]);
  });

  it("age everybody once", async () => {
    const model = {
      strata: { age: ["young", "middle", "old"] },
      states: { "S[age]": [100, 50, 0] },
      flows: [],
      events: [{ at: 1, from: "S[age]", to: "S[age + 1]", amount: "S[age]" }],
    };
    const { states } = await simulate({ model, days: 1 });
    expect(model.strata.age.map((age) => states[`S[${age}]`][1])).toEqual([0, 100, 50]);
  });

  it("can be moved by a scenario, before their time or after", async () => {
    const model = { ...decay, events: [{ at: "when", to: "B", amount: 7 }] };
    const scenarios = [{ value: 1.5 }, { value: 4, from: 2 }].map((change) => ({
      changes: [{ parameter: "when", ...change }],
    }));
    const result = await simulate({ model, scenarios, days: 5 });
    expect([result, ...result.scenarios].map(({ states }) => states.B.join(""))).toEqual([
      "000777",
      "007777",
      "000077",
    ]);
  });

  it("are said not to happen before the start", async () => {
    expect(
      codes(await simulate({ model: { ...decay, events: [{ at: -1, to: "A", amount: 5 }] } })),
    ).toContain("event-before-start");
  });
});

describe("conditions", () => {
  const total = (rate, days, parameters = {}) =>
    solveOne({ model: { parameters, states: { A: 0 }, flows: [{ to: "A", rate }] } }, ["A"], [days])[0][0];

  it("give 1 or 0", () => {
    const model = resolveModel({ model: DECLARED_SIR });
    const truths = [
      "I < 1",
      "I <= 1",
      "I > 1",
      "I >= 1",
      "I == 1",
      "I != 1",
      "I && R",
      "I || R",
      "!R",
      "if(S - 1, 5, 6)",
      "1 + 1 > 1 && t < 1",
      "if(I > 5, 1 / 0, 2)",
    ];
    expect([...evaluate(model, truths)]).toEqual([0, 1, 0, 1, 1, 0, 0, 1, 1, 5, 1, 2]);
    expect(refusal({ model: { ...DECLARED_SIR, define: { infection: "1 < t < 2" } } })).toMatch(
      /cannot be chained/,
    );
  });

  it("in time end steps exactly, however short the pulse", () => {
    expectClose(total("if(t >= 3.25 && 2 * t < 6.52, 100, 0)", 10), 1, 1e-12);
    expectClose(total("k * t > -7", 10, { k: -2 }), 3.5, 1e-12);
    expectClose(total("k * t > -7", 10, { k: 0 }), 10, 1e-12);
    expectClose(total("sin(t) > 0.5", 6), (2 * Math.PI) / 3, 1e-6);
  });

  it("read a date as its time, whichever start the model had before", async () => {
    const model = { states: { A: 0 }, flows: [{ to: "A", rate: "t < 2025-02-01" }] };
    for (const [start, days] of [
      ["2025-01-01", 31],
      ["2025-01-20", 12],
    ])
      expectClose((await simulate({ model, start })).states.A.at(-1), days, 1e-12);
    expect(refusal({ model })).toMatch(/start-needed model.flows.0.rate/);
    expect(
      refusal({ model: { ...model, flows: [], events: [{ at: "03/01/2024", to: "A", amount: 1 }] } }),
    ).toMatch(/bad-date/);
  });

  it("can recur, with mod and floor", () => {
    expectClose(total("mod(t, 7) < 5", 70), 50, 1e-6);
    expectClose(total("floor(t / 2) + round(0.6) + abs(-2)", 6), 24, 1e-6);
    expect(
      refusal({
        model: { ...DECLARED_SIR, define: { infection: `${"abs(".repeat(60)}I${")".repeat(60)}` } },
      }),
    ).toMatch(/too many terms/);
  });

  it("on a state are found as it crosses", () => {
    const model = {
      states: { A: 1, B: 0 },
      flows: [
        { to: "A", rate: "0.5 * A" },
        { to: "B", rate: "if(A > 10, 1000, 0)" },
      ],
    };
    expectClose(solveOne({ model }, ["B"], [8])[0][0], 1000 * (8 - 2 * Math.log(10)), 1e-5);
  });

  it("can hold a state at a threshold", () => {
    const model = {
      ...DECLARED_SIR,
      parameters: { gamma: 0.2, N: 1e6, I0: 10 },
      define: { beta: "if(I > 1000, 0.1, 0.6)", infection: "beta * S * I / N" },
    };
    const solved = solveOne({ model }, ["I", "R"], [100, 300]);
    expect(solved.failure).toBe(0);
    for (const infected of solved[0]) expectClose(infected, 1000, 2e-3);
    expectClose(solved[1][1] - solved[1][0], 200 * 0.2 * 1000, 2e-3);
  });
});

describe("a table", () => {
  const values = Array.from({ length: 366 }, (_, day) => 1 + Math.sin(day * day));
  const points = values.map((value, day) => ({
    date: new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10),
    value,
  }));
  const counting = (table) => ({
    curves: { mobility: { name: "table", ...table } },
    states: { A: 0 },
    flows: [{ to: "A", rate: "mobility" }],
    outputs: { daily: { flow: "mobility" }, level: { level: "mobility" } },
  });

  it("joins a year of daily values, and holds the last", async () => {
    const result = await simulate({ model: counting({ points }), start: "2024-01-01", days: 370 });
    expect(result.outputs.level.slice(0, 366)).toEqual(values);
    for (let day = 1; day <= 370; day++)
      expectClose(
        result.outputs.daily[day],
        (values[Math.min(day - 1, 365)] + values[Math.min(day, 365)]) / 2,
        1e-10,
      );
    expect(codes(result)).toContain("table-held");
    expect(Object.keys(result.parameters)).toEqual([]);
  });

  it("holds each value if asked, in any order and across gaps", async () => {
    const table = {
      interpolation: "constant",
      scale: 2,
      points: [
        { t: 4.5, value: 3 },
        { t: 2, value: 1 },
        { t: 3, value: null },
      ],
    };
    const { states, parameters } = await simulate({ model: counting(table), days: 6 });
    expectClose(states.A[6], 2 * (4.5 + 3 * 1.5), 1e-12);
    expect(parameters).toEqual({ "mobility.scale": 2 });
  });

  it("drives a built-in model, whose scale can be fitted", async () => {
    const request = { model: "sir", population: 1e5, start: "2024-01-01" };
    const curves = (scale) => ({ beta: { name: "table", points: points.slice(0, 60), scale } });
    const truth = await simulate({ ...request, curves: curves(0.4), days: 50 });
    const cases = truth.dates.map((date, at) => ({ date, value: truth.outputs.cases[at] })).slice(1);
    const fit = await run("calibrate", { ...request, curves: curves(1), data: { cases }, fit: ["beta"] });
    expectClose(fit.estimate["beta.scale"], 0.4, 1e-4);
  });

  it("refuses what it cannot place", () => {
    expect(
      refusal({
        model: counting({
          points: [
            { t: 1, value: 1 },
            { t: 1, value: 2 },
          ],
        }),
      }),
    ).toMatch(/points.1: an earlier point/);
    expect(refusal({ model: counting({ points }) })).toMatch(/start-needed/);
    expect(refusal({ model: counting({ column: "mobility" }) })).toMatch(/needs a data file/);
  });
});
