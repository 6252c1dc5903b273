import { describe, expect, test } from "vitest";
import { resolveSetup } from "../../../core/calibration/setup.ts";
import { likelihoodObjective } from "../../../core/calibration/stochastic/request.ts";
import { observedProcess } from "../../../core/calibration/stochastic/state-space.ts";
import { layTimeline } from "../../../core/calibration/timeline.ts";
import { render, run } from "../../../core/index.ts";
import { mean, sum, variance } from "../../../core/math/summary.ts";
import { filterAt } from "../../../core/methods/particles/likelihood.ts";
import { complete } from "../../../core/steps/computation.ts";
import { decodeCheckpoint, encodeCheckpoint } from "../../../core/tasks/engine/checkpoint.ts";
import { Execution } from "../../../core/tasks/engine/execution.ts";
import { TASKS } from "../../../core/tasks/registry.ts";
import {
  dateAfter,
  LINE,
  pointsOf,
  START,
  sirEpidemic,
  withPoissonNoise,
} from "../../support/calibration.ts";
import { exactLogLikelihood, forward, SMALL_OUTBREAK } from "../../support/chain-binomial.ts";
import { noteCodes, runInSteps, runTask } from "../../support/tasks.ts";

const likelihood = (input, file?) => runTask(TASKS.likelihood, input, file);
const parameters = { beta: 0.9, gamma: 0.3 };

describe("against the forward algorithm over every state", () => {
  test("the estimate is unbiased with only 8 particles, counting the filters that fail", async () => {
    const { replicates } = await likelihood({ ...SMALL_OUTBREAK, particles: 8, replicates: 3000 });
    const ratios = replicates.map((value) => Math.exp((value ?? -Infinity) - exactLogLikelihood(parameters)));
    const standardError = Math.sqrt(variance(ratios) / ratios.length);
    expect(replicates).toContain(null);
    expect(standardError).toBeLessThan(0.03);
    expect(Math.abs(mean(ratios) - 1)).toBeLessThan(3 * standardError);
  });

  test("each date's term is right, and a missing report has none", async () => {
    const { points, logLikelihood, standardError, notes } = await likelihood(SMALL_OUTBREAK);
    const exact = forward(parameters)
      .map(({ likelihood }, day, all) => Math.log(likelihood / (all[day - 1]?.likelihood ?? 1)))
      .toSpliced(5, 1);
    expect(points.map(({ date }) => date)).not.toContain(dateAfter(6));
    for (const [at, point] of points.entries()) expect(point.logLikelihood).toBeCloseTo(exact[at], 1);
    expect(sum(points.map((point) => point.logLikelihood))).toBeCloseTo(logLikelihood, 10);
    expect(Math.abs(logLikelihood - sum(exact))).toBeLessThan(4 * standardError);
    expect(notes).toMatchObject([{ code: "coarse-step", level: "info" }]);
  });
});

test("the deterministic likelihood has every constant", async () => {
  const input = { model: LINE, parameters: { b: 2 }, start: START, data: { arrivals: pointsOf([3, 0]) } };
  const poisson = await likelihood({ ...input, loss: "poisson" });
  expect(poisson.logLikelihood).toBeCloseTo(Math.log((8 / 6) * Math.exp(-4)), 7);
  expect(poisson.standardError).toBe(0);
  // A size of 1 is the geometric distribution.
  const geometric = await likelihood({ ...input, parameters: { b: 2, "size.arrivals": 1 } });
  expect(geometric.logLikelihood).toBeCloseTo(Math.log((2 / 3) ** 3 / 9), 7);
  expect(noteCodes(geometric)).not.toContain("noise-assumed");
  const assumed = await likelihood(input);
  expect(assumed.parameters["size.arrivals"]).toBe(10);
  expect(noteCodes(assumed)).toEqual(expect.arrayContaining(["noise-assumed", "loss-assumed"]));
  await expect(likelihood({ ...input, loss: "gaussian" })).rejects.toThrow(/loss\.sd/);
  await expect(likelihood({ ...input, loss: "squares" })).rejects.toThrow(/no likelihood/);
});

