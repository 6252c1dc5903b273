/** Outbreaks in several groups, by loops that share nothing with the product's solver. */

import { run } from "../../core/index.ts";
import { drawPoisson } from "../../core/math/draws.ts";
import { Random } from "../../core/math/random.ts";
import { pointsOf } from "./calibration.ts";

const PARTS = 20;

/** SEIR in places that each have their own transmission, with a little contact between them. */
export function byPlace(sizes, coupling = 0) {
  return {
    strata: { place: sizes.map((_, at) => `p${at}`) },
    parameters: { "beta[place]": 0.4, sigma: 0.3, gamma: 0.2, coupling, "N[place]": sizes },
    states: { "S[place]": "N[place] - 1", "E[place]": 0, "I[place]": 1, "R[place]": 0 },
    define: {
      "infection[place]": "beta[place] * S[place] * (I[place] + coupling * sum(j, place, I[j])) / N[place]",
    },
    flows: [
      { from: "S[place]", to: "E[place]", rate: "infection[place]" },
      { from: "E[place]", to: "I[place]", rate: "sigma * E[place]" },
      { from: "I[place]", to: "R[place]", rate: "gamma * I[place]" },
    ],
    outputs: { "cases[place]": { flow: "sigma * E[place]" } },
  };
}

/**
 * For each group and day, its onsets and its infectious. `force(day, group, infectious)` is the hazard of infection, and
 * `seeds` has each group's first day and its infectious then.
 */
export function groupEpidemic({ sizes, seeds, days, force }) {
  const people = sizes.map((size) => ({ S: size, E: 0, I: 0 }));
  const course = sizes.map(() => ({ cases: [] as number[], infectious: [] as number[] }));
  for (let day = 0; day < days; day++) {
    for (const [group, [first, seeded]] of seeds.entries()) {
      if (first !== day) continue;
      people[group].S -= 2 * seeded;
      people[group].E += seeded;
      people[group].I += seeded;
    }
    const onsets = sizes.map(() => 0);
    for (let part = 0; part < PARTS; part++) {
      const infectious = people.map(({ I }) => I);
      for (const [group, own] of people.entries()) {
        const [infected, ill] = [(force(day, group, infectious) * own.S) / PARTS, (0.3 * own.E) / PARTS];
        own.I += ill - (0.2 * own.I) / PARTS;
        own.E += infected - ill;
        own.S -= infected;
        onsets[group] += ill;
      }
    }
    for (const [group, { cases, infectious }] of course.entries()) {
      cases.push(onsets[group]);
      infectious.push(people[group].I);
    }
  }
  return course;
}

/** Poisson counts of each group's first `days` days, as the data of its member of `cases`. */
export function countsByMember(course, members, days, seed = 1) {
  const random = new Random(seed, 77);
  return Object.fromEntries(
    course.map(({ cases }, group) => [
      `cases[${members[group]}]`,
      pointsOf(cases.slice(0, days).map((mean) => drawPoisson(random, mean))),
    ]),
  );
}

export function totalCounts(data) {
  const [first, ...others] = Object.values<{ date: string; value: number }[]>(data);
  return {
    cases: first.map(({ date, value }, at) => ({
      date,
      value: others.reduce((total, points) => total + points[at].value, value),
    })),
  };
}

export const AGES_TRUTH = { beta: 0.1, I0: 50, reporting: 0.3 };

/** The built-in `seir-age` in groups of falling size, which mix most with their neighbours. */
export function byAge(count) {
  const age = Array.from({ length: count }, (_, at) => `a${at}`);
  const N = age.map((_, at) => Math.round(80_000 - (60_000 * at) / count));
  const C = N.map((_, row) =>
    N.map((size, at) => (size / 60_000) * (2 / count + 0.8 ** count + 0.4 ** Math.abs(row - at))),
  );
  return { model: "seir-age", strata: { age }, parameters: { N, C } };
}

/** Daily `data` for each member of `byAge`, drawn about the model's means by `draw(mean, group, day)`. */
export async function ageCases(count, days, draw, truth = {}) {
  const input = byAge(count);
  const parameters = { ...input.parameters, ...AGES_TRUTH, ...truth };
  const { outputs } = await run("simulate", { ...input, parameters, days });
  const data = input.strata.age.map((member, group) => {
    const means = outputs[`cases[${member}]`].slice(1);
    return [`cases[${member}]`, pointsOf(means.map((mean, day) => draw(mean, group, day)))];
  });
  return { ...input, data: Object.fromEntries(data) };
}
