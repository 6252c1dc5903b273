import { describe, expect, it } from "vitest";
import { FlowMatcher, withFollowers } from "../../../core/models/flow-matching.ts";
import { perCapita } from "../../../core/models/hazard.ts";
import { resolveModel } from "../../../core/models/index.ts";
import { Scope } from "../../../core/models/scope.ts";

const parameters = { beta: 0.7, sigma: 0.3, p: 0.4, gamma: 0.2, mu: 0.05, rho: 0.6, N: 1000 };
const states = { S: 990, E: 0, I: 10, A: 0, R: 0, D: 0 };
const flows = [
  { from: "S", to: "E", rate: "beta * S * (I + A) / N" },
  { from: "E", to: "I", rate: "p * sigma * E" },
  { from: "E", to: "A", rate: "(1 - p) * sigma * E" },
  { from: "I", to: "R", rate: "gamma * I" },
  { from: "I", to: "D", rate: "mu * I" },
  { from: "A", to: "R", rate: "0.25 * A" },
];

function lowered(model) {
  const { equations, values } = resolveModel({ model });
  const scope = new Scope(equations.scope);
  const weights = (shares) =>
    shares &&
    Object.fromEntries(
      shares.map(({ flow, weight }) => [flow, +scope.graph.constantValue(weight, values).toFixed(12)]),
    );
  return { scope, graph: scope.graph, flows: equations.flows, values, weights };
}

describe("matching an expression to flows", () => {
  it.each([
    ["beta * S * (I + A) / N", { 0: 1 }],
    ["rho * (I + A) * S / N * beta", { 0: 0.6 }],
    ["rho * p * sigma * E", { 1: 0.6 }],
    ["sigma * E", { 1: 1, 2: 1 }],
    ["rho * sigma * E", { 1: 0.6, 2: 0.6 }],
    ["(gamma + mu) * I", { 3: 1, 4: 1 }],
    ["rho * (mu * I - 0.25 * A)", { 4: 0.6, 5: -0.6 }],
    ["0.1 * A", { 5: 0.4 }],
    ["4 * (0.25 * A)", { 5: 4 }],
    ["I", undefined],
    ["A", undefined],
    ["rho * I", undefined],
    ["gamma * I * S", undefined],
    ["gamma * I + rho * R", undefined],
  ])("reads %s", (expression, expected) => {
    const { scope, graph, flows: lowerFlows, weights } = lowered({ parameters, states, flows });
    expect(weights(new FlowMatcher(graph, lowerFlows).match(scope.lower(expression, "output")))).toEqual(
      expected,
    );
  });

  it("follows a name where two flows have one formula, and matches none that is in doubt", () => {
    const match = (rates, expression) => {
      const define = { recovery: "0.5 * gamma * I", death: "0.5 * gamma * I" };
      const exits = ["R", "D"].map((to, at) => ({ from: "I", to, rate: rates[at] }));
      const { scope, graph, flows, weights } = lowered({ parameters, states, define, flows: exits });
      return weights(new FlowMatcher(graph, flows).match(scope.lower(expression, "output")));
    };
    expect(match(["recovery", "death"], "rho * death")).toEqual({ 1: 0.6 });
    expect(match(["0.5 * gamma * I", "death"], "death")).toEqual({ 1: 1 });
    expect(match(["recovery", "death"], "gamma * I")).toEqual({ 0: 1, 1: 1 });
    const unequal = ["0.9 * gamma * I", "0.1 * gamma * I"];
    expect(match(unequal, "rho * gamma * I")).toEqual({ 0: 0.6, 1: 0.6 });
    expect(match(unequal, "0.8 * 0.1 * gamma * I")).toBeUndefined();
  });

  it("finds the flows that only keep a tally", () => {
    const followers = (model) => {
      const { graph, flows, weights } = lowered(model);
      return withFollowers(graph, flows).flatMap(({ follows }, at) =>
        follows ? [[at, weights(follows)]] : [],
      );
    };
    expect(followers("seir-ahd")).toEqual([[10, { 7: 1, 8: 1, 9: 1 }]]);
    expect(followers("seirpd-q")).toEqual([[8, { 2: 1 }]]);
    const halves = [
      { from: "S", rate: "beta * S * I / N" },
      { to: "I", rate: "beta * S * I / N" },
    ];
    expect(followers({ parameters, states, flows: halves })).toEqual([[1, { 0: 1 }]]);
    const branching = [
      { to: "I", rate: "2 * gamma * I" },
      { to: "I", rate: "gamma * I" },
      { from: "I", rate: "gamma * I" },
    ];
    expect(followers({ parameters, states, flows: branching })).toEqual([]);
  });

  it("cancels the state from a hazard", () => {
    const { scope, graph, values } = lowered({ parameters, states, flows });
    const hazard = perCapita(graph, scope.lower("gamma * I + I * mu / 2", "rate"), scope.lower("I", "from"));
    expect(graph.constantValue(hazard, values)).toBeCloseTo(0.225, 15);
  });
});
