import { describe, expect, test } from "vitest";
import { render, run } from "../../../core/index.ts";
import { sum } from "../../../core/math/summary.ts";
import { TASKS } from "../../../core/tasks/registry.ts";
import {
  calibrate,
  dateAfter,
  pointsOf,
  START,
  sirEpidemic,
  sirInput,
  withPoissonNoise,
} from "../../support/calibration.ts";
import {
  exactLogLikelihood,
  forward,
  meanReport,
  REPORTS,
  SMALL_OUTBREAK,
} from "../../support/chain-binomial.ts";
import { noteCodes, runInSteps } from "../../support/tasks.ts";

const BRIEF = { name: "if2", particles: 200, iterations: 15, restarts: 2 };
const input = { ...SMALL_OUTBREAK, fit: { beta: [0, 4] }, method: BRIEF, horizon: 3 };
const halved = [{ name: "halved", changes: [{ parameter: "beta", factor: 0.5 }] }];

describe("if2 on an outbreak whose filter is known exactly", async () => {
  const early = REPORTS.slice(0, 4);
  const result = await calibrate({
    ...input,
    trainTo: dateAfter(4),
    derived: { R0: "beta / gamma" },
    scenarios: halved,
  });
  const exact = forward(result.parameters, [...early, null, null, null]);

  test("the likelihood, its error and the AIC are those at the estimate", () => {
    expect(Math.abs(result.logLikelihood - Math.log(exact[3].likelihood))).toBeLessThan(
      4 * result.standardError,
    );
    expect(result.aic).toBe(2 - 2 * result.logLikelihood);
    expect(result.derived.R0).toBe(result.estimate.beta / 0.3);
  });

  test("the curves are the filter's, and go on from it", () => {
    for (const [day, known] of exact.entries()) {
      expect(Math.abs(result.states.I[day + 1] - known.meanIll)).toBeLessThan(0.2);
      expect(Math.abs(result.fitted.cases.value[day + 1] - meanReport(known))).toBeLessThan(0.1);
    }
    expect(result.projection.series.cases.points.map(({ observed }) => observed)).toEqual([3, null, 1]);
    expect(result.heldBack.cases.count).toBe(2);
  });

  test("the projection's quantiles are those of the next report", () => {
    const { levels, series } = result.projection;
    const chanceOf = (report) =>
      forward(result.parameters, [...early, report])[4].likelihood / exact[3].likelihood;
    const chanceUpTo = (most) => sum(Array.from({ length: most + 1 }, (_, report) => chanceOf(report)));
    for (const [at, quantile] of series.cases.points[0].quantiles.entries()) {
      expect(chanceUpTo(Math.ceil(quantile))).toBeGreaterThan(levels[at] - 0.04);
      expect(chanceUpTo(Math.floor(quantile) - 1)).toBeLessThan(levels[at] + 0.04);
    }
  });

  test("a scenario parts from the filtered state", () => {
    const ahead = sum(exact.slice(4).map(meanReport));
    expect(Math.abs(result.baseline.summary.cases.total - ahead)).toBeLessThan(0.2);
    const [{ outputs, summary }] = result.scenarios;
    expect(outputs.ill.slice(0, 5)).toEqual(result.outputs.ill.slice(0, 5));
    expect(summary.cases.change).toBeLessThan(-0.2 * ahead);
    expect(summary.cases.changeQuantiles).toHaveLength(result.projection.levels.length);
  });

  test("it claims no intervals, and can be simulated and shown", async () => {
    expect(result).not.toHaveProperty("intervals");
    expect(result).not.toHaveProperty("uncertainty");
    expect(result.notes.find(({ code }) => code === "no-intervals").message).toContain("pmcmc");
    expect(noteCodes(result)).not.toContain("few-cases");
    expect(result.simulation.process).toEqual(SMALL_OUTBREAK.process);
    for (const chart of ["fit", "states", "rt", "residuals", "trace", "scenarios"])
      expect(render("calibrate", result, { chart })).not.toMatch(/NaN|undefined|At the estimate/);
    expect(render("calibrate", result, { format: "text" })).toContain("Monte Carlo error");
  });
});

test("with a prior, if2 finds the posterior's mode", async () => {
  const fit = { beta: { bounds: [0, 4], prior: { name: "normal", mean: 2, sd: 0.3 } } };
  const logPosterior = (beta) => exactLogLikelihood({ beta, gamma: 0.3 }) - ((beta - 2) / 0.3) ** 2 / 2;
  const highest = Math.max(...Array.from({ length: 100 }, (_, at) => logPosterior(0.03 * (at + 1))));
  const { estimate } = await calibrate({ ...input, fit, method: { ...BRIEF, particles: 1000 } });
  expect(highest - logPosterior(estimate.beta)).toBeLessThan(0.25);
});

