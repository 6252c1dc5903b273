/** Closed forms that need many runs. */

import { expect, test } from "vitest";
import { simulateTask } from "../../core/tasks/simulate/task.ts";
import { chain } from "../support/bounded-steps.ts";
import { expectDistribution, expectShare } from "../support/chance.ts";
import { runTask } from "../support/tasks.ts";

const RUNS = 10_000;

const simulate = (fields) =>
  runTask(simulateTask, {
    model: "sir",
    process: "stochastic",
    replicates: RUNS,
    keepReplicates: 0,
    step: "week",
    ...fields,
  });

function fixedPoint(map) {
  let value = 0;
  for (let round = 0; round < 100_000; round++) value = map(value);
  return value;
}

test.each([
  [0.5, 0.2, 1, 42],
  [0.75, 0.5, 1, 42],
  [1.5, 0.5, 2, 14],
])(
  "by default, with beta %d, gamma %d and %d cases, the chance of dying out is (1 / R0)^cases",
  async (beta, gamma, I0, days) => {
    const { extinction } = await simulate({ parameters: { beta, gamma, I0 }, days });
    console.log(
      `died out: ${extinction.probability} ± ${extinction.standardError}, against ${(gamma / beta) ** I0}`,
    );
    expectShare(extinction.diedOut, RUNS, (gamma / beta) ** I0);
  },
);

test.each([1, 4])(
  "with %d steps a day, it is that of the steps' own branching process",
  async (stepsPerDay) => {
    const [beta, gamma] = [1, 0.5];
    const stays = Math.exp(-gamma / stepsPerDay);
    const chance = fixedPoint((q) => (1 - stays + stays * q) * Math.exp((beta / stepsPerDay) * (q - 1)));
    const process = { name: "stochastic", stepsPerDay };
    const { extinction } = await simulate({ parameters: { beta, gamma, I0: 1 }, days: 42, process });
    expectShare(extinction.diedOut, RUNS, chance);
  },
);

test("an Erlang infectious period makes dying out less likely, as its offspring distribution says", async () => {
  const model = {
    parameters: {},
    states: { S: 1e6, I: 1, R: 0 },
    stages: { I: 3 },
    flows: [
      { from: "S", to: "I", rate: "0.4 * S * I / 1e6" },
      { from: "I", to: "R", rate: "0.2 * I" },
    ],
  };
  const { extinction } = await simulate({ model, days: 42, replicates: 4000 });
  expectShare(
    extinction.diedOut,
    4000,
    fixedPoint((q) => (1 + (2 / 3) * (1 - q)) ** -3),
  );
});

test("final sizes among 30 people are those of the Markov chain in continuous time", async () => {
  const [population, beta, gamma] = [30, 0.4, 0.2];
  // reach[infections][removals], by the jump chain.
  const reach = Array.from({ length: population + 1 }, () => new Float64Array(population + 1));
  reach[0][0] = 1;
  for (let infections = 0; infections < population; infections++) {
    const force = (beta * (population - 1 - infections)) / population;
    for (let removals = 0; removals <= infections; removals++) {
      reach[infections + 1][removals] += (reach[infections][removals] * force) / (force + gamma);
      reach[infections][removals + 1] += (reach[infections][removals] * gamma) / (force + gamma);
    }
  }
  const masses = reach.slice(0, population).map((row, infections) => row[infections + 1]);
  const { finalSize, extinction } = await simulate({
    population,
    parameters: { beta, gamma, I0: 1 },
    days: 154,
  });
  expect(extinction.stillGoing).toBe(0);
  expectDistribution(finalSize.values, { masses });
});

test("the gap to the differential equations closes in proportion to the step", async () => {
  const input = { population: 1e10, parameters: { beta: 1, gamma: 0.5, I0: 1e7 }, days: 60, step: "day" };
  const equations = await runTask(simulateTask, { model: "sir", ...input });
  const gaps = [];
  for (const stepsPerDay of [1, 4, 48, 192]) {
    const { summary } = await simulate({
      ...input,
      replicates: 1,
      process: { name: "stochastic", stepsPerDay },
    });
    const [size, peak] = [
      summary.cases.total / equations.summary.cases.total,
      summary.infectious.peak / equations.summary.infectious.peak,
    ];
    console.log(`${stepsPerDay} steps a day: final size × ${size}, peak × ${peak}`);
    gaps.push(size - 1);
  }
  expect(gaps[2]).toBeLessThan(0.01);
  expect(gaps[2] / gaps[3]).toBeCloseTo(4, 0);
});

test.each([
  ["the most runs, with noise", { model: "seir", replicates: RUNS, noise: "negative-binomial", days: 3 }],
  [
    "the most steps",
    {
      model: "seir-ahd",
      parameters: { E0: 1e6 },
      replicates: 40,
      process: { name: "stochastic", stepsPerDay: 4096 },
      days: 2,
    },
  ],
])("%s are divided among requests, to the library's bits", async (_, fields) => {
  const input = { process: "stochastic", ...fields };
  const outcomes = await chain(simulateTask, input);
  expect(outcomes.length).toBeGreaterThan(5);
  expect(outcomes.at(-1).result).toEqual(await runTask(simulateTask, input));
});
