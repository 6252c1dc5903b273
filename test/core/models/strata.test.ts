import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { run } from "../../../core/index.ts";
import { resolveModel } from "../../../core/models/index.ts";
import { TASKS } from "../../../core/tasks/registry.ts";
import { chain } from "../../support/bounded-steps.ts";
import { expectClose } from "../../support/close.ts";
import { agesByDoses, BY_AGE, DECLARED_SIR, daily, refusal } from "../../support/models.ts";

const simulate = (input) => run("simulate", { solver: "fine", ...input });

function expectSame(actual, expected, relative = 1e-7) {
  expect(actual).toHaveLength(expected.length);
  for (const [at, value] of expected.entries())
    expectClose(actual[at] ?? 0, value ?? 0, relative, 1e-8, `at ${at}`);
}

describe("strata", () => {
  it("give the same epidemic when one group is split in several", async () => {
    const whole = await simulate({ model: DECLARED_SIR, days: 30 });
    const split = await simulate({
      days: 30,
      model: {
        strata: { group: ["a", "b", "0-19", "65+"] },
        parameters: { beta: 1.5, gamma: 0.5, "census[group]": 5000, "N[group]": [100, 200, 63, 400] },
        states: { "S[group]": "N[group] - seed[group]", "I[group]": "seed[group]", "R[group]": 0 },
        define: {
          all: "sum(a, group, N[a])",
          "seed[group]": "N[group] / all",
          "infection[group]": "beta * sum(a, group, S[group] * I[a]) / all",
        },
        flows: [
          { from: "S[group]", to: "I[group]", rate: "infection[group]" },
          { from: "I[group]", to: "R[group]", rate: "gamma * I[group]" },
        ],
        outputs: {
          "cases[group]": { flow: "infection[group]" },
          "attack[group]": { level: "R[group] / N[group]" },
          "rate[group]": { flow: "1e5 * infection[group] / census[group]" },
        },
      },
    });
    expectSame(split.states.I, whole.states.I);
    expectSame(split.outputs.cases, whole.outputs.cases);
    expectSame(split.rt, whole.rt);
    expectSame(
      split.states["R[65+]"],
      whole.states.R.map((value) => (value * 400) / 763),
    );
    expect(Object.keys(split.outputs)).toContain("attack[0-19]");
    expect(Object.keys(split.outputs)).not.toContain("attack");
    expect(Object.keys(split.outputs)).not.toContain("rate");
  });

  it("take lists, matrices, rows and single members as values", () => {
    const values = (request) =>
      Object.fromEntries(
        resolveModel({ model: BY_AGE, ...request }).parameters.map(({ name, value }) => [name, value]),
      );
    expect(values({})).toMatchObject({ "C[child][adult]": 4, "C[adult][child]": 1, "N[adult]": 8e5 });
    expect(
      values({
        parameters: {
          "C[adult][adult]": 7,
          C: [
            [1, 2],
            [3, 4],
          ],
          "C[child][age]": [5, 6],
        },
      }),
    ).toMatchObject({
      "C[child][child]": 5,
      "C[child][adult]": 6,
      "C[adult][child]": 3,
      "C[adult][adult]": 7,
    });
    expect(values({ population: 50 })).toMatchObject({ "N[child]": 10, "N[adult]": 40 });
  });

  it("take other members from the request, with their values", async () => {
    const model = { ...BY_AGE, events: [] };
    const strata = { age: ["young", "middle", "old"] };
    expect(refusal({ model, strata })).toMatch(/missing-values.*"N", "C"/);
    const result = await simulate({ model, strata, parameters: { N: [1e3, 2e3, 3e3], C: 2 }, days: 5 });
    expect(result.states["S[old]"][0]).toBe(2999);
    expectClose(result.rt[0], (0.04 * 2 * (0.999 + 0.9995 + 2999 / 3000)) / 0.2, 1e-7);
  });

  it("move people to the next member, and between any two", async () => {
    const { states } = await simulate({
      days: 4,
      model: {
        strata: { dose: [0, 1, 2], place: ["north", "south"] },
        parameters: {
          "travel[place][place]": [
            [0, 0.3],
            [0.1, 0],
          ],
        },
        states: { "V[dose]": 0, "V[0]": 1, "P[place]": [1, 0] },
        flows: [
          { from: "V[dose]", to: "V[dose + 1]", rate: "0.5 * V[dose]" },
          { from: "P[place]", to: "P[j in place]", rate: "travel[place][j] * P[place]" },
        ],
      },
    });
    expectClose(states["V[1]"][4], 2 * Math.exp(-2), 1e-7);
    expectClose(states["V[2]"][4], 1 - 3 * Math.exp(-2), 1e-7);
    expectClose(states["P[north]"][4], 0.25 + 0.75 * Math.exp(-1.6), 1e-7);
  });

  it("let a scenario or a curve change one row of a matrix", async () => {
    const halved = await simulate({ model: BY_AGE, parameters: { "C[child][age]": [4.5, 2] }, days: 60 });
    const scenarios = [{ changes: [{ parameter: "C[child][age]", factor: 0.5 }] }];
    const changed = await simulate({ model: BY_AGE, scenarios, days: 60 });
    expectSame(changed.scenarios[0].outputs.cases, halved.outputs.cases);
    expectClose(
      changed.scenarios[0].summary.cases.change,
      halved.summary.cases.total - changed.summary.cases.total,
      1e-6,
    );
    const curves = {
      "C[child][age]": { name: "piecewise", times: [-1], levels: [0, "4.5 / 9 * D[child][age]"] },
    };
    const model = {
      ...BY_AGE,
      parameters: {
        ...BY_AGE.parameters,
        "D[age][age]": [
          [9, 4],
          [1, 6],
        ],
      },
    };
    expectSame((await simulate({ model, curves, days: 60 })).outputs.cases, halved.outputs.cases);
  });

  it("admit 16 ages by 3 doses, with Rt the eigenvalue of the whole matrix", async () => {
    const model = agesByDoses();
    const { states, rt } = await simulate({ model, days: 60, solver: "default" });
    const {
      "C[age][age]": contacts,
      "N[age]": sizes,
      "susceptibility[dose]": susceptibility,
    } = model.parameters;
    for (const day of [0, 60]) {
      const matrix = model.strata.age.map((age, row) => {
        const exposed = model.strata.dose.reduce(
          (sum, dose, at) => sum + susceptibility[at] * states[`S[${age}][${dose}]`][day],
          0,
        );
        return sizes.map((size, column) => (0.03 * exposed * contacts[row][column]) / size / 0.2);
      });
      expectClose(
        rt[day],
        Math.max(...new EigenvalueDecomposition(new Matrix(matrix)).realEigenvalues),
        1e-6,
      );
    }
    expectClose(
      ["S", "E", "I", "R"].reduce((sum, name) => sum + states[name][60], 0),
      sizes.reduce((sum, size) => sum + size),
      1e-9,
    );
  });

  it("start 16 ages by 3 doses from an onset, to grow at its rate", async () => {
    const model = agesByDoses();
    model.parameters.uptake = 0;
    const series = daily(25).map((day) => ({
      date: `2024-01-${String(day + 1).padStart(2, "0")}`,
      value: Math.exp(0.15 * day),
    }));
    const { growthRate, parameters, initialState } = (
      await chain(TASKS.onset, { model, series, offset: "fit" })
    ).at(-1).result;
    const { outputs } = await simulate({ model, parameters, initialState, days: 10 });
    for (const day of [2, 10])
      expectClose(Math.log(outputs.cases[day] / outputs.cases[day - 1]), growthRate, 1e-3);
  });

  it("fit all members of a bare name to the members' data", async () => {
    const model = {
      ...BY_AGE,
      parameters: { ...BY_AGE.parameters, "s[age]": 1 },
      define: { "infection[age]": `s[age] * ${BY_AGE.define["infection[age]"]}` },
    };
    const truth = await simulate({ model, parameters: { s: [1.2, 0.8] }, start: "2024-01-01", days: 70 });
    const points = (name) =>
      truth.dates.map((date, at) => ({ date, value: truth.outputs[name][at] })).slice(1);
    const data = { "cases[child]": points("cases[child]"), "cases[adult]": points("cases[adult]") };
    const fit = await run("calibrate", { model, data, start: "2024-01-01", fit: { s: [0.2, 2] } });
    expectClose(fit.estimate["s[child]"], 1.2, 1e-3);
    expectClose(fit.estimate["s[adult]"], 0.8, 1e-3);
    expect(Object.keys(fit.states).slice(3, 6)).toEqual(["E", "E[child]", "E[adult]"]);
    const loss = { name: "gaussian", sd: { cases: 2 } };
    const twice = await run("calibrate", {
      model,
      data: { ...data, cases: points("cases") },
      fit: ["q"],
      loss,
    });
    expect(Object.keys(twice.estimate)).toEqual(["q"]);
    expect(twice.notes.map(({ code }) => code)).toContain("total-and-members");
    const again = await simulate({ ...fit.simulation, days: 70 });
    expectSame(again.outputs.cases, truth.outputs.cases, 1e-2);
  });
});

