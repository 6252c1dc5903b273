import fc from "fast-check";
import { expect, test } from "vitest";
import { isoFromDay } from "../../../core/series/calendar.ts";
import { noteCodes } from "../../support/tasks.ts";
import { always, between, daily, forecast, LAST_DAY, noisy, seeds, weekly } from "./support.ts";

const ordinary = {
  mean: between(50, 50_000),
  weeks: fc.integer({ min: 27, max: 80 }),
  stepsPerWeek: fc.constantFrom(1, 7),
  seed: seeds,
};

function codesFor({ mean, weeks, stepsPerWeek, seed }, change = (values) => values, options = {}) {
  const values = change(noisy(Array(weeks * stepsPerWeek).fill(mean), 0.05, seed), stepsPerWeek);
  const step = stepsPerWeek === 7 ? "day" : "week";
  const length = "weeksEnding" in options ? {} : { horizon: 1 };
  return noteCodes(
    forecast({ series: (step === "day" ? daily : weekly)(values), step, ...length, ...options }),
  );
}

test("an ordinary series is only told of the assumed serial interval", () => {
  always(ordinary, (given) => expect(codesFor(given)).toEqual(["assumed-serial-interval"]));
});

test.each([
  ["few-cases", (values, perWeek) => values.map((_, index) => (index % perWeek === 0 ? index % 3 : 0))],
  ["short-history", (values, perWeek) => values.slice(-3 * perWeek)],
  ["non-integer", (values) => values.map((value) => value / 7 + 0.01)],
  ["stale-data", (values, perWeek) => [...values, ...Array(2 * perWeek).fill(null)]],
  ["long-gap", (values, perWeek) => values.fill(null, -8 * perWeek, -4 * perWeek)],
  ["missing-values", (values) => values.with(-3, null)],
  ["sudden-change", (values, perWeek) => values.map((value) => 3 * value).fill(0, -3 * perWeek)],
  ["late-reports", (values) => values.with(-1, 0)],
])("%s", (code, change) => {
  always(ordinary, (given) => expect(codesFor(given, change)).toContain(code));
});

test("a horizon past four weeks, or weeks long after the data, are flagged", () => {
  const given = { mean: 500, weeks: 30, stepsPerWeek: 1, seed: 1 };
  expect(codesFor(given, undefined, { horizon: 4 })).not.toContain("long-horizon");
  expect(codesFor(given, undefined, { horizon: 5 })).toContain("long-horizon");
  expect(codesFor(given, undefined, { weeksEnding: [isoFromDay(LAST_DAY + 21)] })).toContain("stale-data");
  expect(codesFor(given, undefined, { population: 100 })).toContain("population-exceeded");
});
