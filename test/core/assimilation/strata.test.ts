import { describe, expect, test } from "vitest";
import { resolveModel } from "../../../core/models/index.ts";
import { findRoles } from "../../../core/process/roles.ts";
import { assimilateTask } from "../../../core/tasks/assimilate/task.ts";
import { assimilate, lastOf } from "../../support/assimilation.ts";
import { dateAfter, pointsOf } from "../../support/calibration.ts";
import { expectClose } from "../../support/close.ts";
import { byPlace, countsByMember, groupEpidemic, totalCounts } from "../../support/groups.ts";
import { agesByDoses, BY_AGE } from "../../support/models.ts";
import { noteCodes, runInSteps } from "../../support/tasks.ts";

const rising = (first, days = 12) =>
  pointsOf(Array.from({ length: days }, (_, day) => first * (1 + day) + (day % 3)));
const byAge = { "cases[child]": rising(7), "cases[adult]": rising(2) };
const quick = { particles: 64, horizon: 3 };

const AGES_BY_DOSES = {
  model: agesByDoses(),
  strata: { age: ["child", "adult"] },
  parameters: { N: [2e5, 8e5], C: BY_AGE.parameters["C[age][age]"], uptake: 0.05 },
};

/** A model with a level for each group's people, so that their bands show any particle that gains or loses some. */
function counting(model, stratum, people) {
  return { ...model, outputs: { ...model.outputs, [`people[${stratum}]`]: { level: people } } };
}

const everybody = (index) => ["S", "E", "I", "R"].map((state) => state + index).join(" + ");

describe.each([
  [
    "ages",
    {
      model: counting({ ...BY_AGE, events: [{ ...BY_AGE.events[0], at: 5 }] }, "age", everybody("[age]")),
      data: byAge,
    },
    { child: 2e5, adult: 8e5 },
  ],
  [
    "ages by doses, with vaccination",
    {
      ...AGES_BY_DOSES,
      model: counting(AGES_BY_DOSES.model, "age", `sum(d, dose, ${everybody("[age][d]")})`),
      data: totalCounts(byAge),
    },
    { child: 2e5, adult: 8e5 },
  ],
  [
    "places, one too large for single precision",
    {
      model: counting(byPlace([900, 40_000_001], 1e-4), "place", everybody("[place]")),
      data: { "cases[p0]": pointsOf([0, 0, 0, 0, 0, 0, 0, 0, 9, 12, 15, 20]), "cases[p1]": rising(30) },
    },
    { p0: 900, p1: 40_000_001 },
  ],
])("no group grows or shrinks: %s", (_, input, sizes) => {
  test.each([["adaptive"], [0.2], [{ S: 0.01, I: 0.2, R: 0.2 }]])("with the noise %j", async (stateNoise) => {
    for (const process of ["deterministic", { name: "stochastic", stepsPerDay: 2 }]) {
      const result = await assimilate({ ...quick, ...input, stateNoise, process });
      for (const [member, size] of Object.entries(sizes)) {
        const people = [result, result.projection].flatMap(({ outputs }) =>
          Object.values<number[]>(outputs[`people[${member}]`]).flat(),
        );
        // Bands are kept in single precision, and shown to six digits.
        if (process === "deterministic") for (const each of people) expectClose(each, size, 2e-6);
        else expect(new Set(people)).toEqual(new Set([Math.fround(size)]));
      }
    }
  });
});

test("nor as the share reported is learnt", async () => {
  const model = {
    ...BY_AGE,
    events: [],
    parameters: { ...BY_AGE.parameters, reporting: 0.5 },
    states: { ...BY_AGE.states, "S[age]": "N[age] - 500", "I[age]": 500 },
    outputs: { "cases[age]": { flow: "reporting * infection[age]" } },
    fit: ["q", "reporting"],
  };
  const result = await assimilate({
    ...quick,
    model: counting(model, "age", everybody("[age]")),
    data: byAge,
  });
  expect(noteCodes(result)).toContain("reporting-estimated");
  for (const people of lastOf(result.outputs["people[child]"])) expectClose(people, 2e5, 2e-6);
});

