import { describe, expect, test } from "vitest";
import { LIMITS } from "../../../core/base/limits.ts";
import {
  declarationSchema,
  describeModels,
  modelDescriptionSchema,
  resolveModel,
} from "../../../core/models/index.ts";
import { evaluate } from "../../../core/solver/index.ts";
import { expectClose } from "../../support/close.ts";
import { DECLARED_SIR, refusal } from "../../support/models.ts";

const withParameters = (parameters) => resolveModel({ model: { parameters, states: { X: 0 }, flows: [] } });

describe("expressions", () => {
  test.each([
    ["a * b^2", 18],
    ["-a^2", -4],
    ["(-a)^2", 4],
    ["a^b^2", 512],
    ["2^-a", 0.25],
    ["a - b - 1", -2],
    ["a / b / 2", 1 / 3],
    ["a - -b", 5],
    ["1e-1 * a + .5", 0.7],
    ["min(b, a, 5) + max(a, b)", 5],
    ["b^0.5 * sqrt(b)", 3],
    ["(-a)^b", -8],
    ["a^0", 1],
    ["cos(pi * a)", 1],
  ])("%s is %d", (expression, expected) => {
    expectClose(evaluate(withParameters({ a: 2, b: 3 }), [expression])[0], expected, 1e-15);
  });

  test("the functions agree with the platform's over their range", () => {
    const model = withParameters({ x: 0 });
    const names = ["exp", "tanh", "sin", "cos", "log"];
    const sizes = [0, 1e-300, 1e-9, 0.01, 0.34, 0.35, 1, 7.7, 18, 20.5, 300, 700, 1e4];
    for (const x of sizes.flatMap((size) => [size, -size])) {
      const values = evaluate(
        model,
        names.map((name) => `${name}(x)`),
        { parameters: Float64Array.of(x) },
      );
      for (const [index, name] of names.entries()) {
        const expected = Math[name](x);
        if (Number.isFinite(expected)) expectClose(values[index], expected, 2e-15, 0, `${name}(${x})`);
        else expect(values[index]).toBe(expected);
      }
    }
  });

  test("an undefined argument stays undefined", () => {
    const expressions = ["exp(log(x))", "tanh(log(x))", "min(1, log(x))", "max(log(x), 1)"];
    expect([...evaluate(withParameters({ x: -1 }), expressions)]).toEqual(expressions.map(() => Number.NaN));
  });

  test("names may be Greek, or those of JavaScript's own properties", () => {
    const model = withParameters({ β: 2, constructor: 3, toString: 5 });
    expect([...evaluate(model, ["β * constructor * toString"])]).toEqual([30]);
  });

  test("definitions may come in any order, and in the longest chain allowed", () => {
    const last = LIMITS.modelDefinitions - 1;
    const chain = Array.from({ length: last }, (_, index) => [
      `d${index}`,
      `d${index + 1}${" + a".repeat(20)}`,
    ]);
    const define = Object.fromEntries([...chain, [`d${last}`, 0]]);
    const model = resolveModel({ model: { parameters: { a: 1 }, states: { X: "d0" }, define, flows: [] } });
    expect(evaluate(model, ["X"])[0]).toBe(20 * last);
  });
});

