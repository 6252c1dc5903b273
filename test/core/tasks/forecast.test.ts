import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { exampleCounts } from "../../../core/forecast/example.ts";
import { InputError, render, run } from "../../../core/index.ts";
import { Execution, REQUEST_WORK } from "../../../core/tasks/engine/execution.ts";
import { forecastTask } from "../../../core/tasks/forecast/task.ts";
import { noteCodes } from "../../support/tasks.ts";
import { daily, times, weekly } from "../forecast/support.ts";

const file = readFileSync(new URL("../../../examples/synthetic-cases.csv", import.meta.url), "utf8");
const series = weekly([120, 150, 210, 260, 300, 310, 280, 240]);
const rowsOf = (result) => render("forecast", result, { format: "csv" }).trim().split("\n");

test("the example file is what its script makes", () => {
  expect(file.trim().split("\n").slice(1)).toEqual(exampleCounts().map((day) => Object.values(day).join()));
});

test("a default forecast of five years of days, with a leading series, takes one request", () => {
  const days = daily(times(1826, (day) => Math.round(300 + 200 * Math.sin(day / 40))));
  expect(Execution.start(forecastTask, { series: days, leading: days }).advance(REQUEST_WORK)).toBe(true);
});

test("leading names a column of the file", async () => {
  const { leading } = await run("forecast", { column: "deaths", leading: "cases" }, { file });
  expect(leading.used).toBe(true);
  expect(Math.abs(leading.lag - 16)).toBeLessThanOrEqual(3);
});

test("an unknown leading column is blamed on leading", async () => {
  await expect(run("forecast", { column: "deaths", leading: "x" }, { file })).rejects.toThrow(/Set leading/);
});

test("points given inline can be both cut and labelled", async () => {
  const result = await run("forecast", { series, to: "2024-06-15", location: "North" });
  expect(result).toMatchObject({ location: "North", lastDate: "2024-06-15" });
});

describe("the hubverse CSV", () => {
  test("counts horizons from the last date with data", async () => {
    const result = await run("forecast", { series, location: "06", levels: [0.25, 0.5] });
    const rows = rowsOf(result);
    expect(rows[0]).toBe(
      "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value",
    );
    expect(rows[4]).toBe(`2024-06-29,wk inc,2,2024-07-13,06,quantile,0.5,${result.forecast[1].median}`);
    expect(rows).toHaveLength(9);
  });

  test("takes a hub's own target and reference date", async () => {
    const result = await run("forecast", { series, target: "wk inc flu hosp", referenceDate: "2024-07-06" });
    expect(rowsOf(result)[1]).toMatch(/^2024-07-06,wk inc flu hosp,0,2024-07-06,all,quantile,0.01,/);
  });

  test("warns of a reference date that a hub would refuse", async () => {
    const codesFor = async (referenceDate) => noteCodes(await run("forecast", { series, referenceDate }));
    expect(await codesFor("2024-07-03")).toContain("reference-date");
    expect(await codesFor("2024-07-06")).not.toContain("reference-date");
  });

  test("gives a hub's target data its own location codes back", async () => {
    const lines = ["06,California", "48,Texas"].flatMap((place) =>
      series.map(({ date, value }) => `${date},${place},${value}`),
    );
    const file = ["date,location,location_name,value", ...lines].join("\n");
    const { locations } = await run("forecast", { allLocations: true }, { file });
    expect(locations.map(({ location }) => location)).toEqual(["06", "48"]);
  });

  test("holds every place of a file", async () => {
    const lines = ["North", "=South"].flatMap((place) =>
      series.map(({ date, value }) => `${date},${place},${value}`),
    );
    const result = await run(
      "forecast",
      { allLocations: true },
      { file: ["date,location,cases", ...lines].join("\n") },
    );
    const places = rowsOf(result)
      .slice(1)
      .map((row) => row.split(",")[4]);
    expect(new Set(places)).toEqual(new Set(["North", "'=South"]));
    expect(places).toHaveLength(2 * 4 * 23);
    expect(render("forecast", result, { format: "text" })).toMatch(/North +2024-07-06/);
    expect(render("forecast", result, { format: "svg" })).toContain("North");
  });
});

test("the report is a short table with sentences", async () => {
  const text = render("forecast", await run("forecast", { column: "cases", threshold: 600 }, { file }), {
    format: "text",
  });
  expect(text).toMatch(/rising: about [\d,]+ next week/);
  expect(text).toMatch(/The chance of a day above 600 by 24 Jan 2026 is \d+%/);
  expect(text.split("\n").length).toBeLessThan(22);
});

test.each([
  [{}, /series is required/],
  [{ series: daily([1, 2, 3]) }, /at least 7 days/],
  [{ series: weekly([null, -4]) }, /less than a week/],
  [{ series, horizon: 27 }, /27 weeks is past the limit of 26/],
  [{ series, horizon: 2, weeksEnding: ["2024-07-06"] }, /Give one of them/],
  [{ series, weeksEnding: ["2024-05-04"] }, /first usable week ends on 2024-05-11/],
  [{ series, weeksEnding: ["2025-06-28"] }, /at most 182 days/],
  [{ series, serialInterval: [5] }, /mean and sd by name/],
  [{ series, leading: "cases" }, /no file was given/],
  [{ series, allLocations: true }, /Send the file/],
  [{ locations: times(2, () => ({ location: "A", series })) }, /"A" twice/],
  [{ locations: [{ location: "A", series }], population: 9 }, /Give each its own/],
  [{ locations: [{ location: "A", series: daily([1]) }] }, /No place can be forecast. "A"/],
])("refuses bad input %#", async (input, message) => {
  const error = await run("forecast", input).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});