describe("a particle reads the data as a calibration does", () => {
  const { cases, infectious } = sirEpidemic({ days: 35 });
  const [daily, levels] = [cases, infectious].map((means) => withPoissonNoise(means));
  const weekly = [0, 1, 2, 3, 4].map((week) => sum(daily.slice(7 * week, 7 * week + 7)));
  const gapped = daily.map((count, day) => (day % 5 === 1 || day % 5 === 2 ? null : count));
  const delay = { mean: 3, sd: 2 };
  const seeded = (startTime) => ({
    parameters: { beta: 0.4, gamma: 0.2, I0: 20, N: 1e5 },
    startTime,
    states: { S: "N - I0", I: "I0" },
    flows: [
      { from: "S", to: "I", rate: "beta * S * I / N" },
      { from: "I", rate: "gamma * I" },
    ],
    outputs: { cases: { flow: "beta * S * I / N" }, infectious: { level: "I" } },
  });

  test.each([
    ["weeks", { data: { cases: pointsOf(weekly, 7) } }],
    ["weeks that begin after the start", { data: { cases: pointsOf(weekly, 7) }, start: dateAfter(-3) }],
    ["weeks beside daily levels", { data: { cases: pointsOf(weekly, 7), infectious: pointsOf(levels) } }],
    ["missing days", { data: { cases: pointsOf(gapped) } }],
    ["counts that cover gaps", { data: { cases: pointsOf(gapped) }, spansGaps: ["cases"] }],
    [
      "a training window",
      { data: { cases: pointsOf(daily) }, trainFrom: dateAfter(9), trainTo: dateAfter(30) },
    ],
    ["running totals", { data: { cases: pointsOf(daily) }, totals: true }],
    ["totals that open late", { data: { cases: pointsOf(daily).slice(6) }, totals: true }],
    [
      "a delay and weekdays",
      {
        data: { cases: pointsOf(daily.map((count, day) => (day % 7 ? count : 1))) },
        observation: { cases: { delay, weekday: true } },
      },
    ],
    [
      "delayed weeks and levels",
      {
        data: { cases: pointsOf(weekly, 7), infectious: pointsOf(levels) },
        observation: { cases: { delay }, infectious: { delay } },
      },
    ],
    ["an early start", { data: { cases: pointsOf(daily) }, model: seeded(-4.5) }],
    ["a late start", { data: { infectious: pointsOf(levels) }, model: seeded(4.5) }],
    ["robust errors", { data: { cases: pointsOf(daily) }, loss: { name: "robust", size: 5 } }],
    ["normal errors", { data: { infectious: pointsOf(levels) }, loss: { name: "gaussian", sd: 30 } }],
  ])("%s", async (_name, fields) => {
    const input = {
      model: "sir",
      parameters: { beta: 0.4, gamma: 0.2, I0: 20, N: 1e5 },
      start: START,
      loss: { name: "negative-binomial", size: 20 },
      solver: { tolerance: 1e-10 },
      ...fields,
    };
    const setup = resolveSetup({ ...input, fit: [], seed: 1 });
    const model = observedProcess(setup, likelihoodObjective(setup).objective, layTimeline(setup, 0));
    const filtered = sum(complete(filterAt(model, [], 3, [1])).conditional);
    const { objective } = await run("calibrate", { ...input, fit: [], horizon: 0 });
    expect(filtered).toBeCloseTo(-objective, 4);
    expect((await likelihood(input)).logLikelihood).toBeCloseTo(-objective, 8);
  });
});

test("data that no particle can give have a null likelihood, and the date is named", async () => {
  const dead = { ...SMALL_OUTBREAK, parameters: { beta: 0 }, data: { cases: pointsOf([0, 0, 2, 0]) } };
  for (const input of [dead, { ...dead, process: "deterministic" }]) {
    const result = await likelihood(input);
    expect(result).toMatchObject({ logLikelihood: null, standardError: null });
    expect(result.notes[0]).toMatchObject({ code: "data-unexplained", level: "warning" });
    expect(result.notes[0].message).toContain(dateAfter(3));
    for (const format of ["text", "csv", "svg"])
      expect(render("likelihood", result, { format })).not.toMatch(/NaN|Infinity|undefined/);
  }
});

test("too few particles are warned of, with the hardest date", async () => {
  const data = { ill: pointsOf([3, 4, 12, 5]) };
  const result = await likelihood({
    ...SMALL_OUTBREAK,
    data,
    loss: { name: "gaussian", sd: 0.5 },
    particles: 50,
  });
  expect(result.notes[0].code).toBe("few-particles");
  expect(result.notes[0].message).toContain(dateAfter(3));
});

