/** The filter's defaults with strata and with whole people, on seeds and models that had no part in choosing them. */

import { expect, test } from "vitest";
import { Random } from "../../core/math/random.ts";
import { assimilateTask } from "../../core/tasks/assimilate/task.ts";
import { Execution, REQUEST_WORK } from "../../core/tasks/engine/execution.ts";
import { assimilate } from "../support/assimilation.ts";
import { pointsOf } from "../support/calibration.ts";
import { byPlace, countsByMember, groupEpidemic, totalCounts } from "../support/groups.ts";
import { agesByDoses } from "../support/models.ts";
import { smallOutbreak } from "../support/small-outbreaks.ts";

const levels = [0.025, 0.975];
const shareOf = (hits) => hits.filter(Boolean).length / hits.length;
const holds = ({ lower, upper }, at, value) => lower[at] <= value && value <= upper[at];
const foresees = ({ quantiles: [lower, upper] }, value) => lower <= value && value <= upper;

test("small outbreaks: intervals hold the hidden states and the counts to come, and the chance of being over is calibrated", async () => {
  const [states, forecasts, endings] = [[], [], []];
  for (let seed = 5001; endings.length < 120; seed++) {
    const random = new Random(seed, 1);
    const [sigma, gamma] = [0.15 + 0.35 * random.uniform(), 0.15 + 0.25 * random.uniform()];
    const N = Math.round(60 * 30 ** random.uniform());
    const reporting = seed % 2 === 0 ? 1 : 0.6;
    const whole = smallOutbreak(
      { N, beta: gamma * (0.7 + 1.8 * random.uniform()), sigma, gamma, seeded: 3 },
      200,
      seed,
    );
    const reported = whole.map(
      ({ cases }) => Array.from({ length: cases }).filter(() => random.uniform() < reporting).length,
    );
    const first = reported.findIndex(Boolean);
    if (first < 0) continue;
    const [truth, counts] = [whole.slice(first), reported.slice(first)];
    const days = 15 + Math.floor(35 * random.uniform());
    const result = await assimilate({
      model: "seir",
      population: N,
      parameters: { sigma, gamma, reporting },
      process: "stochastic",
      data: { cases: pointsOf(counts.slice(0, days)) },
      horizon: 14,
      levels,
      seed,
    });
    for (let day = 0; day < days; day++) {
      // Days with nobody infected would be easy marks.
      if (truth[day].E + truth[day].I > 0)
        states.push(...["E", "I"].map((name) => holds(result.states[name], day, truth[day][name])));
    }
    const isOver = truth[days - 1].E + truth[days - 1].I === 0;
    if (!isOver)
      forecasts.push(...result.forecast.map((point, ahead) => foresees(point, counts[days + ahead])));
    endings.push({ chance: result.extinctionProbability, isOver });
  }
  const total = (measure) => endings.reduce((sum, each) => sum + measure(each), 0);
  const [expected, ended] = [total(({ chance }) => chance), total(({ isOver }) => Number(isOver))];
  console.log({ states: shareOf(states), forecasts: shareOf(forecasts), expected, ended });
  expect(shareOf(states)).toBeGreaterThan(0.93);
  expect(shareOf(forecasts)).toBeGreaterThan(0.93);
  expect(Math.abs(ended - expected)).toBeLessThan(
    3 * Math.sqrt(total(({ chance }) => chance * (1 - chance))),
  );
  expect(total(({ chance, isOver }) => (chance - Number(isOver)) ** 2) / endings.length).toBeLessThan(0.1);
}, 120_000);

