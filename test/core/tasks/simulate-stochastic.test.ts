import { describe, expect, test } from "vitest";
import { render } from "../../../core/index.ts";
import { mean, sum } from "../../../core/math/summary.ts";
import { drawSyntheticData } from "../../../core/simulation/synthetic.ts";
import { complete } from "../../../core/steps/computation.ts";
import { simulateTask } from "../../../core/tasks/simulate/task.ts";
import { binomialMasses, expectDistribution, expectShare } from "../../support/chance.ts";
import { noteCodes, runInSteps, runTask } from "../../support/tasks.ts";

const simulate = (fields) => runTask(simulateTask, { process: "stochastic", ...fields });
const steps = (stepsPerDay) => ({ name: "stochastic", stepsPerDay });
const SMALL = {
  model: "sir",
  population: 300,
  parameters: { beta: 0.6, gamma: 0.3, I0: 1 },
  days: 140,
  replicates: 50,
};
const declared = (more) => ({
  parameters: { beta: 0.6, gamma: 0.3 },
  states: { S: 99, I: 1, R: 0 },
  flows: [
    { from: "S", to: "I", rate: "beta * S * I / 100" },
    { from: "I", to: "R", rate: "gamma * I" },
  ],
  ...more,
});

test("runs are whole people, and the result's series and summaries are theirs", async () => {
  const result = await simulate({ ...SMALL, keepStates: true });
  const { replicates, replicateStates, finalSize, extinction, summary, t } = result;
  expect(replicates).toHaveLength(50);
  for (const [run, { S, I, R }] of replicateStates.entries()) {
    expect([...S, ...I].every(Number.isInteger)).toBe(true);
    expect(t.map((day) => S[day] + I[day] + R[day])).toEqual(t.map(() => 300));
    expect(replicates[run].cases).toEqual(t.map((day) => (day === 0 ? null : S[day - 1] - S[day])));
    expect(finalSize.values[run]).toBe(299 - S.at(-1));
  }
  expect(result.states.I[15]).toBeCloseTo(mean(replicateStates.map(({ I }) => I[15])), 10);
  expect(summary.cases.total).toBeCloseTo(finalSize.mean, 10);
  expect(summary.cases.totalQuantiles).toEqual(finalSize.quantiles);
  const peaks = replicateStates.map(({ I }) => Math.max(...I)).sort((first, second) => first - second);
  expect(summary.infectious.peakQuantiles[2]).toBe((peaks[24] + peaks[25]) / 2);
  const onDay15 = replicates.map(({ infectious }) => infectious[15]).sort((first, second) => first - second);
  expect(result.bands.infectious[15][2]).toBe((onDay15[24] + onDay15[25]) / 2);

  // 299^(2/3).
  expect(extinction.threshold).toBe(45);
  const diedOut = finalSize.values.filter((size) => size < 45).length;
  expect(extinction).toMatchObject({
    probability: diedOut / 50,
    diedOut,
    tookOff: 50 - diedOut,
    undecided: 0,
  });
  expect(extinction.standardError).toBeCloseTo(Math.sqrt((diedOut * (50 - diedOut)) / 50 ** 3), 12);
  expect(extinction.noneInfected[15]).toBe(replicateStates.filter(({ I }) => I[15] === 0).length / 50);
  expect(noteCodes(result)).toEqual(["stochastic-runs"]);
});

test("an outbreak dies out with chance 1 / R0 for each first case", async () => {
  for (const I0 of [1, 3]) {
    const parameters = { beta: 1, gamma: 0.5, I0 };
    const { extinction } = await simulate({
      model: "sir",
      parameters,
      days: 21,
      replicates: 1500,
      keepReplicates: 0,
    });
    expectShare(extinction.diedOut, 1500, 0.5 ** I0);
  }
});

