import type { Declaration } from "../schema.ts";
import { people, perDay, population, seedPeople, smallShare } from "./parameters.ts";

const common = {
  gamma: perDay(0.2, [0.05, 1], "rate at which infectiousness ends"),
  N: population(1_000_000),
  I0: seedPeople(10, [1e-4, "0.1 * N"], "infectious people at the start"),
  reporting: smallShare(1, [1e-6, 1], "share of infections reported as cases"),
  fatality: smallShare(0.01, [1e-8, 0.5], "share of infections that end in death"),
};

const deaths = { flow: "fatality * removal", meaning: "new deaths" };
const infectious = { level: "I", meaning: "people who are infectious", fit: ["gamma"] };
const shared = {
  reproductionNumber: "beta * S / (gamma * N)",
  population: "N",
  transmission: "beta",
  fit: ["beta", "I0", "reporting", "fatality"],
};

export const sir: Declaration = {
  name: "sir",
  description: "Susceptible, infectious, removed.",
  parameters: { beta: perDay(0.5, [0, 5], "transmission rate"), ...common },
  states: { S: "N - I0", I: "I0", R: 0 },
  define: { infection: "beta / N * S * I", removal: "gamma * I" },
  flows: [
    { from: "S", to: "I", rate: "infection" },
    { from: "I", to: "R", rate: "removal" },
  ],
  outputs: { cases: { flow: "reporting * infection", meaning: "new reported cases" }, deaths, infectious },
  ...shared,
};

export const seir: Declaration = {
  name: "seir",
  description: "Susceptible, exposed, infectious, removed. A case is reported on becoming infectious.",
  parameters: {
    beta: perDay(0.5, [0, 5], "transmission rate"),
    sigma: perDay(0.25, [0.05, 2], "rate at which the exposed become infectious"),
    ...common,
    E0: people(0, [0, "0.1 * N"], "exposed people at the start"),
  },
  states: { S: "N - E0 - I0", E: "E0", I: "I0", R: 0 },
  define: { infection: "beta / N * S * I", onset: "sigma * E", removal: "gamma * I" },
  flows: [
    { from: "S", to: "E", rate: "infection" },
    { from: "E", to: "I", rate: "onset" },
    { from: "I", to: "R", rate: "removal" },
  ],
  outputs: {
    cases: { flow: "reporting * onset", meaning: "new reported cases" },
    deaths,
    infectious: { ...infectious, fit: ["gamma", "sigma"] },
  },
  ...shared,
};