describe("a mistake is named", () => {
  const rate = (text) => ({ flows: [{ from: "I", to: "R", rate: text }] });
  test.each([
    [rate("gama * I"), /unknown-symbol model.flows.0.rate: "gama".*Did you mean "gamma"/],
    [rate("valueOf"), /unknown-symbol/],
    [rate("ln(I)"), /no function "ln"/],
    [rate("gamma I"), /operator such as \* is missing/],
    [rate("gamma(I)"), /a product needs a \*/],
    [rate("I ** 2"), /the operators are/],
    [rate("I > 2 ? 1 : 0"), /Write a choice as if/],
    [rate("1e999"), /Only finite numbers/],
    [rate("(I"), /bad-expression/],
    [rate("I^"), /after \^/],
    [rate(""), /empty/],
    [rate("exp(1, 2)"), /one argument/],
    [rate(`${"(".repeat(900)}I${")".repeat(900)}`), /nested more than 64/],
    [{ flows: [{ from: "I", to: "Rr", rate: 1 }] }, /unknown-state model.flows.0.to.*Did you mean "R"/],
    [{ flows: [{ rate: 1 }] }, /bad-flow/],
    [{ define: { infection: "a", a: "b + 1", b: "2 * a" } }, /cyclic-definition.*a → b → a/],
    [{ define: { infection: 1, unused: "nope" } }, /model.define.unused/],
    [{ define: { infection: 1, S: 1 } }, /duplicate-name.*"S"/],
    [{ states: { S: "N - I", I: 1, R: 0 } }, /not-constant model.states.S: "I" varies with the states/],
    [{ states: {} }, /no-states/],
    [{ states: { "S 1": 1 } }, /bad-name/],
    [{ parameters: { t: 1 } }, /"t" is reserved/],
    [{ startTime: "t + 1" }, /not-constant model.startTime/],
    [{ outputs: { both: { level: "I", flow: "I" } } }, /bad-output/],
    [{ reproductionNumber: "bta" }, /model.reproductionNumber.*"beta"/],
    [{ fit: ["bta"] }, /model.fit.*"beta"/],
    [{ parameters: { ...DECLARED_SIR.parameters, x: { value: 1, bounds: [2, 1] } } }, /bad-bounds/],
    [
      {
        states: Object.fromEntries(
          Array.from({ length: LIMITS.modelStates + 1 }, (_, index) => [`S${index}`, 0]),
        ),
      },
      /model-too-large/,
    ],
  ])("%j", (change, expected) => {
    expect(refusal({ model: { ...DECLARED_SIR, ...change } })).toMatch(expected);
  });

  test.each([
    [{ model: "sier" }, /unknown-model.*Did you mean "se?ir"/],
    [{ model: "sir", parameters: { Beta: 1 } }, /unknown-parameter.*Did you mean "beta"/],
    [{ model: "seir-ahd", parameters: { beta: 1 } }, /"beta" is a curve. Set "beta0"/],
    [{ model: "sir", parameters: { N: 5 }, population: 6 }, /conflicting-population/],
    [{ model: { states: { X: 1 }, flows: [] }, population: 6 }, /no-population/],
  ])("%j", (request, expected) => {
    expect(refusal(request)).toMatch(expected);
  });
});

test("bounds follow the population", () => {
  const seed = resolveModel({ model: "sir", population: 800 }).parameters.find(({ name }) => name === "I0");
  expect(seed.bounds[1]).toBe(80);
});

test("an output lists only the parameters that can affect it", () => {
  const [cases, deaths] = resolveModel({ model: "seir" }).outputs;
  expect(cases.parameters).toEqual(expect.arrayContaining(["beta", "gamma", "I0", "reporting"]));
  expect(cases.parameters).not.toContain("fatality");
  expect(deaths.parameters).toContain("fatality");
});

test("a compiled model is reused for other values, and is safe from later edits", () => {
  const declaration = structuredClone(DECLARED_SIR);
  declaration.parameters.N = 764;
  const first = resolveModel({ model: declaration });
  expect(resolveModel({ model: declaration, parameters: { beta: 2 } }).equations).toBe(first.equations);
  declaration.reproductionNumber = "0";
  expect(first.declaration.reproductionNumber).toBe(DECLARED_SIR.reproductionNumber);
});

test("every built-in model is a plain declaration with documented parameters", () => {
  const models = describeModels();
  expect(models.map(({ name }) => name).join(" ")).toBe(
    "sir seir sit seit siru seirpd-q seir-ahd seiaqr seir-age outbreak",
  );
  for (const model of models) {
    modelDescriptionSchema.parse(model);
    expect(declarationSchema.parse(JSON.parse(JSON.stringify(model.declaration)))).toEqual(model.declaration);
    for (const { meaning, unit, bounds, default: value } of model.parameters) {
      expect(meaning && unit).toBeTruthy();
      expect(value).toBeGreaterThanOrEqual(bounds[0]);
      expect(value).toBeLessThanOrEqual(bounds[1]);
    }
  }
});
