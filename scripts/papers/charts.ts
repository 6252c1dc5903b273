/** Draws the charts of docs/papers.md. Each shows computed values only: the papers' data stay out of the repository. */

import { readFileSync, writeFileSync } from "node:fs";
import { render, run } from "../../core/index.ts";
import { publicDataPath } from "../public-data.ts";

const CHARTS = [
  { paper: "libotte", example: "libotte-backtest-raw", data: "rio-state-2020", chart: "estimates" },
  { paper: "dutra", example: "dutra", data: "brazil-2020", chart: "states" },
  { paper: "gan-ma", example: "gan-ma", data: "four-countries-2020", chart: "ranking" },
  { paper: "cunha", example: "cunha", data: "rio-city-hospital-2020", chart: "posterior" },
  { paper: "aronna-moschen", example: "aronna-moschen-early-assumption", data: "rio-city-onset-2020" },
];

const root = new URL("../../", import.meta.url);
for (const { paper, example, data, chart } of CHARTS) {
  const { task, input } = JSON.parse(readFileSync(new URL(`examples/${example}.json`, root), "utf8"));
  const result = await run(task, input, { file: readFileSync(publicDataPath("data", `${data}.csv`)) });
  writeFileSync(
    new URL(`docs/images/${paper}.svg`, root),
    render(task, result as never, { format: "svg", chart }),
  );
}