describe("a mistake with strata is named with its place", () => {
  const withParameter = (entry) => ({ parameters: { ...BY_AGE.parameters, ...entry } });
  const withRate = (rate) => ({ flows: [{ from: "I[age]", to: "R[age]", rate }], stages: {} });
  const members = (count) => Array.from({ length: count }, (_, at) => `m${at}`);
  it.each([
    [
      withParameter({ "C[age][age]": [[9, 4], [1]] }),
      /bad-shape model.parameters.C\[age\]\[age\]: its item 2 is a list of 1.*2 \(age\) by 2 \(age\)/,
    ],
    [withParameter({ "C[age][age]": [9, 4] }), /bad-shape.*item 1 is a single value/],
    [withParameter({ "N[age]": [1, 2, 3] }), /bad-shape model.parameters.N\[age\]: it is a list of 3/],
    [withParameter({ q: [1, 2] }), /bad-shape model.parameters.q.*put a stratum in the name/],
    [
      withParameter({ "N[kid]": 1 }),
      /unknown-member model.parameters.N\[kid\]: "kid" is not a member of "age"/,
    ],
    [withParameter({ "k[ages]": 1 }), /unknown-member.*Did you mean "age"/],
    [withParameter({ "k[child]": 1 }), /missing-member.*"k\[adult\]" has no entry/],
    [withParameter({ N: 1 }), /bad-index model.parameters.N/],
    [withRate("gamma * I[kid]"), /unknown-member model.flows.0.rate: in "I\[kid\]"/],
    [withRate("gamma * I[j]"), /unknown-member model.flows.0.rate.*"j".*sum/],
    [withRate("gamma * I"), /bad-index model.flows.0.rate.*sum\(j, age, I\[j\]\)/],
    [withRate("C[age] * I[age]"), /bad-index.*Write C\[age\]\[age\]/],
    [withRate("gamma[age] * I[age]"), /bad-index.*"gamma" has no strata/],
    [withRate("sum(j, ages, I[j])"), /unknown-stratum model.flows.0.rate.*"age"/],
    [withRate("sum(age, age, I[age])"), /bad-index.*already an index/],
    [withRate("I[age + 1]"), /unknown-member.*runs past/],
    [withRate("I[age"), /bad-expression.*\] is missing/],
    [{ outputs: { all: { flow: "infection[age]" } } }, /free-index model.outputs.all.flow.*"age" is free/],
    [{ define: { ...BY_AGE.define, "M[age][age]": "C[age][age]" } }, /free-index.*\[i in age\]/],
    [{ flows: [{ from: "I", to: "R[age]", rate: 1 }] }, /bad-index model.flows.0.from/],
    [{ events: [{ at: 1, to: "I[kid]", amount: 1 }] }, /unknown-member model.events.0.to/],
    [{ events: [{ at: "2024-01-05", to: "I[age]", amount: 1 }] }, /start-needed model.events.0.at/],
    [{ stages: { X: 2 } }, /unknown-state model.stages/],
    [{ stages: { R: 2 } }, /bad-stages.*no flow leaves "R\[child\]"/],
    [{ stages: { E: 300 } }, /model-too-large model.stages/],
    [{ strata: { age: ["child", "child"] } }, /bad-member model.strata.age.*twice/],
    [
      { strata: { ...BY_AGE.strata, x: members(200) }, define: { "big[x][x][x][x]": 1 } },
      /model-too-large model.define: there are 1600000000/,
    ],
    [
      {
        strata: { ...BY_AGE.strata, x: members(200) },
        ...withRate("sum(a, x, sum(b, x, sum(c, x, sum(d, x, 0))))"),
      },
      /model-too-large model.flows.0.rate/,
    ],
  ])("mistake %#", (change, expected) => {
    expect(refusal({ model: { ...BY_AGE, ...change } })).toMatch(expected);
  });

  it("as is one number for a stratified population", () => {
    expect(refusal({ model: BY_AGE, parameters: { N: 1000 } })).toMatch(/bad-shape parameters.N/);
  });
});
