import { expect, test } from "vitest";
import {
  binomialMasses,
  declare,
  expectDistribution,
  expectShare,
  poissonMasses,
  sample,
} from "../../support/chance.ts";

const count = 50_000;

test.each([
  [1, 0.3],
  [2, 0.999],
  [7, 0.5],
  [1000, 1e-5],
  [40, 0.39],
  [30, 0.8],
  [41, 0.5],
  [300, 0.07],
  [300, 0.3],
  [300, 0.31],
  [500, 0.9],
  [20_000, 0.3],
  [1e10, 3e-10],
  [1e10, 5e-9],
  [1e10, 1e-4],
  [1e10, 0.5],
  [1e10, 1 - 1e-9],
])("of %d people who each leave with chance %d, a binomial number do", (people, chance) => {
  const model = declare({
    parameters: { hazard: -Math.log1p(-chance) },
    states: { X: people, Y: 0 },
    flows: [{ from: "X", to: "Y", rate: "hazard * X" }],
  });
  const [stayed, left] = sample(model, ["X", "Y"], { count });
  expectDistribution(left, binomialMasses(people, chance));
  expect(stayed.every((value, member) => value + left[member] === people)).toBe(true);
});

test.each([30, 200, 1e4])("everybody leaves at a hazard of %d a step", (hazard) => {
  const model = declare({ states: { X: 3 }, flows: [{ from: "X", rate: `${hazard} * X` }] });
  expect(new Set(sample(model, ["X"], { count: 1000 })[0])).toEqual(new Set([0]));
});

test.each([0.01, 3, 19.9, 109.9, 110.1, 400, 1e8])("an inflow of %d a day is Poisson", (rate) => {
  const model = declare({ states: { X: 0 }, flows: [{ to: "X", rate }] });
  expectDistribution(sample(model, ["X"], { count })[0], poissonMasses(rate));
});

test.each([1, 12, 5000])("%d people are split among competing exits by their hazards", (people) => {
  const hazards = { A: 0.5, B: 0, C: 0.1, D: 0.9, E: 0 };
  const names = Object.keys(hazards);
  const model = declare({
    parameters: Object.fromEntries(names.map((name) => [`to${name}`, hazards[name]])),
    states: { X: people, ...Object.fromEntries(names.map((name) => [name, 0])) },
    flows: names.map((name) => ({ from: "X", to: name, rate: `to${name} * X` })),
  });
  const [total, ...taken] = sample(model, [`X + ${names.join(" + ")}`, ...names], { count, stepsPerDay: 3 });
  expect(new Set(total)).toEqual(new Set([people]));
  for (const [exit, name] of names.entries()) {
    const chance = (hazards[name] / 1.5) * (1 - Math.exp(-1.5));
    if (chance === 0) expect(taken[exit].some(Boolean)).toBe(false);
    else expectDistribution(taken[exit], binomialMasses(people, chance));
  }
});

test("the draws of different states, steps and members are independent", () => {
  const model = declare({
    parameters: { hazard: Math.LN2 },
    states: { X: 1, Y: 1 },
    flows: ["X", "Y"].map((from) => ({ from, rate: `hazard * ${from}` })),
  });
  const [stayed] = sample(model, ["X + Y"], { count, time: 2 });
  expectDistribution(stayed, binomialMasses(2, 1 / 4));
  for (const lag of [1, 2, 32]) {
    const pairs = Array.from({ length: count / (2 * lag) - 1 }, (_, pair) => 2 * lag * pair);
    const bothEmpty = pairs.filter((member) => stayed[member] + stayed[member + lag] === 0);
    expectShare(bothEmpty.length, pairs.length, (3 / 4) ** 4);
  }
});

test("an outflow that is shared between two inflows makes and loses nobody, even where a rate reads one", () => {
  const model = declare({
    parameters: { gamma: 0.5, fatal: 0.2, waning: 0.1 },
    states: { S: 0, I: 50, R: 0, D: 0 },
    flows: [
      { from: "I", rate: "gamma * I" },
      { to: "R", rate: "(1 - fatal) * gamma * I" },
      { to: "D", rate: "fatal * gamma * I" },
      { from: "R", to: "S", rate: "waning * R" },
    ],
  });
  const [total, dead] = sample(model, ["S + I + R + D", "D"], { count: 5000, time: 3 });
  expect(new Set(total)).toEqual(new Set([50]));
  expectDistribution(dead, binomialMasses(50, 0.2 * (1 - Math.exp(-1.5))));
});
