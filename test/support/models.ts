import { InputError } from "../../core/base/errors.ts";
import { resolveModel } from "../../core/models/index.ts";
import { createSolver } from "../../core/solver/index.ts";

export const DECLARED_SIR = {
  parameters: { beta: 1.5, gamma: 0.5, N: 763, I0: 1 },
  states: { S: "N - I0", I: "I0", R: 0 },
  define: { infection: "beta * S * I / N" },
  flows: [
    { from: "S", to: "I", rate: "infection" },
    { from: "I", to: "R", rate: "gamma * I" },
  ],
  outputs: { inBed: { level: "I" }, cases: { flow: "infection" } },
  reproductionNumber: "beta * S / (gamma * N)",
};

export function daily(last) {
  return Array.from({ length: last + 1 }, (_, day) => day);
}

/** One member's quantities, each as an array over the times. A plain name is a level. */
export function solveOne(request, quantities, times, { solver, initial, context } = {}) {
  const model = resolveModel(request, context);
  const wanted = quantities.map((each) => (typeof each === "string" ? { level: each } : each));
  const batch = { count: 1, parameters: model.values, times, initial };
  const { values, failures } = createSolver(model, wanted, solver).solve(batch);
  const series = wanted.map((_, index) => [
    ...values.subarray(index * times.length, (index + 1) * times.length),
  ]);
  return Object.assign(series, { failure: failures[0] });
}

export const BY_AGE = {
  strata: { age: ["child", "adult"] },
  parameters: {
    q: 0.04,
    sigma: 0.3,
    gamma: 0.2,
    "N[age]": [2e5, 8e5],
    "C[age][age]": [
      [9, 4],
      [1, 6],
    ],
  },
  states: { "S[age]": "N[age] - 1", "E[age]": 0, "I[age]": 1, "R[age]": 0 },
  stages: { E: 2 },
  define: { "infection[age]": "q * S[age] * sum(j, age, C[age][j] * I[j] / N[j])" },
  flows: [
    { from: "S[age]", to: "E[age]", rate: "infection[age]" },
    { from: "E[age]", to: "I[age]", rate: "sigma * E[age]" },
    { from: "I[age]", to: "R[age]", rate: "gamma * I[age]" },
  ],
  events: [{ at: 30, from: "S[child]", to: "R[child]", amount: "0.6 * S[child]" }],
  outputs: { "cases[age]": { flow: "infection[age]" } },
};

/** An SEIR model of 16 ages by 3 doses, written with no care for its size. */
export function agesByDoses() {
  const ages = Array.from({ length: 16 }, (_, at) => at);
  return {
    strata: { age: ages.map((at) => `${5 * at}-${5 * at + 4}`), dose: ["none", "one", "two"] },
    parameters: {
      q: 0.03,
      sigma: 0.3,
      gamma: 0.2,
      uptake: 0.01,
      "susceptibility[dose]": [1, 0.6, 0.2],
      "N[age]": ages.map((at) => 1e5 * (20 - at)),
      "C[age][age]": ages.map((row) =>
        ages.map((column) => 0.3 + 5 / (1 + (row - column) ** 2) + column / 50),
      ),
    },
    states: {
      "S[age][dose]": 0,
      "S[age][none]": "N[age] - 10",
      "E[age][dose]": 0,
      "I[age][dose]": 0,
      "I[age][none]": 10,
      "R[age][dose]": 0,
    },
    define: {
      "infection[age][dose]":
        "q * susceptibility[dose] * S[age][dose] * sum(j, age, sum(d, dose, C[age][j] * I[j][d] / N[j]))",
    },
    flows: [
      { from: "S[age][dose]", to: "E[age][dose]", rate: "infection[age][dose]" },
      { from: "E[age][dose]", to: "I[age][dose]", rate: "sigma * E[age][dose]" },
      { from: "I[age][dose]", to: "R[age][dose]", rate: "gamma * I[age][dose]" },
      { from: "S[age][dose]", to: "S[age][dose + 1]", rate: "uptake * S[age][dose]" },
    ],
    outputs: { "cases[age]": { flow: "sum(d, dose, infection[age][d])" } },
  };
}

/** The code and message with which a model is refused. */
export function refusal(request, context) {
  try {
    resolveModel(request, context);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return `${error.code} ${error.message}`;
  }
  return "accepted";
}