test("with one step for each generation, a household has the final sizes of Reed and Frost's model", async () => {
  const escaping = 0.7;
  const parameters = { beta: -4 * Math.log(escaping), gamma: 50, I0: 1 };
  const result = await simulate({
    model: "sir",
    population: 4,
    parameters,
    process: steps(1),
    days: 5,
    replicates: 10_000,
  });
  const [p, q] = [1 - escaping, escaping];
  const masses = [q ** 3, 3 * p * q ** 4, 3 * p ** 2 * q ** 3 * (1 + 2 * q)];
  expectDistribution(result.finalSize.values, { masses: [...masses, 1 - sum(masses)] });
  expect(noteCodes(result)).toContain("threshold-unclear");
});

test("a large population follows the differential equations", async () => {
  const input = { model: "seir", population: 1e10, parameters: { I0: 1e7, beta: 0.6 }, days: 100 };
  const [chance, equations] = await Promise.all([
    simulate({ ...input, replicates: 1 }),
    runTask(simulateTask, input),
  ]);
  const gaps = chance.t.map((day) => Math.abs(chance.states.S[day] - equations.states.S[day]) / 1e10);
  expect(Math.max(...gaps)).toBeLessThan(0.01);
  expect(chance.summary.cases.total / equations.summary.cases.total).toBeCloseTo(1, 2);
});

describe("a run", () => {
  const input = { ...SMALL, days: 42, noise: "poisson", draws: { beta: [0.4, 0.9] }, process: steps(4) };

  test("does not depend on how many others there are, nor on the step of the results", async () => {
    const [many, few] = await Promise.all([simulate(input), simulate({ ...input, replicates: 3 })]);
    expect(few.replicates).toEqual(many.replicates.slice(0, 3));
    expect((await simulate({ ...input, step: "week" })).finalSize.values).toEqual(many.finalSize.values);
    expect((await simulate({ ...input, seed: 2 })).finalSize.values).not.toEqual(many.finalSize.values);
  });

  test("is the synthetic data set of the same number", async () => {
    const { replicates } = await simulate({ ...input, seed: 7 });
    const busiest = replicates.findIndex(({ cases }, run) => run > 0 && sum(cases.slice(1)) > 50);
    const { data } = complete(drawSyntheticData(input, 7, busiest));
    expect(data.cases.map(({ value }) => value)).toEqual(replicates[busiest].cases.slice(1));
  });

  test("takes one of the draws", async () => {
    const { finalSize } = await simulate({
      ...SMALL,
      parameters: { I0: 20 },
      draws: { beta: [0, 5] },
      days: 10,
    });
    expect(new Set(finalSize.values)).toEqual(new Set([0, 280]));
  });

  test("is the baseline's until its scenario begins", async () => {
    const scenarios = [{ changes: [{ parameter: "beta", from: 15, value: 0 }] }];
    const {
      replicates,
      scenarios: [stopped],
    } = await simulate({ ...SMALL, scenarios });
    const changes = replicates.map(({ cases }, run) => {
      expect(stopped.replicates[run].cases).toEqual(cases.map((value, day) => (day > 15 ? 0 : value)));
      return -sum(cases.slice(16));
    });
    expect(stopped.summary.cases.change).toBeCloseTo(mean(changes), 9);
    const squares = sum(changes.map((change) => (change - mean(changes)) ** 2));
    expect(stopped.summary.cases.changeStandardError).toBeCloseTo(Math.sqrt(squares / 49 / 50), 9);
  });

  test("has the same bits however the work is cut", async () => {
    const scenarios = [{ changes: [{ parameter: "beta", from: 9.3, factor: 0.5 }] }];
    const fields = {
      ...input,
      days: 3,
      population: 1e6,
      parameters: { I0: 500 },
      process: steps(400),
      replicates: 100,
      keepStates: true,
      scenarios,
    };
    const { result, steps: count } = await runInSteps(simulateTask, fields, [1, 700, 3000]);
    expect(count).toBeGreaterThan(8);
    expect(JSON.stringify(result)).toBe(JSON.stringify(await simulate(fields)));
  });
});

