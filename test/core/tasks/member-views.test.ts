import { expect, test } from "vitest";
import { toSvg } from "../../../core/charts/index.ts";
import { assimilateTask } from "../../../core/tasks/assimilate/task.ts";
import { calibrateTask } from "../../../core/tasks/calibrate/task.ts";
import { memberPanels } from "../../../core/tasks/member-panels.ts";
import { simulateTask } from "../../../core/tasks/simulate/task.ts";
import { agesByDoses } from "../../support/models.ts";
import { noteCodes, runTask } from "../../support/tasks.ts";

const headingsOf = (svg) => [...svg.matchAll(/font-weight="600"[^>]*>([^<]*)</g)].map(([, text]) => text);
const widest = (text) => Math.max(...text.split("\n").map(({ length }) => length));

function manyAges(count) {
  const age = Array.from({ length: count }, (_, at) => `${at}`);
  const parameters = { N: age.map(() => 1e5), C: age.map(() => age.map(() => 12 / count)), I0: 1000 };
  return { model: "seir-age", strata: { age }, parameters, start: "2025-01-01" };
}

test("16 ages by 3 doses are totals and a panel for each age, narrow as text and whole as CSV", async () => {
  const model = agesByDoses();
  const result = await runTask(simulateTask, { model, days: 20 });
  const { text, csv, charts } = simulateTask.views;
  const grids = [..."SEIR"].flatMap((state) => [`${state}, by group`, ...model.strata.age]);
  expect(headingsOf(charts.states(result)).slice(1)).toEqual([..."SEIR", ...grids]);
  expect(charts.states(result)).toMatch(/>none<.*>one<.*>two</);
  expect(widest(text(result))).toBeLessThan(100);
  expect(text(result)).toContain("The members of S, E, I, R, cases are in the CSV");
  expect(csv(result).split("\n")[0].split(",")).toHaveLength(1 + 4 * 49 + 17 + 1);
});

test("groups that share a panel keep their fitted line, rather than their projection's", () => {
  const names = agesByDoses().strata.age.flatMap((age) => ["a", "b"].map((dose) => `cases[${age}][${dose}]`));
  const fitted = { kind: "line", x: [0, 1, 2], y: [1, 3, 2] };
  const projected = { kind: "line", x: [3, 4, 5, 6], y: [2, 1, 1, 1] };
  const draw = (layers) =>
    toSvg(memberPanels(names.map((name) => ({ name, spec: { layers } }))).plot, { title: "" });
  expect(draw([projected, fitted])).toBe(draw([fitted]));
});

test("a chart says which panels it has no room for", async () => {
  const svg = simulateTask.views.charts.states(await runTask(simulateTask, { ...manyAges(30), days: 3 }));
  expect(svg).toContain("Panels left out for room: 30 of I, 30 of R.");
});

test("a fit and a filter by age show the total and every member", async () => {
  const request = manyAges(8);
  const { dates, outputs } = await runTask(simulateTask, { ...request, days: 42, step: "week" });
  const pointsOf = (name) =>
    dates.map((date, at) => ({ date, value: Math.round(outputs[name][at]) })).slice(1);
  const { age } = request.strata;
  const data = Object.fromEntries(age.map((member) => [`cases[${member}]`, pointsOf(`cases[${member}]`)]));
  const scenarios = [{ name: "vaccine", changes: [{ parameter: "vaccination", from: 7, value: 0.02 }] }];
  const fit = await runTask(calibrateTask, {
    ...request,
    data,
    scenarios,
    fit: ["beta"],
    loss: "poisson",
    method: "least-squares",
  });
  const filter = await runTask(assimilateTask, { ...request, data, particles: 50 });
  for (const [{ views }, result] of [
    [calibrateTask, fit],
    [assimilateTask, filter],
  ]) {
    const [title, total, ...others] = headingsOf(views.charts.fit(result));
    expect([title, total]).toEqual([
      expect.stringMatching(/cases by group$/),
      expect.stringMatching(/^cases/),
    ]);
    expect(others.filter((heading) => !["Model", "Median"].includes(heading))).toEqual([
      "cases, by group",
      ...age,
    ]);
    for (const name of ["states", result === fit ? "scenarios" : "forecast"])
      expect(headingsOf(views.charts[name](result))).toEqual(expect.arrayContaining(age));
    expect(views.text(result).split("\n").length).toBeLessThan(80);
  }
  expect(fit.assumedOutputs).not.toContain("cases");
  expect(noteCodes(fit).filter((code) => code === "output-assumed")).toHaveLength(1);
});

test("seir-age warns of its synthetic contacts, and its vaccine acts from its start with its efficacy", async () => {
  const vaccine = { vaccination: [0, 0, 0.1], vaccinationStart: 5, "N[65+]": 1e5 };
  const idle = await runTask(simulateTask, {
    model: "seir-age",
    days: 15,
    parameters: { ...vaccine, beta: 0, I0: 0 },
  });
  expect(noteCodes(idle)).toContain("contacts-assumed");
  expect(idle.states.V[5]).toBe(0);
  expect(idle.states["V[65+]"][15] / 1e5).toBeCloseTo(1 - Math.exp(-1), 5);

  // One group of which all are vaccinated at once: R0 = beta × contacts × (1 - efficacy) / gamma.
  const parameters = { N: [1e6], C: [[10]], beta: 0.1, vaccination: 100, efficacy: 0.6, I0: 0.001 };
  const one = await runTask(simulateTask, {
    model: "seir-age",
    strata: { age: ["all"] },
    parameters,
    days: 1,
  });
  expect(one.rt).toEqual([expect.closeTo(5, 5), expect.closeTo(2, 5)]);
  expect(noteCodes(one)).not.toContain("contacts-assumed");
});

test("a row of seir-age's contact matrix is the contacts of one person of that age", async () => {
  const parameters = {
    N: [1e3, 1e6],
    C: [
      [0, 7],
      [0, 0],
    ],
    I0: 1001,
    gamma: 1e-9,
    beta: 0.1,
  };
  const { states } = await runTask(simulateTask, {
    model: "seir-age",
    strata: { age: ["a", "b"] },
    parameters,
    days: 10,
  });
  expect(states["S[a]"][10] / 999).toBeCloseTo(Math.exp(-0.1 * 7 * 0.001 * 10), 6);
  expect(states["S[b]"][10]).toBe(states["S[b]"][0]);
});
