import { describe, expect, test } from "vitest";
import { resolveModel } from "../../core/models/index.ts";
import { evaluate, reproductionQuantity } from "../../core/solver/index.ts";
import { expectClose } from "../support/close.ts";
import { daily, solveOne } from "../support/models.ts";
import { readReference } from "../support/reference.ts";

const aronna = readReference("aronna-moschen");
const cunha = readReference("cunha");

/** Columns by state, from rows by time. */
const byState = (names, rows) =>
  Object.fromEntries(names.map((name, index) => [name, rows.map((row) => row[index])]));
const given = (states) => ({ time: 0, states: Float64Array.from(states) });

function aronnaRequest([alpha, ...coefficients]) {
  const spline = (values, degree) => ({
    name: "spline",
    coefficients: values,
    degree,
    to: 138,
    basis: "extrapolated",
  });
  return {
    model: "seiaqr",
    parameters: { alpha },
    curves: { beta: spline(coefficients.slice(0, 4), 2), mu: spline(coefficients.slice(4), 1) },
  };
}

function trajectories() {
  const [dutra, libotte, ganMa] = ["dutra", "libotte", "gan-ma"].map(
    (name) => readReference(name).trajectories,
  );
  const cunhaCase = ({ x, u0, t, u }) => ({
    request: {
      model: "seir-ahd",
      parameters: Object.fromEntries(cunha.parameterOrder.map((name, index) => [name, x[index]])),
    },
    initial: given(u0),
    days: t,
    expected: byState(cunha.stateOrder, u),
    tolerance: cunha.trajectories.tolerance,
  });
  return [
    ...dutra.cases.map((each) => ({
      ...dutra,
      request: { model: "siru", parameters: { f: each.f0, mu: each.mu } },
      expected: each,
    })),
    ...libotte.cases.map((each) => ({
      ...libotte,
      request: { model: "seirpd-q", parameters: each.parameters },
      expected: each,
    })),
    { ...ganMa, request: { model: "sit" }, expected: ganMa.SIT },
    { ...ganMa, request: { model: "seit" }, expected: ganMa.SEIT },
    cunhaCase(cunha.trajectories.virgin),
    cunhaCase(cunha.trajectories.switching),
    {
      request: aronnaRequest(aronna.authorsTheta),
      initial: given(aronna.u0),
      days: aronna.trajectory.t,
      expected: byState(aronna.stateOrder, aronna.trajectory.u),
      tolerance: { rel: aronna.trajectory.toleranceRel, abs: 0 },
    },
  ];
}

describe.each(trajectories())("$request.model", ({ request, initial, days, expected, tolerance }) => {
  test.each([
    ["default", 1e-5],
    ["fine", tolerance.rel],
  ])("meets the reference at the %s setting", (solver, relative) => {
    const { states } = resolveModel(request);
    const solved = solveOne(request, states, days, { solver, initial });
    for (const [state, name] of states.entries()) {
      for (const [index, day] of days.entries()) {
        expectClose(solved[state][index], expected[name][index], relative, tolerance.abs, `${name}(${day})`);
      }
    }
  });
});

test("siru derives its start from the onset", () => {
  const { f0, toleranceRel, ...expected } = readReference("dutra").inputs.atPublishedF0;
  const values = evaluate(resolveModel({ model: "siru", parameters: { f: f0 } }), Object.keys(expected));
  for (const [index, value] of Object.values(expected).entries())
    expectClose(values[index], value, toleranceRel);
});

test("the extrapolated splines have the reference's values", () => {
  const { t, beta, mu, toleranceAbs } = aronna.splines;
  const solved = solveOne(aronnaRequest(aronna.authorsTheta), ["beta", "mu"], t);
  for (const [curve, { value }] of [beta, mu].entries()) {
    for (const index of t.keys()) expectClose(solved[curve][index], value[index], 0, toleranceAbs);
  }
});

test("seiaqr gives both of the reference's reproduction numbers", () => {
  const { days, paperFormula, secondaryInfections, toleranceRel } = aronna.rtAtAuthorsTheta;
  const request = aronnaRequest(aronna.authorsTheta);
  const quantities = [reproductionQuantity(resolveModel(request)), { output: "secondaryInfections" }];
  const solved = solveOne(request, quantities, days, { initial: given(aronna.u0) });
  for (const [index, expected] of [paperFormula, secondaryInfections].entries()) {
    for (const at of days.keys()) expectClose(solved[index][at], expected[at], toleranceRel);
  }
});

test("seiaqr without depletion is the early window's model", () => {
  const { earlyT, atStatedPoint } = aronna.initialConditions;
  const [alpha, beta, E0, I0, A0] = atStatedPoint.theta0;
  const parameters = { alpha, beta, E0, I0, A0, Q0: earlyT[0], T0: earlyT[0], rho: 0, mu: 0, depletion: 0 };
  const solved = solveOne({ model: "seiaqr", parameters }, [..."EIAQRT"], [14]);
  for (const [index, value] of atStatedPoint.EIAQRTOnDay0.entries())
    expectClose(solved[index][0], value, atStatedPoint.toleranceRel);
});

test("seir-ahd's free epidemic has the recomputed peak and admissions", () => {
  const { summary } = cunha.trajectories.virgin;
  const [active, admissions] = solveOne(
    { model: "seir-ahd" },
    ["E + I + A", { output: "admissions" }],
    daily(730),
  );
  expect(active.indexOf(Math.max(...active))).toBe(summary.peakActiveDay);
  expectClose(
    admissions.reduce((sum, each) => sum + each),
    summary.everHospitalised,
    1e-5,
  );
});