/** Four places that barely mix, with their own rates, whose outbreaks start up to six weeks apart. */
function places(random) {
  const sizes = Array.from({ length: 4 }, () => Math.round(1e5 * 20 ** random.uniform()));
  const betas = sizes.map(() => 0.3 + 0.25 * random.uniform());
  const coupling = 1e-5;
  return {
    // A declared Rt spares the slow search for an eigenvalue among groups that barely mix.
    model: { ...byPlace(sizes, coupling), reproductionNumber: 1 },
    sizes,
    seeds: sizes.map((_, at) => [at === 0 ? 0 : Math.floor(42 * random.uniform()), 15]),
    force: (_, group, infectious) =>
      (betas[group] * (infectious[group] + coupling * infectious.reduce((sum, each) => sum + each))) /
      sizes[group],
  };
}

/** Five ages with a known contact matrix, and transmission that falls by 40% on day 35. */
function ages(random) {
  const sizes = Array.from({ length: 5 }, () => Math.round(2e5 + 1e6 * random.uniform()));
  const C = sizes.map((_, row) =>
    sizes.map((_, column) => (1 + 4 * random.uniform()) / (1 + Math.abs(row - column))),
  );
  const q = 0.05 + 0.02 * random.uniform();
  return {
    model: {
      ...byPlace(sizes),
      parameters: { q: 0.05, sigma: 0.3, gamma: 0.2, "N[place]": sizes, "C[place][place]": C },
      define: { "infection[place]": "q * S[place] * sum(j, place, C[place][j] * I[j] / N[j])" },
    },
    sizes,
    seeds: sizes.map(() => [0, 15]),
    force: (day, group, infectious) =>
      q *
      (day < 35 ? 1 : 0.6) *
      infectious.reduce((sum, each, other) => sum + (C[group][other] * each) / sizes[other], 0),
  };
}

test.each([
  ["places, by member", places, false],
  ["ages, by member", ages, false],
  ["ages, from their total", ages, true],
])(
  "%s: intervals hold each group's infectious and the counts to come",
  async (name, make, isTotal) => {
    const [states, forecasts, errors] = [[], [], []];
    const days = 63;
    for (let seed = 7001; seed <= 7008; seed++) {
      const { model, ...truth } = make(new Random(seed, 2));
      const course = groupEpidemic({ ...truth, days: days + 14 });
      const byMember = countsByMember(course, model.strata.place, days + 14, seed);
      const counts = isTotal ? totalCounts(byMember) : byMember;
      const data = Object.fromEntries(
        Object.entries(counts).map(([each, points]) => [each, points.slice(0, days)]),
      );
      const result = await assimilate({ model, data, horizon: 14, levels, seed });
      for (const [group, { infectious }] of course.entries()) {
        const band = result.states[`I[p${group}]`];
        for (const [day, people] of infectious.slice(0, days).entries()) {
          if (people < 20) continue;
          states.push(holds(band, day, people));
          errors.push(Math.abs(band.median[day] / people - 1));
        }
      }
      for (const series of result.series)
        forecasts.push(
          ...series.forecast.map((point, ahead) => foresees(point, counts[series.name][days + ahead].value)),
        );
    }
    const error = errors.reduce((sum, each) => sum + each) / errors.length;
    console.log(name, { states: shareOf(states), forecasts: shareOf(forecasts), error });
    expect(shareOf(states)).toBeGreaterThan(0.88);
    expect(shareOf(forecasts)).toBeGreaterThan(0.9);
    expect(error).toBeLessThan(0.15);
  },
  120_000,
);

test.each([
  ["deterministic", 1000],
  ["stochastic", 50],
])("16 ages by 3 doses, %s, keep to the work of a request", (process, particles) => {
  const model = agesByDoses();
  const data = Object.fromEntries(model.strata.age.map((age) => [`cases[${age}]`, pointsOf([2e4, 5e4], 7)]));
  const execution = Execution.start(assimilateTask, { model, data, process, particles, horizon: 1 });
  for (let isDone = false; !isDone; ) {
    const before = execution.work;
    isDone = execution.advance(REQUEST_WORK);
    expect(execution.work - before).toBeLessThan(8 * REQUEST_WORK);
  }
  expect(execution.result().states["I[0-4][two]"].median).toHaveLength(2);
});
