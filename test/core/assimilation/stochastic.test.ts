import { expect, test } from "vitest";
import { assimilateTask } from "../../../core/tasks/assimilate/task.ts";
import { backtestTask } from "../../../core/tasks/backtest/task.ts";
import { assimilate } from "../../support/assimilation.ts";
import { pointsOf } from "../../support/calibration.ts";
import { BY_AGE, DECLARED_SIR } from "../../support/models.ts";
import { exactFilter } from "../../support/small-outbreaks.ts";
import { noteCodes, runInSteps, runTask } from "../../support/tasks.ts";

const small = {
  model: "seir",
  population: 400,
  parameters: { reporting: 1 },
  process: { name: "stochastic", stepsPerDay: 4 },
  particles: 300,
  horizon: 7,
};
const opening = [1, 0, 2, 1, 0, 1];
const zeros = (days) => Array(days).fill(0);

test("the filter of a chain-binomial is the exact one", async () => {
  const parameters = { N: 20, beta: 0.9, gamma: 0.5, I0: 2 };
  const counts = [1, 3, 2, 0, 1, 0, 0, 0];
  const { states, extinctionProbability } = await assimilate({
    model: DECLARED_SIR,
    parameters,
    data: { cases: pointsOf(counts) },
    process: { name: "stochastic", stepsPerDay: 1 },
    likelihood: "poisson",
    stateNoise: 0,
    fit: [],
    particles: 20_000,
    horizon: 0,
  });
  // Four standard errors, if a quarter of the particles are effective.
  const tolerance = (chance) => 4 * Math.sqrt((chance * (1 - chance)) / 5000);
  const exact = exactFilter(parameters, counts);
  const chanceThat = (day, holds) =>
    exact[day]
      .flatMap((row, S) => row.filter((_, I) => holds({ S, I })))
      .reduce((sum, mass) => sum + mass, 0);
  for (const day of counts.keys()) {
    for (const name of ["S", "I"]) {
      for (const [edge, level] of Object.entries({ lower: 0.025, median: 0.5, upper: 0.975 })) {
        const people = states[name][edge][day];
        expect(chanceThat(day, (state) => state[name] < people)).toBeLessThan(level + tolerance(level));
        expect(chanceThat(day, (state) => state[name] <= people)).toBeGreaterThan(level - tolerance(level));
      }
    }
  }
  const over = chanceThat(counts.length - 1, ({ I }) => I === 0);
  expect(over * (1 - over)).toBeGreaterThan(0.05);
  expect(Math.abs(extinctionProbability - over)).toBeLessThan(tolerance(over));
});

test.each([
  ["a scaled start", {}],
  ["a given start", { initial: "given" }],
  ["a calibration", { calibration: true }],
  ["a fixed noise", { stateNoise: 0.3 }],
  ["a tracked share", { parameters: {}, fit: ["beta", "reporting"] }],
  ["a household", { population: 9, parameters: { I0: 1 }, initial: "scaled" }],
])("people stay whole with %s", async (_, fields) => {
  const result = await assimilate({
    ...small,
    ...fields,
    data: { cases: pointsOf([...opening, 0, 1, 0, 1]) },
  });
  const people = [result, result.projection].flatMap(({ states }) =>
    Object.values<object>(states).flatMap((band) => Object.values(band).flat()),
  );
  expect(people.filter((each) => !(Number.isInteger(each) && each >= 0))).toEqual([]);
  expect(result.extinctionProbability).toBe(0);
});

test("an outbreak ends in a run of zeros, and a later case brings it back", async () => {
  const after = (counts) => assimilate({ ...small, data: { cases: pointsOf([...opening, ...counts]) } });
  const [soon, late, back] = [
    await after(zeros(12)),
    await after(zeros(70)),
    await after([...zeros(70), 1, 0, 2]),
  ];
  expect(soon.extinctionProbability).toBeGreaterThan(0);
  expect(soon.extinctionProbability).toBeLessThan(0.8);
  expect(late.extinctionProbability).toBe(1);
  expect(late.forecast.flatMap(({ quantiles }) => quantiles).some(Boolean)).toBe(false);
  expect(back.extinctionProbability).toBe(0);
  expect(assimilateTask.views.text(late)).toContain("outbreak is over on 2024-03-17: 100%");
});

test("what the chance of being over rests on is said", async () => {
  const data = { cases: pointsOf(opening) };
  expect(noteCodes(await assimilate({ ...small, data, parameters: {} }))).toContain("reporting-assumed");
  expect(noteCodes(await assimilate({ ...small, data, likelihood: "robust" }))).toContain(
    "extinction-overstated",
  );
  expect(await assimilate({ ...small, data, process: undefined })).not.toHaveProperty(
    "extinctionProbability",
  );
});

test("a negative rate is refused by name", async () => {
  const flows = [DECLARED_SIR.flows[0], { from: "I", to: "R", rate: "gamma * I * (1 - t / 3)" }];
  const input = {
    model: { ...DECLARED_SIR, flows },
    process: "stochastic",
    data: { cases: pointsOf(opening) },
  };
  await expect(assimilate(input)).rejects.toThrow(/flows.1.rate.*negative/);
});

test("particles that are solved a few at a time keep their bits", async () => {
  const input = {
    model: BY_AGE,
    process: { name: "stochastic", stepsPerDay: 200 },
    data: { cases: pointsOf([40, 70], 7) },
    stateNoise: 0.1,
    particles: 70,
    horizon: 1,
  };
  const { result, steps } = await runInSteps(assimilateTask, input, [200, 2000]);
  expect(steps).toBeGreaterThan(12);
  expect(result).toEqual(await assimilate(input));
});

test("a backtest passes the process and the strata on", async () => {
  const input = {
    forecaster: "assimilate",
    model: { ...BY_AGE, events: [] },
    strata: { age: ["all"] },
    parameters: { N: [500], C: [[10]] },
    data: { "cases[all]": pointsOf([...opening, ...opening, ...opening]) },
    particles: 50,
    horizon: 2,
    origins: ["2024-01-15"],
  };
  const mentions = async (process) =>
    noteCodes(await runTask(backtestTask, { ...input, process })).includes("stochastic-process");
  expect([await mentions("stochastic"), await mentions(undefined)]).toEqual([true, false]);
});