test("strata and stages are reported by member and in total", async () => {
  const { replicateStates, finalSize } = await simulate({
    model: {
      strata: { age: ["child", "adult"] },
      parameters: { "N[age]": [40, 60] },
      states: { "S[age]": "N[age] - 1", "I[age]": 1, "R[age]": 0 },
      stages: { I: 2 },
      flows: [
        { from: "S[age]", to: "I[age]", rate: "0.006 * S[age] * sum(j, age, I[j])" },
        { from: "I[age]", to: "R[age]", rate: "0.25 * I[age]" },
      ],
    },
    replicates: 10,
    keepStates: true,
  });
  for (const [run, states] of replicateStates.entries()) {
    expect(states["S[child]"][9] + states["I[child]"][9] + states["R[child]"][9]).toBe(40);
    expect(states.S.at(-1)).toBe(98 - finalSize.values[run]);
  }
});

test("runs that do not fit in the result still count", async () => {
  const result = await simulate({
    ...SMALL,
    parameters: { beta: 0 },
    process: steps(1),
    days: 70,
    replicates: 10_000,
  });
  expect(result.replicates).toHaveLength(200);
  expect(result.finalSize.values).toHaveLength(10_000);
  expect(result.extinction.interval[1]).toBeLessThanOrEqual(1);
  expect(noteCodes(result)).toContain("replicates-cut");
});

test("the interval has a width when no run died out", async () => {
  const { extinction } = await simulate({
    ...SMALL,
    parameters: { beta: 2, I0: 50 },
    days: 5,
    replicates: 20,
  });
  expect(extinction.interval).toEqual([0, expect.closeTo(0.1611, 4)]);
});

test("text, CSV and a chart give the chance of dying out and the final sizes", async () => {
  const result = await simulate({
    ...SMALL,
    scenarios: [{ name: "<masks>", changes: [{ parameter: "beta", factor: 0.7 }] }],
  });
  const percent = `${2 * result.extinction.diedOut}%`;
  expect(render("simulate", result, { format: "text" })).toMatch(
    new RegExp(`chance of dying out +${percent}`),
  );
  const [header, ...rows] = render("simulate", result, { format: "csv" })
    .split("\n")
    .map((row) => row.split(","));
  expect(Number(rows[140][header.indexOf("extinction_probability")])).toBe(result.extinction.probability);
  expect(Number(rows[140][header.indexOf("final_size_q0.75")])).toBe(result.finalSize.quantiles[3]);
  expect(render("simulate", result, { chart: "final-size" })).toContain(`baseline: ${percent} died out`);
  for (const chart of Object.keys(simulateTask.views.charts))
    expect(render("simulate", result, { chart })).not.toMatch(/NaN|undefined|<masks>/);
});

test.each([
  ["still-going", { days: 10 }],
  ["coarse-step", { process: steps(2) }],
  ["start-rounded", { parameters: { I0: 1.4 } }],
  ["never-infected", { parameters: { I0: 0.4 } }],
  ["solver-unused", { solver: "fine" }],
  [
    "reintroduced",
    { model: declared({ events: [{ at: 30, to: "I", amount: 1 }] }), population: undefined, parameters: {} },
  ],
  [
    "no-outbreak",
    {
      model: { parameters: {}, states: { X: 9 }, flows: [{ from: "X", rate: "X" }] },
      population: undefined,
      parameters: {},
    },
  ],
])("notes %s", async (code, change) => {
  expect(noteCodes(await simulate({ ...SMALL, replicates: 20, ...change }))).toContain(code);
});

test.each([["sir"], ["seir"], ["seir-ahd"], ["seirpd-q"], ["sit", 1e5], ["seit", 1e5]])(
  "%s runs by chance, near its equations",
  async (model, population) => {
    const input = { model, population, days: 20, ...(model === "seir-ahd" && { parameters: { E0: 100 } }) };
    const [chance, equations] = await Promise.all([
      simulate({ ...input, replicates: 100 }),
      runTask(simulateTask, input),
    ]);
    expect(chance.finalSize.mean).toBeGreaterThan(0);
    expect(Math.abs(chance.states.I[20] / equations.states.I[20] - 1)).toBeLessThan(0.2);
  },
);

