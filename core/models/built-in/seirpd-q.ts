import type { Declaration } from "../schema.ts";
import { inUnit, people, perDay, population, share } from "./parameters.ts";

export const seirpdQ: Declaration = {
  name: "seirpd-q",
  description:
    "Susceptible, exposed, infectious, diagnosed (P), removed and dead, with removal into quarantine (Libotte et al. 2020). C is the running total of diagnoses.",
  parameters: {
    // The paper's bound of 1e-6, scaled from its population to any other.
    beta: inUnit("per person and day")(
      3.6593e-8,
      [0, "17.264943 / N"],
      "transmission rate, not divided by N",
    ),
    omega: perDay(0.013398, [0, 0.025], "rate of removal into quarantine"),
    d0: perDay(0.014557, [0, 0.025], "death rate of the diagnosed at t = 0"),
    d1: perDay(0, [0, 0.5], "rate at which the death rate decays"),
    E0: people(225.342, [0, "min(10000, 0.1 * N)"], "exposed people at the start"),
    sigma: perDay(1 / 5.8, [0.05, 2], "rate at which incubation ends"),
    rho: share(0.6, [0, 1], "share of infections that are not diagnosed"),
    gamma: perDay(1 / 16.7, [0.02, 1], "recovery rate"),
    N: population(17_264_943),
    I0: people(8, [0, "0.01 * N"], "undiagnosed infectious people at the start"),
    P0: people(8, [0, "0.01 * N"], "diagnosed people at the start"),
    C0: people(8, [0, "0.01 * N"], "diagnoses up to the start"),
  },
  curves: { d: { name: "decay", initial: "d0", rate: "d1", from: "0" } },
  states: { S: "N - E0 - I0 - P0", E: "E0", I: "I0", P: "P0", R: 0, D: 0, C: "C0" },
  define: { diagnosis: "sigma * (1 - rho) * E", death: "d * P" },
  flows: [
    { from: "S", to: "E", rate: "beta * S * I" },
    { from: "E", to: "I", rate: "sigma * rho * E" },
    { from: "E", to: "P", rate: "diagnosis" },
    { from: "S", to: "R", rate: "omega * S" },
    { from: "E", to: "R", rate: "omega * E" },
    { from: "I", to: "R", rate: "(gamma + omega) * I" },
    { from: "P", to: "R", rate: "gamma * P" },
    { from: "P", to: "D", rate: "death" },
    { to: "C", rate: "diagnosis" },
  ],
  outputs: {
    cases: { flow: "diagnosis", meaning: "new diagnoses" },
    deaths: { flow: "death", meaning: "new deaths" },
  },
  reproductionNumber: "beta * S * sigma * rho / ((sigma + omega) * (gamma + omega))",
  population: "N",
  transmission: "beta",
  fit: ["beta", "omega", "d0", "E0"],
};
