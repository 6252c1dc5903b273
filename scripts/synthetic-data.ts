/** Writes the synthetic data of docs/examples.md: `simulate` runs each example's own model at known values. */

import { readFileSync, writeFileSync } from "node:fs";
import { type Cell, toCsv } from "../core/base/tables.ts";
import { run } from "../core/index.ts";
import { sum } from "../core/math/summary.ts";
import { dayFromIso, isoFromDay } from "../core/series/calendar.ts";

const examplePath = (name: string): URL => new URL(`../examples/${name}`, import.meta.url);
const noise = { name: "negative-binomial", size: 30 } as const;

function modelOf(example: string, truth: Record<string, number>) {
  const { model, strata, population, parameters, start } = JSON.parse(
    readFileSync(examplePath(example), "utf8"),
  ).input;
  return { model, strata, population, parameters: { ...parameters, ...truth }, start };
}

async function byAge(): Promise<string> {
  const truth = modelOf("age-groups.json", { beta: 0.04, I0: 40, reporting: 0.3 });
  const { dates = [], replicates = [] } = await run("simulate", { ...truth, days: 112, step: "week", noise });
  const labels = { "0-4": "00-04", "5-17": "05-17", "18-64": "18-64", "65+": "65 and over" };
  const rows = dates.slice(1).flatMap((date, week): Cell[][] => {
    const groups = Object.entries(labels).map(([age, label]) => ({
      label,
      cases: Number(replicates[0][`cases[${age}]`][week + 1]),
    }));
    const all = { label: "All ages", cases: sum(groups.map(({ cases }) => cases)) };
    return [...groups, all].map(({ label, cases }) => [date, label, cases]);
  });
  return toCsv(["week_ending", "age_group", "cases"], rows);
}

/** The first run that takes off, since only such an outbreak would be studied. */
async function outbreak(): Promise<string> {
  const truth = modelOf("outbreak-fit.json", { beta: 0.6 });
  const result = await run("simulate", {
    ...truth,
    days: 60,
    process: "stochastic",
    noise: "poisson",
    replicates: 20,
  });
  const { dates = [], replicates = [], finalSize, extinction } = result;
  const { cases } =
    replicates[Number(finalSize?.values.findIndex((size) => size >= Number(extinction?.threshold)))];
  return toCsv(["date", "cases"], dates.map((date, day) => [date, cases[day]]).slice(1));
}

/** Mobility falls by half over a week, comes back in part, and is lower at weekends. It runs 14 days past the counts. */
async function withMobility(): Promise<string> {
  const [counted, days] = [100, 114];
  const truth = modelOf("mobility.json", { beta: 0.5, effect: 2, arrivals: 800 });
  const ramp = (day: number, from: number, to: number): number =>
    Math.min(1, Math.max(0, (day - from) / (to - from)));
  const rows = Array.from({ length: days + 1 }, (_, day) => [
    isoFromDay(dayFromIso(truth.start) + day),
    Math.round(-55 * ramp(day, 24, 31) + 30 * ramp(day, 75, 100) + (day % 7 < 2 ? -8 : 3)),
  ]);
  const file = toCsv(["date", "mobility_change"], rows);
  const { replicates = [] } = await run("simulate", { ...truth, days: counted, noise }, { file });
  return toCsv(
    ["date", "cases", "mobility_change"],
    rows.map(([date, mobility], day) => [date, replicates[0].cases[day], mobility]),
  );
}

const FILES = { "cases-by-age": byAge, outbreak, "cases-and-mobility": withMobility };
for (const [name, make] of Object.entries(FILES))
  writeFileSync(examplePath(`synthetic-${name}.csv`), await make());
