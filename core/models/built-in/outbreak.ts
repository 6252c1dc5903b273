import type { Declaration } from "../schema.ts";
import { people, perDay, population, smallShare } from "./parameters.ts";

export const outbreak: Declaration = {
  name: "outbreak",
  description:
    "A small closed outbreak, as in a school or care home: SEIR with stages, for the stochastic process.",
  parameters: {
    beta: perDay(0.6, [0, 5], "transmission rate"),
    sigma: perDay(0.5, [0.05, 2], "one over the mean time from infection to being infectious"),
    gamma: perDay(0.3, [0.05, 2], "one over the mean time for which a person is infectious"),
    N: population(200, "people in the setting who can be infected"),
    I0: people(1, [1, "0.5 * N"], "infectious people at the start"),
    reporting: smallShare(1, [0.01, 1], "share of infections reported as cases"),
  },
  states: { S: "N - I0", E: 0, I: "I0", R: 0 },
  stages: { E: 2, I: 2 },
  define: { onset: "sigma * E" },
  flows: [
    { from: "S", to: "E", rate: "beta / N * S * I" },
    { from: "E", to: "I", rate: "onset" },
    { from: "I", to: "R", rate: "gamma * I" },
  ],
  outputs: {
    cases: { flow: "reporting * onset", meaning: "new reported cases" },
    infectious: { level: "I", meaning: "people who are infectious", fit: ["gamma"] },
  },
  reproductionNumber: "beta * S / (gamma * N)",
  population: "N",
  transmission: "beta",
  fit: ["beta"],
};
