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