test("a rate that turns negative is refused by name, and so is a cloud that no checkpoint holds", async () => {
  await expect(likelihood({ ...SMALL_OUTBREAK, parameters: { gamma: -1 } })).rejects.toThrow(/flows\.1/);
  const observation = { cases: { delay: { mean: 30, sd: 20 } } };
  await expect(likelihood({ ...SMALL_OUTBREAK, observation, particles: 50_000 })).rejects.toThrow(
    /Set particles to at most \d+/,
  );
});

test("rates that are too fast for the usual steps are warned of", async () => {
  const input = {
    ...SMALL_OUTBREAK,
    process: "stochastic",
    parameters: { gamma: 4, beta: 9 },
    data: { cases: pointsOf([5]) },
  };
  const { notes } = await likelihood({ ...input, particles: 100 });
  expect(notes).toContainEqual(expect.objectContaining({ code: "coarse-step", level: "warning" }));
});

test("a file's column is read as for calibrate", async () => {
  const { data, ...fields } = SMALL_OUTBREAK;
  const text = `date,cases\n${data.cases.map(({ date, value }) => `${date},${value ?? "NA"}`).join("\n")}`;
  const fromFile = await likelihood({ ...fields, particles: 50 }, text);
  expect(fromFile.logLikelihood).toBe((await likelihood({ ...SMALL_OUTBREAK, particles: 50 })).logLikelihood);
});

test("replicates that are run elsewhere give the same result", async () => {
  const input = { ...SMALL_OUTBREAK, particles: 100, replicates: 3 };
  const execution = Execution.start(TASKS.likelihood, input);
  const parts = execution.pendingParts();
  const results = [2, 1, 0].map((index) => complete(parts.part(index)));
  for (const result of results.toReversed()) parts.accept(result);
  expect(execution.advance(Infinity)).toBe(true);
  expect(execution.result()).toEqual((await runInSteps(TASKS.likelihood, input, [3, 40])).result);
});

test.each([
  ["moved", -1e15],
  ["position", Number.NaN],
  ["logWeights", new Float64Array(3)],
])("a state whose %s was forged is refused", (field, value) => {
  const execution = Execution.start(TASKS.likelihood, SMALL_OUTBREAK);
  execution.advance(100);
  const saved = decodeCheckpoint(execution.checkpointBytes());
  saved.state.inner.current.state[field] = value;
  const resume = () =>
    Execution.resume(TASKS.likelihood, decodeCheckpoint(encodeCheckpoint(saved))).advance(100);
  expect(resume).toThrow(expect.objectContaining({ code: "bad-checkpoint" }));
});

describe("a result says", () => {
  const input = {
    model: "sir",
    population: 500,
    parameters: { I0: 5 },
    loss: "poisson",
    data: { cases: [2, 3, 3, 5, 6, 8, 9, 12].map((value, day) => ({ date: dateAfter(day + 1), value })) },
  };
  const leftOut = ({ notes }) => notes.find(({ code }) => code === "before-start")?.message;

  test("how many steps made a day", async () => {
    const chance = { ...input, particles: 20, replicates: 1, process: "stochastic" };
    expect((await likelihood(chance)).stepsPerDay).toBe(48);
    expect((await likelihood(input)).stepsPerDay).toBeUndefined();
    const method = { name: "if2", particles: 50, iterations: 2, restarts: 0 };
    const process = { name: "stochastic", stepsPerDay: 2 };
    expect((await runTask(TASKS.calibrate, { ...input, fit: ["beta"], method, process })).stepsPerDay).toBe(
      2,
    );
  });

  test("how many observations the start leaves out, unless that is on purpose", async () => {
    const late = { ...input, start: dateAfter(3) };
    const calibrate = (fields) => runTask(TASKS.calibrate, { ...late, fit: ["beta"], ...fields });
    expect(leftOut(await likelihood(late))).toMatch(new RegExp(`^3 observations .* Set start to ${START} `));
    expect(leftOut(await calibrate({}))).toMatch(/^3 observations/);
    expect(leftOut(await likelihood({ ...late, trainFrom: dateAfter(3) }))).toMatch(/^1 observation /);
    expect(leftOut(await likelihood({ ...late, trainFrom: dateAfter(4) }))).toBeUndefined();
    expect(leftOut(await likelihood({ ...input, start: START }))).toBeUndefined();
    expect(leftOut(await likelihood(input))).toBeUndefined();
    expect(leftOut(await calibrate({ initial: { name: "early-window", days: 3 } }))).toBeUndefined();
  });
});