test("pmcmc gives draws, derived intervals and scenarios, to the same bits however it is cut", async () => {
  const method = [
    { ...BRIEF, particles: 50, iterations: 3, restarts: 1 },
    { name: "pmcmc", particles: 30, chains: 2, iterations: 40 },
  ];
  const { process: _process, ...fields } = input;
  const sampled = {
    ...fields,
    data: { cases: pointsOf([1, 0, 2]) },
    loss: "negative-binomial",
    method,
    horizon: 1,
    derived: { R0: "beta / gamma" },
    scenarios: halved,
  };
  const whole = await calibrate(sampled);
  expect(Object.keys(whole.intervals)).toEqual(["beta", "size.cases", "R0"]);
  expect(whole.uncertainty.source).toBe("posterior");
  expect(noteCodes(whole)).toEqual(expect.arrayContaining(["process-assumed", "poor-mixing"]));
  expect((await runInSteps(TASKS.calibrate, sampled, [700, 9000, 13])).result).toEqual(whole);
});

test("a change from before the end of the data is not steered by them", async () => {
  const scenarios = [{ name: "none", changes: [{ parameter: "beta", from: 0, value: 0 }] }];
  const result = await calibrate({ ...input, fit: [], scenarios });
  expect(result.scenarios[0].summary.cases.total).toBe(0);
  const free = forward(result.parameters, new Array(13).fill(null));
  expect(Math.abs(result.baseline.summary.cases.total - sum(free.map(meanReport)))).toBeLessThan(0.3);
});

test("data that the process would not produce are a poor fit", async () => {
  const model = {
    parameters: { rate: 5 },
    states: { X: 0 },
    flows: [{ to: "X", rate: "rate" }],
    outputs: { cases: { flow: "rate" } },
  };
  const data = { cases: pointsOf([0, 30, 0, 0, 40, 1, 0, 35, 0, 0, 0, 32]) };
  expect(noteCodes(await calibrate({ ...input, model, data, fit: { rate: [0, 50] } }))).toContain("poor-fit");
});

test("one start cannot show that it found the maximum", async () => {
  const result = await calibrate({
    ...input,
    method: { name: "if2", particles: 100, iterations: 3 },
    restarts: 0,
  });
  expect(result.converged).toBe(false);
  expect(result.notes.find(({ code }) => code === "starts-disagree").level).toBe("warning");
});

test.each([
  [{ method: "least-squares" }, /"if2".*"pmcmc"/],
  [{ method: ["pmcmc", "if2"] }, /in that order/],
  [{ process: "deterministic" }, /Set process to "stochastic"/],
  [{ loss: "squares" }, /Set loss to negative-binomial/],
  [{ bootstrap: true }, /pmcmc/],
  [{ smoothing: "centred-average" }, /Leave smoothing out/],
  [{ initial: "onset" }, /declare the initial states/],
  [{ anchor: false }, /filtered state/],
  [{ solver: "fine" }, /stepsPerDay/],
  [{ parameters: { gamma: -1 } }, /flows\.1/],
  [{ parameters: { beta: 0 }, fit: { gamma: [0, 1] } }, new RegExp(dateAfter(1))],
])("%j is refused with its cure", async (fields, message) => {
  await expect(calibrate({ ...input, ...fields })).rejects.toThrow(message);
});

test.each(["landscape", "identify", "sensitivity"])("%s refuses a particle method", async (task) => {
  const { process: _process, horizon: _horizon, ...fields } = input;
  await expect(run(task, fields)).rejects.toThrow(/if2 fits a stochastic process/);
});

test("a backtest forecasts from the stochastic fit at each origin", async () => {
  const { origins } = await run("backtest", { ...input, origins: [dateAfter(7)], horizon: 2 });
  const alone = await calibrate({ ...input, trainTo: dateAfter(7), horizon: 2 });
  expect(origins[0].forecasts.cases.map(({ date }) => date)).toEqual([dateAfter(8), dateAfter(9)]);
  expect(origins[0].forecasts.cases.every(({ value }) => Number.isInteger(2 * value))).toBe(true);
  expect(origins[0].objective).toBeCloseTo(alone.objective, 0);
});

test("compare ranks a stochastic fit beside a deterministic one", async () => {
  const { process, method, model, horizon: _horizon, ...shared } = input;
  const models = [
    { name: "chance", model, process, method },
    { name: "equations", model },
  ];
  const { ranking } = await run("compare", { ...shared, models, holdBack: 0 });
  const alone = await calibrate(input);
  expect(ranking.find(({ name }) => name === "chance").aic).toBeCloseTo(alone.aic, 0);
  const equations = await calibrate({ ...shared, model });
  expect(ranking.find(({ name }) => name === "equations").aic).toBeCloseTo(equations.aic, 3);
});

test("a deterministic fit to a handful of infections points to the stochastic process", async () => {
  const { process: _process, method: _method, ...small } = input;
  const { notes } = await calibrate({ ...small, data: { ill: pointsOf([3, 4, 6, 5, 4, 2, 1]) } });
  expect(notes.find(({ code }) => code === "few-infections").message).toContain('"stochastic"');
  const cases = pointsOf(withPoissonNoise(sirEpidemic({ I0: 1 }).cases));
  const large = await calibrate(sirInput({ cases }, { parameters: { I0: 1 }, start: START }));
  expect(noteCodes(large)).not.toContain("few-infections");
});
