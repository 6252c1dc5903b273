import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { run } from "../../core/index.ts";
import { dateAfter, pointsOf } from "../support/calibration.ts";
import { cli, useScratch } from "../support/cli.ts";
import { totalCounts } from "../support/groups.ts";
import { BY_AGE } from "../support/models.ts";
import { toCsv } from "../support/outbreak.ts";
import { bearer, KEY, useProbedWorker } from "../support/worker.ts";

const worker = useProbedWorker();
const quick = { particles: 64, horizon: 3 };

const numbersOf = ({ forecast, states, estimate, rt, extinctionProbability }) => ({
  forecast,
  states,
  estimate,
  rt,
  extinctionProbability,
});

test("a stochastic tracker gives the task's bits, as counts arrive and its table grows", async () => {
  const { trackers } = worker.client;
  const table = (values) => ({
    beta: { name: "table", points: values.map((value, at) => ({ date: dateAfter(1 + 7 * at), value })) },
  });
  const settings = {
    ...quick,
    model: "seir",
    population: 500,
    process: "stochastic",
    curves: table([0.5, 0.4]),
  };
  const series = pointsOf([1, 0, 2, 1, 3, 0, 1, 0, 0, 1, ...Array(14).fill(0)]);
  const { secret } = await trackers.put("ward", { ...settings, series: series.slice(0, 10) });
  await trackers.forecast("ward");
  await trackers.deliver("ward", secret, series.slice(10));
  const before = numbersOf(await trackers.forecast("ward"));
  expect(before).toEqual(numbersOf(await run("assimilate", { ...settings, data: { cases: series } })));
  expect(before.extinctionProbability).toBeGreaterThan(0);

  const longer = { ...settings, curves: table([0.5, 0.4, 0.1, 0.1]) };
  await trackers.put("ward", longer);
  const after = numbersOf(await trackers.forecast("ward"));
  expect(after).toEqual(numbersOf(await run("assimilate", { ...longer, data: { cases: series } })));
  expect(after).not.toEqual(before);
});

describe("a tracker of a stratified model", () => {
  const scratch = useScratch();
  const settings = {
    ...quick,
    model: { ...BY_AGE, events: [{ at: dateAfter(8), from: "S[age]", to: "R[age]", amount: 1000 }] },
    strata: { age: ["young", "old"] },
    parameters: {
      N: [3e5, 1e5],
      C: [
        [8, 2],
        [3, 5],
      ],
    },
  };
  const counts = (first) =>
    pointsOf(Array.from({ length: 20 }, (_, day) => first + 2 * day + ((7 * day) % 5)));
  const data = { "cases[young]": counts(30), "cases[old]": counts(12) };
  const rows = (from, to) =>
    [
      "date,age,cases",
      ...["old", "young"].flatMap((age) =>
        data[`cases[${age}]`].slice(from, to).map(({ date, value }) => `${date},${age},${value}`),
      ),
    ].join("\n");

  test.each([
    ["cases", totalCounts(data).cases],
    ["cases[old]", data["cases[old]"]],
  ])("follows %s alone, from a file of all members or of its own", async (output, series) => {
    const { trackers } = worker.client;
    const id = output === "cases" ? "total" : "member";
    const { secret } = await trackers.put(id, { ...settings, ...(output !== "cases" && { output }) });
    await trackers.deliver(id, secret, rows(0, 19));
    await trackers.deliver(id, secret, toCsv(series.slice(-1)));
    expect(numbersOf(await trackers.forecast(id))).toEqual(
      numbersOf(await run("assimilate", { ...settings, data: { [output]: series } })),
    );
  });

  test("follows every member, from files, late points and a revision", async () => {
    const { trackers } = worker.client;
    const tracker = (args, env = {}, input?) =>
      cli(["tracker", ...args], { input, env: { EPIEDGE_KEY: KEY, EPIEDGE_REMOTE: worker.url, ...env } });
    writeFileSync(scratch("settings.json"), JSON.stringify(settings));
    const made = await tracker(["put", "ages", scratch("settings.json"), "--all-locations", "--json"]);
    const { secret } = JSON.parse(made.stdout);
    expect(
      (await tracker(["deliver", "ages", "-"], { EPIEDGE_SECRET: secret }, rows(0, 18))).stdout,
    ).toContain("36 added");
    await trackers.forecast("ages");
    await trackers.deliver("ages", secret, rows(18, 19));
    const last = data["cases[old]"].slice(-1);
    for (const [location, series] of [
      ["old", [{ ...last[0], value: 1 }]],
      ["young", data["cases[young]"].slice(-1)],
      ["old", last],
    ]) {
      await trackers.deliver("ages", secret, [{ location, series }]);
      await trackers.forecast("ages");
    }

    const expected = await run("assimilate", { ...settings, data });
    const { locations } = await trackers.forecast("ages");
    expect(locations.map(({ location, forecast }) => [location, forecast])).toEqual(
      ["young", "old"].map((age, at) => [age, expected.series[at].forecast]),
    );
    const old = JSON.parse((await tracker(["forecast", "ages", "--location", "old", "--json"])).stdout);
    expect(Object.keys(old.states)).toEqual(["S", "E", "I", "R"].flatMap((name) => [name, `${name}[old]`]));
    expect(old.states["I[old]"]).toEqual(expected.states["I[old]"]);
    expect((await trackers.record("ages")).forecasts).toBeGreaterThan(0);
    for (const query of ["csv", "svg", "text"]
      .flatMap((format) => [format, `${format}&location=old`])
      .concat("svg&location=old&chart=states")) {
      const response = await worker.fetch(`/v1/trackers/ages/forecast?format=${query}`, {
        headers: bearer(),
      });
      const text = await response.text();
      expect([query, response.status, /undefined|NaN/.test(text), text.includes("old")]).toEqual([
        query,
        200,
        false,
        true,
      ]);
    }

    await expect(trackers.deliver("ages", secret, [{ location: "infant", series: last }])).rejects.toThrow(
      /"infant" is not one of the model's groups/,
    );
    await expect(trackers.deliver("ages", secret, `date,cases\n${last[0].date},5`)).rejects.toThrow(
      /strataColumns/,
    );
  });
});
