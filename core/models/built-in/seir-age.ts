import type { Declaration } from "../schema.ts";
import { days, inUnit, perDay, population, ratio, seedPeople, share, smallShare } from "./parameters.ts";

/** No member is named but in `strata`, so that a request can bring any ages. */
export const seirAge: Declaration = {
  name: "seir-age",
  description:
    "SEIR by age, with vaccination. Its default ages, sizes and contact matrix are synthetic: give your own.",
  strata: { age: ["0-17", "18-64", "65+"] },
  parameters: {
    beta: inUnit("per contact")(0.035, [0, 0.5], "chance that a contact with an infectious person infects"),
    sigma: perDay(0.25, [0.05, 2], "rate at which the exposed become infectious"),
    gamma: perDay(0.2, [0.05, 1], "rate at which infectiousness ends"),
    I0: seedPeople(
      10,
      [1e-4, "0.1 * sum(j, age, N[j])"],
      "infectious people at the start, shared out by size",
    ),
    reporting: smallShare(1, [1e-6, 1], "share of symptomatic infections reported as cases"),
    fatality: smallShare(0.01, [1e-8, 0.5], "share of infections that end in death, at a severity of 1"),
    efficacy: share(0.8, [0, 1], "share by which vaccination lowers the risk of infection at each contact"),
    vaccinationStart: days(0, [0, 1000], "time at which vaccination begins"),
    "vaccination[age]": perDay(0, [0, 1], "rate at which the unvaccinated are vaccinated"),
    "susceptibility[age]": ratio(1, [0, 5], "relative risk of infection at a contact"),
    "symptomatic[age]": share(1, [0, 1], "share of infections with symptoms"),
    "severity[age]": inUnit("ratio", "log")(1, [1e-4, 100], "relative risk of death from an infection"),
    "N[age]": { ...population(0), value: [200_000, 620_000, 180_000] },
    // Reciprocal at these sizes: N[i] C[i][j] = N[j] C[j][i].
    "C[age][age]": {
      ...perDay(0, [0, 100], "contacts that one person of the first age has with people of the second"),
      value: [
        [9, 5.58, 0.45],
        [1.8, 8, 0.9],
        [0.5, 3.1, 2.5],
      ],
    },
  },
  states: { "S[age]": "N[age] - seed[age]", "V[age]": 0, "E[age]": 0, "I[age]": "seed[age]", "R[age]": 0 },
  define: {
    everyone: "sum(j, age, N[j])",
    "seed[age]": "I0 * N[age] / everyone",
    "prevalence[age]": "I[age] / N[age]",
    "force[age]": "beta * susceptibility[age] * sum(j, age, C[age][j] * prevalence[j])",
    "onset[age]": "sigma * E[age]",
    "removal[age]": "gamma * I[age]",
  },
  flows: [
    { from: "S[age]", to: "E[age]", rate: "force[age] * S[age]" },
    { from: "S[age]", to: "V[age]", rate: "if(t < vaccinationStart, 0, vaccination[age]) * S[age]" },
    { from: "V[age]", to: "E[age]", rate: "(1 - efficacy) * force[age] * V[age]" },
    { from: "E[age]", to: "I[age]", rate: "onset[age]" },
    { from: "I[age]", to: "R[age]", rate: "removal[age]" },
  ],
  outputs: {
    "cases[age]": { flow: "reporting * symptomatic[age] * onset[age]", meaning: "new reported cases" },
    "deaths[age]": { flow: "fatality * severity[age] * removal[age]", meaning: "new deaths" },
  },
  population: "N",
  transmission: "beta",
  fit: ["beta", "I0", "reporting", "fatality"],
};
