import { describe, expect, test } from "vitest";
import { run } from "../../../core/index.ts";
import { drawNegativeBinomial, drawPoisson } from "../../../core/math/draws.ts";
import { Random } from "../../../core/math/random.ts";
import { sum } from "../../../core/math/summary.ts";
import { calibrateTask } from "../../../core/tasks/calibrate/task.ts";
import { calibrate, dateAfter, pointsOf } from "../../support/calibration.ts";
import { expectClose } from "../../support/close.ts";
import { AGES_TRUTH, ageCases } from "../../support/groups.ts";
import { noteCodes } from "../../support/tasks.ts";

const LEVELS = [0.025, 0.975];
const exact = (input, more = {}) => ({
  ...input,
  parameters: { ...input.parameters, ...AGES_TRUTH, ...more },
});
const noiseNames = ({ estimate }) => Object.keys(estimate).filter((name) => /^(size|sd)\./.test(name));
const messageOf = ({ notes }, code) => notes.find((each) => each.code === code)?.message;
const countOf = ({ data }) => sum(Object.values(data).flatMap((points) => points.map(({ value }) => value)));

function noisy(count, days, sizeOf = (_) => 10, truth = {}) {
  const random = new Random(1);
  const draw = (mean, group) =>
    sizeOf(group) < Infinity ? drawNegativeBinomial(random, mean, sizeOf(group)) : drawPoisson(random, mean);
  return ageCases(count, days, draw, truth);
}

describe("Poisson counts in 16 age groups", async () => {
  const input = await noisy(16, 84, () => Infinity);
  const result = await calibrate({ ...input, levels: LEVELS });

  test("are fitted by a short search, without a warning", () => {
    expect(noiseNames(result)).toEqual(["size.cases"]);
    expect(result.evaluations).toBeLessThan(6000);
    expect(result.notes.filter(({ level }) => level === "warning")).toEqual([]);
    expect(noteCodes(result)).toContain("noise-shared");
    expect(result.modes).toBeUndefined();
  });

  test("give no member a far wider projection than its counts explain", () => {
    for (const { points } of Object.values(result.projection.series)) {
      const { value, quantiles } = points.at(-1);
      expect(quantiles[0]).toBeGreaterThan(value / 2);
      expect(quantiles[1]).toBeLessThan(value * 2);
    }
  });

  test("project their total, in the CSV and the chart too", () => {
    const { points, members } = result.projection.totals.cases;
    const ends = members.map((name) => result.projection.series[name].points.at(-1));
    const { value, date, quantiles } = points.at(-1);
    expect(members).toEqual(Object.keys(input.data));
    expectClose(value, sum(ends.map((end) => end.value)), 0.01);
    expect(quantiles[1] - quantiles[0]).toBeGreaterThan(2 * 1.96 * Math.sqrt(value));
    expect(quantiles[1]).toBeLessThan(sum(ends.map((end) => end.quantiles[1])));
    const row = calibrateTask.views
      .csv(result)
      .split(/\r?\n/)
      .find((line) => line.startsWith(`${date},cases,`));
    expectClose(Number(row.split(",").at(-1)), quantiles[1], 1e-3);
    expect(calibrateTask.views.charts.fit(result)).toContain("the 16 fitted groups added up");
  });
});

test("a lone series that starts from a count or two seldom shows drift by chance", async () => {
  const model = {
    states: { X: 0.1 },
    flows: [{ to: "X", rate: "0.07 * X" }],
    outputs: { cases: { flow: "X" } },
  };
  const means = Array.from(
    { length: 84 },
    (_, day) => (0.1 / 0.07) * Math.exp(0.07 * day) * Math.expm1(0.07),
  );
  const random = new Random(1);
  let wide = 0;
  for (let outbreak = 0; outbreak < 60; outbreak++) {
    const data = { cases: pointsOf(means.map((mean) => drawPoisson(random, mean))) };
    const { projection } = await calibrate({ model, data, loss: "poisson", fit: [], levels: LEVELS });
    const [lower, upper] = projection.series.cases.points.at(-1).quantiles;
    // Noise alone gives a ratio of about 1.45.
    wide += Number(upper > 5 * lower);
  }
  expect(wide).toBeLessThan(4);
});

