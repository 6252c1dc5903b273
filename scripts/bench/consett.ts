/** Measles in Consett, 1948, under King and Ionides' SIR model. Beta and the recovery rate are per week. */

import { readFileSync } from "node:fs";
import type { Point } from "../../core/series/types.ts";
import { publicDataPath } from "../public-data.ts";

/** Two ends of their search by iterated filtering. */
export const CONSETT_MAXIMA = [
  { Beta: 3.788053, rho: 0.0578516, eta: 0.5884615 },
  { Beta: 4.494849, rho: 0.0705226, eta: 0.4920513 },
];

function weeklyCases(): Point[] {
  const [, ...lines] = readFileSync(publicDataPath("data", "consett-1948.csv"), "utf8").trim().split("\n");
  return lines.map((line) => line.split(",")).map(([date, cases]) => ({ date, value: Number(cases) }));
}

export function consett() {
  return {
    model: {
      parameters: { Beta: 15, rho: 0.5, eta: 0.06, muIR: 2, N: 38_000 },
      states: { S: "eta * N", I: 1, R: "(1 - eta) * N" },
      flows: [
        { from: "S", to: "I", rate: "Beta / 7 * S * I / N" },
        { from: "I", to: "R", rate: "muIR / 7 * I" },
      ],
      outputs: { cases: { flow: "rho * muIR / 7 * I" } },
    },
    data: { cases: weeklyCases() },
    start: "1948-01-03",
    loss: { name: "negative-binomial" as const, size: 10 },
    process: { name: "stochastic" as const, stepsPerDay: 1 },
  };
}
