import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { readSeries } from "../../core/index.ts";
import { mean, median, sum } from "../../core/math/summary.ts";
import { calibrate, dateAfter } from "../support/calibration.ts";
import { expectClose } from "../support/close.ts";
import { IN_FULL, readDataFile } from "../support/reference.ts";
import { noteCodes } from "../support/tasks.ts";

const WALK = { model: "seir", curves: { beta: "random-walk" } };
const COUNTRIES = "four-countries-2020.csv";
const SERIES = [
  ["Brazil", "brazil-2020.csv", { column: "cases" }, 210e6],
  ["Rio", "rio-state-2020.csv", { column: "cases" }, 17e6],
  ...Object.entries({ Belgium: 11e6, France: 65e6, India: 1380e6, Italy: 60e6 }).map(
    ([location, population]) => [location, COUNTRIES, { location }, population],
  ),
];

/** The share of the counts by which the weekly totals are missed, and Rt over the fitted dates. */
function assess({ dates, trainTo, fitted, rt }) {
  const [{ observed, value, step }] = Object.values(fitted);
  const last = dates.indexOf(trainTo);
  const errors = Array(last + 1).fill(0);
  for (let at = 1; at <= last; at++)
    if (observed[at] !== null)
      errors[step === "day" ? Math.floor((at - 1) / 7) : at] += observed[at] - value[at];
  return {
    miss: sum(errors.map(Math.abs)) / sum(observed.slice(1, last + 1).map(Number)),
    rts: rt.value.slice(0, last + 1),
  };
}

describe.each(SERIES)("%s in 2020", (_, name, options, population) => {
  const file = readDataFile(name);

  test("constant rates fit poorly, and the warning points to the random walk", async () => {
    const { notes } = await calibrate({ model: "seir", population, ...options, horizon: 0 }, file);
    expect(notes.find(({ code }) => code === "poor-fit").message).toContain('{"beta":"random-walk"}');
  });

  test.each([population, undefined])(
    "which follows it with a plausible Rt, at the population %s",
    async (population) => {
      const result = await calibrate({ ...WALK, population, ...options }, file);
      const { miss, rts } = assess(result);
      expect(miss).toBeLessThan(0.15);
      expect(Math.min(...rts)).toBeGreaterThan(0.5);
      expect(Math.max(...rts)).toBeLessThan(6);
      expect(result.converged).toBe(true);
      for (const code of ["poor-fit", "not-identified", "on-bound"])
        expect(noteCodes(result)).not.toContain(code);
    },
  );
});

test("squares on France miss its small first wave, and say so", async () => {
  const { notes } = await calibrate(
    { model: "seir", population: 65e6, location: "France", loss: "squares" },
    readDataFile(COUNTRIES),
  );
  expect(notes.find(({ code }) => code === "poor-fit").message).toMatch(
    /to 2020-05-26 it has 1,\d{3} where the data have 142,482/,
  );
});

test("the random walk follows series that had no part in choosing its defaults", async () => {
  const strides = { jhu: 13, japan: 90, haiti: 5, brazil: 9, canada: 18, ilinet: 30, hungary: 12 };
  const misses = [];
  for (const [source, stride] of Object.entries(strides)) {
    const lines = gunzipSync(readDataFile(`../corpus/${source}.jsonl.gz`))
      .toString()
      .trim()
      .split("\n");
    for (const line of lines.filter((_, at) => at % stride === 3)) {
      const { id, disease, step, start, values } = JSON.parse(line);
      const [spacing, length] = step === "day" ? [1, 364] : [7, 104];
      const points = values
        .slice(0, length)
        .map((value, at) => ({ date: dateAfter(at * spacing, start), value }));
      const result = await calibrate({
        ...WALK,
        data: { [disease === "covid-deaths" ? "deaths" : "cases"]: points },
      });
      const { miss, rts } = assess(result);
      expect([id, result.converged, noteCodes(result).includes("poor-fit")]).toEqual([id, true, false]);
      expect(Math.min(...rts), id).toBeGreaterThan(0.35);
      expect(Math.max(...rts), id).toBeLessThan(3);
      misses.push(miss);
    }
  }
  expect(misses).toHaveLength(37);
  expectClose(median(misses), 0.13, 0, 0.01);
});

const PROJECTIONS = [
  ["constant rates", {}, [0.93, 0.84, 0.76, 0.61], 7],
  ["a random walk", WALK, [0.87, 0.87, 0.86, 0.83], 25],
  ...(IN_FULL ? [["constant rates and squares", { loss: "squares" }, [0.86, 0.84, 0.81, 0.63], 15]] : []),
];

test.each(PROJECTIONS)(
  "with %s, the projection's interval covers what the manual says",
  async (label, more, shares, won) => {
    const weeks = [[], [], [], []];
    const wins = [];
    for (const [, name, options, population] of SERIES) {
      const { points } = await readSeries(readDataFile(name), options);
      for (let origin = 70; origin < points.length - 28; origin += 28) {
        const input = {
          model: "seir",
          population,
          data: { cases: points },
          trainTo: points[origin].date,
          levels: [0.025, 0.975],
        };
        const { projection, heldBack } = await calibrate({ ...input, ...more });
        projection.series.cases.points.forEach(({ observed, quantiles: [lower, upper] }, day) => {
          weeks[Math.floor(day / 7)].push(Number(lower <= observed && observed <= upper));
        });
        wins.push(Number(heldBack.cases.rmse < heldBack.cases.naive.rmse));
      }
    }
    if (IN_FULL) console.info(label, weeks.map(mean), sum(wins));
    shares.forEach((share, week) => {
      expectClose(mean(weeks[week]), share, 0, 0.02, `week ${week + 1}`);
    });
    expect(wins).toHaveLength(44);
    expectClose(sum(wins), won, 0, 1);
  },
);

test("scenarios from a fit to Rio's cases alone mark its deaths as an assumption", async () => {
  const scenarios = [{ changes: [{ parameter: "beta", factor: 0.7 }] }];
  const input = { ...WALK, population: 17e6, column: "cases", scenarios };
  const result = await calibrate(input, readDataFile("rio-state-2020.csv"));
  const { cases, deaths } = result.scenarios[0].summary;
  expect([cases.assumed, deaths.assumed, noteCodes(result).includes("output-assumed")]).toEqual([
    false,
    true,
    true,
  ]);
  expect(cases.changeQuantiles.at(-1)).toBeLessThan(0);
});
