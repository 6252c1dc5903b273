import { describe, expect, it } from "vitest";
import { BUILT_IN_MODELS, modelNotes, resolveModel } from "../../../core/models/index.ts";
import { createSolver } from "../../../core/solver/index.ts";
import { expectClose } from "../../support/close.ts";
import { BY_AGE, solveOne } from "../../support/models.ts";

const RT = { reproduction: true };

function expectRt(model, formula) {
  const [found, expected] = solveOne({ model }, [RT, formula], [0, 5, 40, 90]);
  for (const [at, value] of expected.entries()) expectClose(found[at], value, 1e-7, 0, `Rt ${at}`);
}

const parameters = { beta: 0.6, sigma: 0.3, gamma: 0.2, mu: 0.01, k: 0.05, N0: 1000 };
const states = { S: 990, E: 0, I: 10, R: 0, X: 0 };
const flow = (from, to, rate) => ({ ...(from && { from }), ...(to && { to }), rate });
const recovery = flow("I", "R", "gamma * I");
const sir = (rate, ...more) => ({
  parameters,
  states,
  define: { N: "S + E + I + R" },
  flows: [flow("S", "I", rate), recovery, ...more],
});
const PLAIN = "beta * S / N / gamma";

describe("Rt from the next-generation matrix", () => {
  it.each(["sir", "seir", "sit", "seit", "siru", "seirpd-q", "seir-ahd", "seiaqr"])(
    "is the formula of %s",
    (name) => {
      const { reproductionNumber, ...model } = BUILT_IN_MODELS.get(name);
      expectRt(model, model.outputs.secondaryInfections?.level ?? reproductionNumber);
    },
  );

  it.each([
    ["a population that is a sum", sir("beta * S * I / N"), PLAIN],
    [
      "deaths in the denominator",
      sir("beta * S * I / (N0 - X)", flow("I", "X", "k * I")),
      "beta * S / (N0 - X) / (gamma + k)",
    ],
    [
      "imports and waning",
      sir("beta * S * (I + k) / N", flow("R", "S", "k * R"), flow("S", "I", "mu * S / N")),
      PLAIN,
    ],
    [
      "behaviour",
      sir("beta * exp(-k * I) * (1 + R / N0) * S * I / N"),
      `${PLAIN} * exp(-k * I) * (1 + R / N0)`,
    ],
    ["a condition", sir("if(t < 20, 1, 0.5) * beta * S * I / N"), `${PLAIN} * if(t < 20, 1, 0.5)`],
    [
      "reinfection",
      sir("beta * S * I / N", flow("R", "I", "k * R * I / N")),
      "(beta * S + k * R) / N / gamma",
    ],
    [
      "a chance of infection",
      sir("S * (1 - exp(-beta * I / N))"),
      "S * (1 - exp(-beta * I / N)) / I / gamma",
    ],
    ["Reed and Frost's chance", sir("S * (1 - (1 - mu / 20)^I)"), "S * (1 - (1 - mu / 20)^I) / I / gamma"],
    [
      "a capped exit",
      sir("beta * S * I / N", flow("I", "X", "min(k * I, 2)")),
      "beta * S / N / (gamma + min(k, 2 / I))",
    ],
    [
      "leaky protection in stages",
      {
        ...sir("beta * S * I / N0", flow("X", "S", "mu * X"), flow("X", "I", "k * X * I / N0")),
        states: { ...states, X: 500 },
        stages: { X: 3 },
      },
      "(beta * S + k * X) / N0 / gamma",
    ],
    [
      "a reservoir in one flow",
      sir("S * k * X / N", flow("", "X", "2 * I - sigma * X")),
      "S / N * 2 * k / sigma / gamma",
    ],
    [
      "Ross and Macdonald's form",
      {
        parameters,
        states: { I: 10, V: 0 },
        flows: [
          flow("", "I", "beta * V * (N0 - I) / N0"),
          flow("I", "", "gamma * I"),
          flow("", "V", "k * I * (5000 - V) / N0"),
          flow("V", "", "sigma * V"),
        ],
      },
      "sqrt(beta * (N0 - I) / N0 / sigma * k * (5000 - V) / N0 / gamma)",
    ],
    ["stages", { ...sir("beta * S * I / N"), stages: { I: 4 } }, PLAIN],
    [
      "relapse",
      sir("beta * S * I / N", flow("R", "I", "k * R"), flow("R", "", "mu * R")),
      "beta * S / N / (gamma * mu / (k + mu))",
    ],
    [
      "a reservoir",
      sir("S * (beta * I + k * X) / N", flow("", "X", "2 * I"), flow("X", "", "sigma * X")),
      "S / N * (beta + 2 * k / sigma) / gamma",
    ],
    [
      "births and deaths",
      {
        ...sir(0),
        flows: [
          flow("", "S", "mu * N"),
          flow("S", "E", "beta * S * I / N"),
          flow("E", "I", "sigma * E"),
          recovery,
          ...["S", "E", "I", "R"].map((state) => flow(state, "", `mu * ${state}`)),
        ],
      },
      "beta * S / N * sigma / (sigma + mu) / (gamma + mu)",
    ],
    [
      "a branching process",
      { parameters, states, flows: [flow("", "I", "sigma * I"), recovery] },
      "sigma / gamma",
    ],
    [
      "a host and a vector",
      {
        parameters,
        states: { S: 990, I: 10, R: 0, U: 5000, V: 0 },
        flows: [
          flow("S", "I", "beta * S * V / N0"),
          recovery,
          flow("U", "V", "k * U * I / N0"),
          flow("V", "U", "sigma * V"),
        ],
      },
      "sqrt(beta * S / N0 / sigma * k * U / N0 / gamma)",
    ],
  ])("holds with %s", (_, model, formula) => expectRt(model, formula));

  it("is the larger root for two groups, whatever is solved beside it", () => {
    const entry = (row, column) => `(q * S[${row}] * C[${row}][${column}] / N[${column}] / gamma)`;
    const [a, b, c, d] = [
      entry("child", "child"),
      entry("child", "adult"),
      entry("adult", "child"),
      entry("adult", "adult"),
    ];
    expectRt(BY_AGE, `(${a} + ${d} + sqrt((${a} - ${d})^2 + 4 * ${b} * ${c})) / 2`);

    const model = resolveModel({ model: BY_AGE });
    const slow = resolveModel({
      model: BY_AGE,
      parameters: {
        C: [
          [6, 0.01],
          [0.01, 5.9],
        ],
      },
    }).values;
    const solver = createSolver(model, [RT]);
    const alone = solver.solve({ count: 1, parameters: model.values, times: [0, 50] }).values;
    const beside = solver.solve({
      count: 2,
      parameters: Float64Array.of(...model.values, ...slow),
      times: [0, 50],
    }).values;
    expect(beside.slice(0, 2)).toEqual(alone);
    expectClose(beside[2], 0.2 * (5.95 + Math.hypot(0.05, 0.01)), 1e-5);
  });

  it("holds with nobody infected", () => {
    const model = {
      ...sir("S * (1 - exp(-beta * I / N))", flow("I", "X", "min(k * I, 2)")),
      states: { ...states, I: 0 },
    };
    expectRt(model, "beta / (gamma + k)");
  });

  it("is the same with travel whose pace the states set", () => {
    const travel = ["S", "E", "I"].map((state) =>
      flow(`${state}[age]`, `${state}[j in age]`, `1e-20 * ${state}[age] * (S[j] + I[j])`),
    );
    const [plain, moving] = [BY_AGE.flows, [...BY_AGE.flows, ...travel]].map(
      (flows) => solveOne({ model: { ...BY_AGE, flows } }, [RT], [0])[0][0],
    );
    expectClose(moving, plain, 1e-7);
  });

  it("warns where two things spread, and says when there is none", () => {
    const codes = (model) =>
      modelNotes(resolveModel({ model }), 10).map(({ code, level }) => `${level} ${code}`);
    const imitation = [flow("S", "X", "k * S * X / N0"), flow("X", "S", "mu * X")];
    expect(codes(sir("beta * S * I / N0", ...imitation))).toEqual(["warning rt-several"]);
    expect(codes(BY_AGE)).toEqual(["info rt-next-generation"]);
    expect(codes({ parameters, states, flows: [flow("S", "I", "beta * S * I")] })).toEqual([
      "info rt-unknown",
    ]);
  });

  it.each([
    ["no infection", [recovery]],
    ["no recovery", [flow("S", "I", "beta * S * I")]],
    ["infections from outside alone", [flow("S", "I", "k * S"), recovery]],
  ])("is absent with %s", (_, flows) => {
    expect(resolveModel({ model: { parameters, states, flows } }).hasReproductionNumber).toBe(false);
  });
});