describe("the members' noise", async () => {
  const input = exact(await noisy(3, 84));
  const fitted = (more) => calibrate({ ...input, method: "least-squares", horizon: 0, ...more });
  const each = (prefix) => Object.keys(input.data).map((name) => `${prefix}.${name}`);

  test("has one size, which is known better than any member's own", async () => {
    const [shared, apart] = [
      await fitted({ fit: ["size.cases"] }),
      await fitted({ fit: ["size.cases[age]"] }),
    ];
    expect([noiseNames(shared), noiseNames(apart)]).toEqual([["size.cases"], each("size")]);
    const precision = ({ estimate, standardErrors }, name) => (estimate[name] / standardErrors[name]) ** 2;
    expectClose(
      precision(shared, "size.cases"),
      sum(each("size").map((name) => precision(apart, name))),
      0.15,
    );
    expectClose(shared.estimate["size.cases"], 10, 0, 3 * shared.standardErrors["size.cases"]);
  });

  test("is set by its bare name, and a member's own name wins", async () => {
    const parameters = { ...input.parameters, "size.cases": 7, "size.cases[a1]": 3 };
    const loss = { name: "negative-binomial", size: { cases: 7, "cases[a1]": 3 } };
    const { logLikelihood } = await run("likelihood", { ...input, loss });
    expect((await run("likelihood", { ...input, parameters })).logLikelihood).toBe(logLikelihood);
    expect(noiseNames(await fitted({ parameters, fit: ["size.cases[a2]"] }))).toEqual(["size.cases[a2]"]);
    const { bounds } = await fitted({
      loss: "gaussian",
      fit: { "sd.cases": [1, 99], "sd.cases[a0]": [2, 98] },
    });
    expect(each("sd").map((name) => bounds[name])).toEqual([
      [2, 98],
      [1, 99],
      [1, 99],
    ]);
  });

  test("is shared under chance too, where the total is the particles'", async () => {
    const method = { name: "if2", particles: 100, iterations: 3, restarts: 0, replicates: 2 };
    const result = await calibrate({
      ...input,
      trainTo: dateAfter(8),
      fit: { "size.cases": [2, 50] },
      method,
      horizon: 2,
      levels: LEVELS,
    });
    expect(result.bounds).toEqual({ "size.cases": [2, 50] });
    const ends = Object.values(result.projection.series).map(({ points }) => points[1]);
    expectClose(result.projection.totals.cases.points[1].value, sum(ends.map(({ value }) => value)), 0, 2);
  });

  test("draws a warning for a member that scatters far more than the rest", async () => {
    const uneven = exact(await noisy(6, 110, (group) => (group === 2 ? 2 : 200)));
    const result = await fitted({ ...uneven, fit: [] });
    expect(messageOf(result, "overdispersed")).toContain('"size.cases[a2]"');
  });
});

describe("notes and defaults add a family's members up", () => {
  const scored = (input, more) => calibrate({ ...exact(input, more), fit: [], loss: "poisson", horizon: 0 });

  test("unseen-depletion", async () => {
    const input = await ageCases(8, 150, Math.round);
    expect(noteCodes(await scored(input))).not.toContain("unseen-depletion");
    const lone = { ...input, data: { "cases[a7]": input.data["cases[a7]"] } };
    expect(noteCodes(await scored(lone))).not.toContain("unseen-depletion");
    const rare = await ageCases(8, 150, Math.round, { reporting: 0.02 });
    expect(messageOf(await scored(rare, { reporting: 0.02 }), "unseen-depletion")).toContain(
      `against ${countOf(rare).toLocaleString("en")} observed`,
    );
  });

  test("few-cases and few-infections", async () => {
    const truth = { I0: 8, reporting: 1 };
    const fewNotes = async (days) => {
      const input = await ageCases(8, days, Math.round, truth);
      return [
        countOf(input),
        noteCodes(await scored(input, truth)).filter((code) => code.startsWith("few-")),
      ];
    };
    const [[many, silent], [few, said]] = [await fewNotes(26), await fewNotes(8)];
    expect([many > 100 && many < 400, few < 50]).toEqual([true, true]);
    expect([silent, said.sort()]).toEqual([[], ["few-cases", "few-infections"]]);
  });

  test("a random walk's take-off and population", async () => {
    const ages = ["0-17", "18-64", "65+"];
    const counts = (group) => Array.from({ length: 50 }, (_, day) => (day < 20 ? Number(day === group) : 20));
    const data = Object.fromEntries(
      ages.map((member, group) => [`cases[${member}]`, pointsOf(counts(group))]),
    );
    const result = await calibrate({ model: "seir-age", data, curves: { beta: "random-walk" }, horizon: 0 });
    expect(result.trainFrom).toBe(dateAfter(21));
    expect(messageOf(result, "population-assumed")).toContain("18,000,000");
  });
});
