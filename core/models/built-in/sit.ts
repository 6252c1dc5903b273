import type { Declaration } from "../schema.ts";
import { perDay, ratio, smallShare, unitPopulation } from "./parameters.ts";

const common = {
  beta: perDay(0.5, [0.01, 2], "transmission rate"),
  gamma: perDay(0.3, [0.01, 1], "rate at which the infectious test positive and stop infecting"),
  N: unitPopulation,
  share: smallShare(1, [1e-5, 1], "share of the population that takes part"),
  seed: smallShare(0.001, [1e-9, 0.1], "share of those taking part who are infected at the start"),
};

const shared = {
  define: { size: "N * share", infection: "beta / size * S * I", testing: "gamma * I" },
  outputs: { cases: { flow: "testing", meaning: "new positive tests" } },
  reproductionNumber: "beta * S / (gamma * size)",
  population: "N",
  transmission: "beta",
  fit: ["beta", "gamma", "seed"],
};

export const sit: Declaration = {
  name: "sit",
  description: "Susceptible, infectious, tested positive (Gan and Ma 2021).",
  parameters: common,
  states: { S: "size * (1 - seed)", I: "size * seed", T: 0 },
  flows: [
    { from: "S", to: "I", rate: "infection" },
    { from: "I", to: "T", rate: "testing" },
  ],
  ...shared,
};

export const seit: Declaration = {
  name: "seit",
  description: "Susceptible, exposed, infectious, tested positive (Gan and Ma 2021). The seed is exposed.",
  parameters: {
    ...common,
    sigma: perDay(1 / 5.5, [0.05, 2], "rate at which the exposed become infectious"),
    infectiousSeed: ratio(0, [0, 5], "infectious people at the start for each exposed one"),
  },
  states: {
    S: "size * (1 - seed - infectiousSeed * seed)",
    E: "size * seed",
    I: "size * infectiousSeed * seed",
    T: 0,
  },
  flows: [
    { from: "S", to: "E", rate: "infection" },
    { from: "E", to: "I", rate: "sigma * E" },
    { from: "I", to: "T", rate: "testing" },
  ],
  ...shared,
};
