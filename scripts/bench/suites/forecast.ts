/** The default forecast, warm: the task through `run`, input checks included, and a whole request's work. */

import { exampleCounts } from "../../../core/forecast/example.ts";
import { render, run } from "../../../core/index.ts";
import { sum } from "../../../core/math/summary.ts";
import { cpuMilliseconds, printTable } from "../measure.ts";

const DAYS = 300;
const PLACES = 50;
const REPEATS = { warmUp: 300, rounds: 15, callsPerRound: 20 };

const counts = exampleCounts().slice(-DAYS);
const cases = counts.map(({ date, cases: value }) => ({ date, value }));
const deaths = counts.map(({ date, deaths: value }) => ({ date, value }));
const weeks = cases
  .map(({ date }, day) => ({ date, value: sum(cases.slice(day - 6, day + 1).map(({ value }) => value)) }))
  .filter((_, day) => day % 7 === 6);
const file = ["date,cases", ...cases.map(({ date, value }) => `${date},${value}`)].join("\n");
const locations = Array.from({ length: PLACES }, (_, place) => ({
  location: `place ${place}`,
  series: weeks.map(({ date, value }) => ({ date, value: value * (place + 1) })),
}));
const result = await run("forecast", { series: cases });

printTable(
  "forecast: four weeks ahead, 23 levels",
  ["input", "CPU ms"],
  [
    [`${DAYS} days`, await cpuMilliseconds(() => run("forecast", { series: cases }), REPEATS)],
    [
      `${DAYS} days, from CSV to JSON text`,
      await cpuMilliseconds(async () => JSON.stringify(await run("forecast", {}, { file })), REPEATS),
    ],
    [
      `${DAYS} days with a leading series`,
      await cpuMilliseconds(() => run("forecast", { series: deaths, leading: cases }), REPEATS),
    ],
    [`${weeks.length} weeks`, await cpuMilliseconds(() => run("forecast", { series: weeks }), REPEATS)],
    [
      `${PLACES} places of ${weeks.length} weeks`,
      await cpuMilliseconds(() => run("forecast", { locations }), { warmUp: 3, callsPerRound: 1 }),
    ],
    ["drawing the SVG", await cpuMilliseconds(() => render("forecast", result, { format: "svg" }), REPEATS)],
  ],
);
