import { expect, test } from "vitest";
import { resolveModel } from "../../../core/models/index.ts";
import { dayFromIso } from "../../../core/series/calendar.ts";
import { expectClose } from "../../support/close.ts";
import { solveOne } from "../../support/models.ts";

/** X is the integral of the curve. */
const INFLOW = {
  parameters: { p: { value: 2, bounds: [0, 9] } },
  states: { X: 0 },
  flows: [{ to: "X", rate: "p" }],
};
const TIMES = [0, 3, 9.5, 10, 10.5, 20, 33, 40, 60];

function expectCurve(curve, value, integral?) {
  const [values, integrals] = solveOne({ model: INFLOW, curves: { p: curve } }, ["p", "X"], TIMES);
  for (const [index, time] of TIMES.entries()) {
    expectClose(values[index], value(time), 1e-12, 1e-13, `p(${time})`);
    if (integral) expectClose(integrals[index], integral(time), 1e-5, 0, `X(${time})`);
  }
}

/** The textbook recursion, on numbers. */
function basis(knots, index, degree, time) {
  if (degree === 0) return knots[index] <= time && time < knots[index + 1] ? 1 : 0;
  const rising = (at) => (time - knots[at]) / (knots[at + degree] - knots[at]);
  const term = (at, weight) =>
    knots[at + degree] > knots[at] ? weight * basis(knots, at, degree - 1, time) : 0;
  return term(index, rising(index)) + term(index + 1, 1 - rising(index + 1));
}

test("decay after a time, toward a final value", () => {
  const since = (time) => Math.max(time - 10, 0);
  expectCurve(
    { name: "decay", rate: 0.2, from: 10, final: 0.5 },
    (time) => 0.5 + 1.5 * Math.exp(-0.2 * since(time)),
    (time) => 2 * Math.min(time, 10) + 0.5 * since(time) + 7.5 * (1 - Math.exp(-0.2 * since(time))),
  );
});

test("piecewise constant: the new level holds from the time of the jump", () => {
  expectCurve(
    { name: "piecewise", times: [10, 10.25, 33], levels: [1, 100, 0, 3] },
    (time) => (time < 10 ? 1 : time < 10.25 ? 100 : time < 33 ? 0 : 3),
    (time) => Math.min(time, 10) + (time > 10 ? 25 : 0) + 3 * Math.max(time - 33, 0),
  );
});

test("each tanh step goes on from the plateau before, however steep", () => {
  const steps = [
    [4, 15, 40],
    [-4.5, 16, 3],
  ];
  const logCosh = (x) => Math.abs(x) + Math.log1p(Math.exp(-2 * Math.abs(x)));
  const over = (term) =>
    steps.reduce((sum, [rise, middle, steepness]) => sum + (rise / 2) * term(middle, steepness / 2), 0);
  expectCurve(
    { name: "tanh", times: [15, 16], levels: [1, 5, 0.5], steepness: [40, 3] },
    (time) => 1 + over((middle, k) => 1 + Math.tanh(k * (time - middle))),
    (time) => time + over((middle, k) => time + (logCosh(k * (time - middle)) - logCosh(k * middle)) / k),
  );
});

test.each([0, 1, 2, 3, 5])(
  "a clamped spline of degree %d follows the recursion and holds its ends",
  (degree) => {
    const coefficients = [1, 4, 0.5, 2, 7, 3];
    const pieces = coefficients.length - degree;
    const inner = Array.from({ length: pieces + 1 }, (_, index) => 2 + (38 * index) / pieces);
    const knots = [...Array(degree).fill(2), ...inner, ...Array(degree).fill(40)];
    expectCurve({ name: "spline", coefficients, degree, from: 2, to: 40 }, (time) => {
      if (time < 2 || time >= 40) return time < 2 ? 1 : 3;
      return coefficients.reduce((sum, each, index) => sum + each * basis(knots, index, degree, time), 0);
    });
  },
);

test("an extrapolated spline continues its end pieces and is cut at zero", () => {
  // Knots at 0, 10, 20 and 30: the line through (10, 3) and (20, 2), which reaches zero at 40.
  const until = (time) => Math.min(time, 40);
  expectCurve(
    { name: "spline", coefficients: [3, 2], degree: 1, to: 30, basis: "extrapolated" },
    (time) => 4 - until(time) / 10,
    (time) => 4 * until(time) - until(time) ** 2 / 20,
  );
});

test("a jump at t = 0 is met by a model that starts earlier", () => {
  const request = {
    model: { ...INFLOW, startTime: -2.5 },
    curves: { p: { name: "piecewise", times: ["0"], levels: [1, 4] } },
  };
  expectClose(solveOne(request, ["X"], [5])[0][0], 22.5, 1e-14);
});

test("coefficients are parameters that inherit the value and bounds, and take dates", () => {
  const request = {
    model: INFLOW,
    curves: { p: { name: "piecewise", times: ["2020-03-11"] } },
    parameters: { p: 5, "p.level1": 1 },
  };
  const model = resolveModel(request, { startDay: dayFromIso("2020-03-01") });
  expect(model.parameters).toMatchObject([
    { name: "p.level0", value: 5, bounds: [0, 9] },
    { name: "p.level1", value: 1, bounds: [0, 9] },
    { name: "p.time1", value: 10 },
  ]);
  expect(model.curves.get("p")).toEqual(["p.level0", "p.level1"]);
  expect(() => resolveModel(request)).toThrow(/needs start/);
});

test("a model's adjustments give the same equations in a task with another period", () => {
  const model = { ...INFLOW, curves: { p: { name: "spline", coefficients: [1, 4, 0, 2] } } };
  const { adjustments } = resolveModel({ model }, { endTime: 30 });
  const at = (request, endTime) => solveOne(request, ["p"], [12], { context: { endTime } })[0][0];
  expect(at({ model, ...adjustments }, 90)).toBe(at({ model }, 30));
  expect(at({ model }, 90)).not.toBe(at({ model }, 30));
});

test("a request replaces a model's own curve, and the default fit follows", () => {
  const twoWaves = resolveModel({
    model: "seir-ahd",
    parameters: { beta0: 0.3 },
    curves: { beta: { name: "tanh", times: [30, 90] } },
  });
  expect(twoWaves.defaultFit).toContain("beta.time2");
  expect(twoWaves.defaultFit).not.toContain("tBeta");
  expect(twoWaves.parameters.find(({ name }) => name === "beta.level2").value).toBe(0.3);
  expect(resolveModel({ model: "seir-ahd", curves: { beta: "constant" } }).defaultFit[0]).toBe("beta");
});

test.each([
  [{ q: "decay" }, /no parameter "q"/],
  [{ p: { name: "piecewise", times: [5, 2] } }, /increasing order/],
  [{ p: { name: "piecewise", times: [5], levels: [1] } }, /need 2 values of levels/],
  [{ p: { name: "spline", coefficients: 3, degree: 3, to: 9 } }, /at least 4 coefficients/],
  [{ p: { name: "spline", from: 9, to: 9 } }, /later than its from/],
  [{ p: { name: "decay", rate: "X" } }, /varies with the states/],
  [{ p: { name: "decay", from: "2020-02-30" } }, /not a date/],
])("%j is refused", (curves, message) => {
  expect(() => resolveModel({ model: INFLOW, curves })).toThrow(message);
});
