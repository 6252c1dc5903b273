/** `npx node scripts/example.ts` writes the synthetic example's files. */

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { toCsv } from "../core/base/tables.ts";
import { EXAMPLE_POPULATION, exampleCounts } from "../core/forecast/example.ts";

const counts = exampleCounts();
const weeks = Array.from({ length: counts.length / 7 }, (_, week) => counts.slice(7 * week, 7 * week + 7));
const series = weeks.map((days) => ({
  date: days[6].date,
  value: days.reduce((total, { cases }) => total + cases, 0),
}));
const input = { location: "Synthetic example", population: EXAMPLE_POPULATION, threshold: 5000, series };
const onePointALine = JSON.stringify({ task: "forecast", input }, null, 2).replace(
  /\{\s+("date": "[\d-]+"),\s+("value": \d+)\s+\}/g,
  "{ $1, $2 }",
);

const folder = join(import.meta.dirname, "../examples");
writeFileSync(join(folder, "forecast.json"), `${onePointALine}\n`);
writeFileSync(
  join(folder, "synthetic-cases.csv"),
  toCsv(["date", "cases", "deaths"], counts.map(Object.values)),
);