const withFlow = (flow) => ({ model: declared({ flows: [...declared().flows, flow] }) });

test.each([
  ["a model in shares", { model: "sit" }, /^population: .*shares/],
  [
    "states in shares",
    { model: declared({ states: { S: 0.99, I: 0.01, R: 0 } }) },
    /^model\.states: .*shares/,
  ],
  ["a move in two halves", { model: "seiaqr", population: 1e6 }, /^model\.flows\.0: .*model\.flows\.1/],
  ["a smoothed state", { model: "siru" }, /^model\.flows\.7\.rate: .*flow to DR is negative/],
  [
    "a negative rate",
    withFlow({ from: "S", to: "R", rate: "0.01 * (2 - t) * S" }),
    /^model\.flows\.2\.rate: at t = 2\.021 .*from S to R is negative/,
  ],
  [
    "an undefined rate",
    withFlow({ to: "S", rate: "1 / R" }),
    /^model\.flows\.2\.rate: at t = 0 .*not a finite number/,
  ],
  ["a negative start", { model: "sir", population: 5 }, /^model\.states\.S: "S" is -5 at t = 0/],
  [
    "an output of no flow",
    { model: declared({ outputs: { beds: { flow: "I * I" } } }) },
    /^model\.outputs\.beds\.flow: .*matches no flow/,
  ],
])("refuses %s by name", async (_, fields, message) => {
  await expect(simulate(fields)).rejects.toMatchObject({
    code: "not-stochastic",
    message: expect.stringMatching(message),
  });
});

test("says how many runs a large model has room for", async () => {
  const states = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`X${index}`, 1]));
  const model = { parameters: {}, states, flows: [] };
  await expect(simulate({ model, replicates: 10_000 })).rejects.toThrow(/^replicates: .*room for [\d,]+\./);
});

test("refuses the options of stochastic runs without them", async () => {
  await expect(runTask(simulateTask, { model: "sir", keepStates: true })).rejects.toThrow(
    /keepStates: .*stochastic/,
  );
});

describe("shares of an outflow", () => {
  const leaving = (shares) => ({
    parameters: { gamma: 50, f: 0.1 },
    states: { I: 20, R: 0, D: 0 },
    flows: [
      { from: "I", rate: "gamma * I" },
      ...Object.entries(shares).map(([to, share]) => ({ to, rate: `${share} * gamma * I` })),
    ],
    outputs: { left: { flow: "gamma * I" } },
  });
  const fields = { days: 1, process: steps(2), replicates: 2000, keepStates: true };

  test("that add up to one split its people", async () => {
    const result = await simulate({ ...fields, model: leaving({ R: "(1 - f)", D: "f" }) });
    for (const { R, D } of result.replicateStates) expect(R[1] + D[1]).toBe(20);
    expect(result.outputs.left[1]).toBe(20);
    expectDistribution(
      result.replicateStates.map(({ D }) => D[1]),
      binomialMasses(20, 0.1),
    );
    expect(noteCodes(result)).not.toContain("fractional-tally");
  });

  test("that do not are tallies, and a note says so", async () => {
    const result = await simulate({ ...fields, replicates: 1, model: leaving({ R: "f", D: "f * f" }) });
    expect(result.states.D[1]).toBeCloseTo(0.2, 12);
    expect(noteCodes(result)).toContain("fractional-tally");
  });
});

test("an output that matches no flow is told the flows", async () => {
  await expect(simulate({ model: declared({ outputs: { beds: { flow: "R" } } }) })).rejects.toThrow(
    /model\.flows\S+ \(from S to I\), model\.flows\S+ \(from I to R\)\..* in define/,
  );
});