test("nor does the noise change anybody's doses", async () => {
  const model = counting(AGES_BY_DOSES.model, "dose", `sum(j, age, ${everybody("[j][dose]")})`);
  const { outputs } = await assimilate({
    ...quick,
    ...AGES_BY_DOSES,
    model: { ...model, states: { ...model.states, "S[age][two]": 5e4 } },
    parameters: { ...AGES_BY_DOSES.parameters, uptake: 0 },
    data: byAge,
  });
  for (const [dose, size] of Object.entries({ none: 1e6, one: 0, two: 1e5 }))
    for (const people of lastOf(outputs[`people[${dose}]`])) expect(Math.abs(people - size)).toBeLessThan(2);
});

test("results add stages up, and a total's band is that of the particles' sums", async () => {
  const model = { ...BY_AGE, outputs: { ...BY_AGE.outputs, exposed: { level: "E[child] + E[adult]" } } };
  const { states, outputs } = await assimilate({ ...quick, model, data: byAge });
  expect(Object.keys(states).slice(3, 6)).toEqual(["E", "E[child]", "E[adult]"]);
  expect(Object.keys(outputs)).toEqual(["cases", "exposed"]);
  for (const edge of ["lower", "median", "upper"])
    for (const [day, people] of states.E[edge].entries())
      expectClose(people, outputs.exposed[edge][day], 2e-5);
});

describe("roles", () => {
  function rolesOf(request, names) {
    const model = resolveModel(request);
    const series = names.map((name) => ({ name, isFlow: true, spacing: 1 }));
    const roles = findRoles(model, { series, origin: 0 });
    const parameters = (indices) => indices.map((index) => model.parameters[index].name);
    return {
      infected: roles.infected.map((state) => model.states[state]),
      transmission: parameters(roles.transmission),
      ratios: parameters(roles.ratios),
    };
  }

  test("travel and stages do not make the immune infected", () => {
    const plain = byPlace([1e5, 2e5]);
    const flows = [
      ...plain.flows,
      { from: "R[place]", to: "S[place]", rate: "R[place] / 100" },
      { from: "R[place]", to: "R[j in place]", rate: "0.1 * R[place]" },
    ];
    const { infected } = rolesOf({ model: { ...plain, flows, stages: { R: 4 } } }, ["cases"]);
    expect(infected).toEqual(["E[p0]", "E[p1]", "I[p0]", "I[p1]"]);
  });

  test("every place's transmission drifts, but not a vaccine's effect or a period", () => {
    expect(rolesOf({ model: byPlace([1e5, 2e5]) }, ["cases"]).transmission).toEqual(["beta[p0]", "beta[p1]"]);
    expect(rolesOf(AGES_BY_DOSES, Object.keys(byAge))).toMatchObject({ transmission: ["q"], ratios: [] });
  });

  test("a member's series is scaled by its own parameter", () => {
    const model = {
      ...BY_AGE,
      parameters: { ...BY_AGE.parameters, "reported[age]": 0.5 },
      outputs: { "cases[age]": { flow: "reported[age] * infection[age]" } },
    };
    expect(rolesOf({ model }, Object.keys(byAge))).toMatchObject({
      transmission: ["q"],
      ratios: ["reported[child]"],
    });
  });
});

test("a bare name stands for its members, unless they have their own", async () => {
  const input = { ...quick, model: BY_AGE, data: byAge };
  const delay = { mean: 2, sd: 1 };
  const numbers = async (fields) => {
    const { states, estimate } = await assimilate({ ...input, ...fields });
    return { states, estimate };
  };
  for (const [bare, spelt] of [
    [
      { observation: { cases: { delay }, "cases[adult]": {} } },
      { observation: { "cases[child]": { delay } } },
    ],
    [
      { parameters: { "size.cases": 5, "size.cases[adult]": 50 } },
      { parameters: { "size.cases[child]": 5, "size.cases[adult]": 50 } },
    ],
    [{ fit: ["q", "size.cases"] }, { fit: ["q", "size.cases[child]", "size.cases[adult]"] }],
    [{ stateNoise: { "I[adult]": 0.3, I: 0.1 } }, { stateNoise: { "I[child]": 0.1, "I[adult]": 0.3 } }],
  ]) {
    expect(await numbers(bare)).toEqual(await numbers(spelt));
    expect(await numbers(bare)).not.toEqual(await numbers({}));
  }
});

