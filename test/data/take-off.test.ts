/** The default threshold, against branching processes, where an outbreak can reach only some of the susceptible. */

import { expect, test } from "vitest";
import { simulateTask } from "../../core/tasks/simulate/task.ts";
import { expectShare } from "../support/chance.ts";
import { noteCodes, runTask } from "../support/tasks.ts";

const RUNS = 600;
const simulate = (model, fields = {}) =>
  runTask(simulateTask, {
    model,
    process: "stochastic",
    days: 150,
    replicates: RUNS,
    keepReplicates: 0,
    ...fields,
  });
const RECOVERY = { from: "I", to: "R", rate: "0.25 * I" };
const sir = (rate, states, more = {}) => ({
  states: { I: 1, R: 0, ...states },
  flows: [{ from: "S", to: "I", rate }, RECOVERY],
  ...more,
});
const school = (first, town = 0.1, link = 0.01) => ({
  strata: { p: ["school", "town"] },
  parameters: {
    "N[p]": [200, 50_000],
    "B[p][p]": [
      [0.75, link],
      [link, town],
    ],
  },
  states: { "S[p]": "N[p]", "I[school]": first, "I[town]": 0, "R[p]": 0 },
  flows: [
    { from: "S[p]", to: "I[p]", rate: "S[p] / N[p] * sum(j, p, B[p][j] * I[j])" },
    { from: "I[p]", to: "R[p]", rate: "0.25 * I[p]" },
  ],
});
const withFlow = (model, flow) => ({ ...model, flows: [...model.flows, flow] });

test.each([
  ["a school in a town where it cannot spread", school(1), 1 / 3],
  ["the same, with so many first cases that no run is minor", school(12), 3 ** -12],
  [
    "a few susceptible among many who are nearly immune",
    withFlow(sir("0.75 * S * I / 200", { S: 200, V: 20_000 }), {
      from: "V",
      to: "I",
      rate: "0.00075 * V * I / 200",
    }),
    1 / 3.3,
  ],
  [
    "immunisation by an event, before the first case",
    sir(
      "10 * S * I / 1000",
      { S: 1000, I: 0 },
      {
        events: [
          { at: 1, from: "S", to: "R", amount: "0.92 * S" },
          { at: 5, from: "S", to: "I", amount: 1 },
        ],
      },
    ),
    1 / 3.16,
  ],
  [
    "moves written as an outflow and an inflow",
    {
      states: { S: 299, I: 1, R: 0 },
      flows: [
        { from: "S", rate: "0.5 * S * I / 300" },
        { to: "I", rate: "0.5 * S * I / 300" },
        { from: "I", rate: "0.25 * I" },
        { to: "R", rate: "0.25 * I" },
      ],
    },
    0.5,
  ],
  ["caution that grows with the cases", sir("0.75 * S * I / 1e6 * exp(-R / 150)", { S: 1e6 }), 1 / 3],
  ["very unequal susceptibility", sir("0.625 * I * S / 1e4 * (S / 1e4) ^ 40", { S: 1e4 }), 0.4],
  [
    "slowly waning immunity, from which the equations make more waves",
    withFlow(sir("S * I / 1e5 * exp(-R / 100)", { S: 1e5 }), { from: "R", to: "S", rate: "0.002 * R" }),
    0.25,
  ],
  [
    "an endemic infection",
    {
      states: { S: 300, I: 1 },
      flows: [
        { from: "S", to: "I", rate: "0.5 * S * I / 300" },
        { ...RECOVERY, to: "S" },
      ],
    },
    0.5,
  ],
  [
    "a branching process",
    {
      states: { I: 2 },
      flows: [
        { to: "I", rate: "0.375 * I" },
        { from: "I", rate: "0.25 * I" },
      ],
    },
    4 / 9,
  ],
  ["a long tail below R0 = 1", sir("0.225 * S * I / 500", { S: 500, I: 3 }), 1],
])("%s", async (name, model, chance) => {
  const result = await simulate(model);
  const { diedOut, undecided, threshold } = result.extinction;
  console.log(`${name}: ${diedOut / RUNS} against ${chance}, threshold ${threshold}`);
  if (chance === 1) expect(diedOut + undecided).toBe(RUNS);
  else expectShare(diedOut, RUNS, chance);
  expect(noteCodes(result)).not.toContain("threshold-unclear");
});

test("each scenario has its own threshold, unless one is given", async () => {
  const model = sir("5 * S * I / 1000", { S: "(1 - v) * 1000", R: "v * 1000" }, { parameters: { v: 0 } });
  const scenarios = [0.92, 0.96].map((value) => ({ changes: [{ parameter: "v", value }] }));
  const result = await simulate(model, { scenarios });
  expectShare(result.extinction.diedOut, RUNS, 1 / 20);
  expectShare(result.scenarios[0].extinction.diedOut, RUNS, 1 / 1.6);
  expect(result.scenarios[1].extinction.tookOff).toBe(0);
  const given = await simulate(model, { scenarios, outbreakThreshold: 7, replicates: 2 });
  expect([given, ...given.scenarios].map(({ extinction }) => extinction.threshold)).toEqual([7, 7, 7]);
});

test("draws set the threshold, and not the values that they replace", async () => {
  const model = sir("beta * S * I / 1e6 * exp(-R / 150)", { S: 1e6 }, { parameters: { beta: 0.1 } });
  const { extinction } = await simulate(model, { draws: { beta: [0.75, 1] } });
  expectShare(extinction.diedOut, RUNS, (1 / 3 + 1 / 4) / 2);
});

test.each([
  ["a school's outbreak only sometimes sets off the town's", school(1, 0.5, 0.001), /two kinds/],
  ["the wave is too small to go by", sir("0.4 * S * I / 1e4 * exp(-R / 8)", { S: 1e4 }), /two kinds/],
  [
    "Rt is above 1 for very few cases",
    sir("0.3 * S * I / 1e4 * exp(-R / 3)", { S: 1e4 }),
    /out of their reach/,
  ],
  ["R0 is near 1", sir("0.275 * S * I / 1000", { S: 1000 }), /not clearly apart/],
])("there is a warning where %s", async (_, model, message) => {
  const { notes } = await simulate(model);
  expect(notes.find(({ code }) => code === "threshold-unclear")?.message).toMatch(message);
});