test("a place whose outbreak starts a month later is empty until then, and followed after", async () => {
  const sizes = [5e5, 3e5];
  const course = groupEpidemic({
    sizes,
    seeds: [
      [0, 20],
      [30, 20],
    ],
    days: 60,
    force: (_, group, infectious) => ([0.35, 0.5][group] * infectious[group]) / sizes[group],
  });
  const data = countsByMember(course, ["p0", "p1"], 60);
  const model = { ...byPlace(sizes), reproductionNumber: 1 };
  const { states, notes } = await assimilate({ model, data, horizon: 0 });
  expect(states["I[p1]"].median[28]).toBeLessThan(1);
  for (const [group, { infectious }] of course.entries())
    expectClose(states[`I[p${group}]`].median[59], infectious[59], 0.2);
  expect(notes.filter(({ level }) => level === "warning")).toEqual([]);
});

test("notes speak of totals and families", async () => {
  const sizes = [3000, 2000, 2000, 2000, 2000];
  const course = groupEpidemic({
    sizes,
    seeds: sizes.map(() => [0, 20]),
    days: 40,
    force: (_, group, infectious) => (1.5 * infectious[group]) / sizes[group],
  });
  const data = countsByMember(course, ["p0", "p1", "p2", "p3", "p4"], 40);
  const input = { ...quick, model: { ...byPlace(sizes), reproductionNumber: 1 }, parameters: { beta: 1.5 } };
  const { notes } = await assimilate({ ...input, data: totalCounts(data) });
  const said = Object.fromEntries(notes.map(({ code, message }) => [code, message]));
  expect(said["susceptible-depleted"]).toContain('"S" is all but');
  expect(said["parameters-held"]).toContain("N (5 values)");
  expect(noteCodes(await assimilate({ ...input, data: { ...data, ...totalCounts(data) } }))).toContain(
    "counted-twice",
  );
});

describe.each(["deterministic", "stochastic"])("events and tables, %s", (process) => {
  const points = [1, 9].map((day, at) => ({ date: dateAfter(day), value: [1, 0.5][at] }));
  const model = {
    ...BY_AGE,
    curves: { mobility: { name: "table", points } },
    define: { "infection[age]": `mobility * ${BY_AGE.define["infection[age]"]}` },
    events: [{ at: dateAfter(6), from: "S[child]", to: "R[child]", amount: 50_000 }],
  };
  const input = { ...quick, model, process, data: byAge };

  test("an event happens once, and a table is held beyond its end", async () => {
    const result = await assimilate(input);
    const immune = [...result.states["R[child]"].median, ...result.projection.states["R[child]"].median];
    expect(immune.map((people) => Math.floor(people / 50_000))).toEqual(
      immune.map((_, day) => Number(day >= 5)),
    );
    expect(noteCodes(result)).toEqual(expect.arrayContaining(["table-held", "rt-next-generation"]));
  });

  test.each(["adaptive", 0.1])(
    "slices and later data give the same bits, with the noise %s",
    async (stateNoise) => {
      const whole = await assimilate({ ...input, stateNoise });
      const days = (from, to) =>
        Object.fromEntries(Object.entries(byAge).map(([name, all]) => [name, all.slice(from, to)]));
      const { checkpoint } = await assimilate({ ...input, stateNoise, data: days(0, 6) });
      expect(await assimilate({ checkpoint, data: days(6, 12) })).toEqual(whole);
      expect((await runInSteps(assimilateTask, { ...input, stateNoise }, [90, 700, 3000])).result).toEqual(
        whole,
      );
    },
  );
});
