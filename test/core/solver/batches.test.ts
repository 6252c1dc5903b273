import { describe, expect, test } from "vitest";
import { Random } from "../../../core/math/random.ts";
import { BUILT_IN_MODELS, resolveModel } from "../../../core/models/index.ts";
import {
  createSolver,
  evaluate,
  Failure,
  initialState,
  outputQuantities,
  reproductionQuantity,
  stateQuantities,
} from "../../../core/solver/index.ts";
import { encodePlan, runPlan } from "../../../core/solver/kernel.ts";
import { compileProgram } from "../../../core/solver/program.ts";
import { solverSettings } from "../../../core/solver/settings.ts";
import { decodeData, encodeData } from "../../../core/steps/codec.ts";
import { expectClose } from "../../support/close.ts";
import { DECLARED_SIR, daily } from "../../support/models.ts";

const COUNT = 70;
const SETTINGS = ["default", { stepsPerDay: 2 }];
const CURVES = [
  { name: "decay", from: 12.5 },
  { name: "tanh", times: [10, 30] },
  { name: "piecewise", times: [7.5, 20] },
  { name: "spline", to: 40, degree: 2, basis: "extrapolated" },
];

/** Every parameter varies, so each member has its own start, breakpoints and steps. */
function members({ values }) {
  const random = new Random(7);
  return Array.from({ length: COUNT }, () => values.map((value) => value * (0.5 + 0.6 * random.uniform())));
}

const batchOf = (rows, times = daily(45)) => ({
  count: rows.length,
  parameters: Float64Array.from(rows.flatMap((row) => [...row])),
  times,
});
const everything = (model) => [
  ...stateQuantities(model),
  ...outputQuantities(model),
  reproductionQuantity(model),
];
const sameBits = (first, second) =>
  first.length === second.length && first.every((value, index) => Object.is(value, second[index]));

/** Pauses after every step of the solver, through the bytes of a checkpoint. */
function solveWithPauses(solver, batch, between = () => {}) {
  const pause = { after: 0 };
  for (let pauses = 0; ; pauses++) {
    const solution = solver.solve({ ...batch, pause });
    if (!solution.paused) return { solution, pauses };
    pause.from = decodeData(encodeData(solution.paused));
    between();
  }
}

describe.each([...BUILT_IN_MODELS])("%s", (name, { transmission, strata }) => {
  const variants = [undefined, ...CURVES.map((curve) => ({ [transmission]: curve }))].map((curves) =>
    resolveModel({ model: name, curves }),
  );

  // A stratified model is always interpreted.
  test.runIf(!strata)("generated code, which a curve does not lose, gives the interpreter's bits", () => {
    for (const model of variants) {
      for (const settings of SETTINGS.map(solverSettings)) {
        const program = compileProgram(model, everything(model), settings.stepsPerDay === 0);
        const plans = [encodePlan(program), encodePlan(program, true)];
        expect(plans.map(({ isGenerated }) => isGenerated)).toEqual([true, false]);
        const [generated, interpreted] = plans.map((plan) =>
          runPlan(plan, settings, batchOf(members(model))),
        );
        expect(generated.failures.filter(Boolean).length).toBeLessThan(COUNT / 2);
        expect(sameBits(generated.values, interpreted.values)).toBe(true);
      }
    }
  });

  test("a member's bits do not depend on its batch, failing neighbours included", () => {
    for (const model of variants) {
      const rows = members(model);
      rows[3].fill(Number.NaN);
      for (const setting of SETTINGS) {
        const solver = createSolver(model, everything(model), setting);
        const together = solver.solve(batchOf(rows));
        const alone = rows.map((row) => solver.solve(batchOf([row])));
        expect(together.failures[3]).toBeGreaterThan(0);
        expect([...together.failures]).toEqual(alone.map(({ failures }) => failures[0]));
        expect(
          sameBits(
            together.values,
            alone.flatMap(({ values }) => [...values]),
          ),
        ).toBe(true);
      }
    }
  });

  test("a solve that is paused again and again, with other solves between, gives the same bits", () => {
    const other = createSolver(variants[1], stateQuantities(variants[1]), "fine");
    for (const model of [variants[0], variants[3]]) {
      const rows = members(model).slice(0, 34);
      rows[3].fill(Number.NaN);
      const batch = batchOf(
        rows,
        daily(24).map((day) => day - 2),
      );
      for (const setting of SETTINGS) {
        const solver = createSolver(model, everything(model), setting);
        const { solution, pauses } = solveWithPauses(solver, batch, () =>
          other.solve(batchOf([variants[1].values, variants[1].values], [2])),
        );
        const whole = solver.solve(batch);
        expect(pauses).toBeGreaterThan(10);
        expect(solution.failures).toEqual(whole.failures);
        expect(sameBits(solution.values, whole.values)).toBe(true);
      }
    }
  });

  test("its reproduction number is 1 where the infected neither grow nor shrink", () => {
    // Far from depleting the susceptible, and with the model's own changes in time put off or switched off.
    const steady = {
      siru: { mu: 0 },
      "seirpd-q": { omega: 0 },
      sir: { I0: 1e-6 },
      seir: { I0: 1e-6 },
      "seir-age": { I0: 1e-6 },
      outbreak: { I0: 1e-6 },
      sit: { seed: 1e-12 },
      seit: { seed: 1e-12 },
    };
    const request = { model: name, parameters: { ...steady[name] }, curves: { [transmission]: "constant" } };
    const reproduction = (model) =>
      strata
        ? createSolver(model, [reproductionQuantity(model)]).solve(batchOf([model.values], [0])).values[0]
        : evaluate(model, [model.declaration.reproductionNumber])[0];
    const at = (value) =>
      resolveModel({ ...request, parameters: { ...request.parameters, [transmission]: value } });
    let value = resolveModel(request).parameters.find((each) => each.name === transmission).value;
    for (let round = 0; round < 40; round++) value /= reproduction(at(value));
    const model = at(value);
    const [early, late] = createSolver(model, [{ level: strata ? "sum(j, age, I[j])" : "I" }]).solve({
      count: 1,
      parameters: model.values,
      times: [150, 160],
    }).values;
    expectClose(late / early, 1, 0.005);
  });
});

test("a level's bits depend on neither the other quantities nor the other times", () => {
  const model = resolveModel({ model: "siru" });
  const all = createSolver(model, everything(model)).solve(batchOf([model.values], daily(90)));
  const one = createSolver(model, [{ level: "S" }]).solve(batchOf([model.values], [33]));
  expect(one.values[0]).toBe(all.values[33]);
});

test("members go on from their own states", () => {
  const model = resolveModel({ model: DECLARED_SIR });
  const solver = createSolver(model, [...stateQuantities(model), { output: "cases" }]);
  const rows = members(model);
  const atThree = solver.solve(batchOf(rows, [3])).values;
  const states = atThree.filter((_, index) => index % 4 < 3);
  const resumed = solver.solve({ ...batchOf(rows, [10]), initial: { time: 3, states } }).values;
  const direct = solver.solve(batchOf(rows, [3, 10])).values;
  for (const [index, value] of resumed.entries()) expectClose(value, direct[2 * index + 1], 1e-5);
});

test("a batch larger than the kernel's memory is solved in pieces", () => {
  const model = resolveModel({ model: DECLARED_SIR });
  const solver = createSolver(model, everything(model));
  const rows = members(model).slice(0, 12);
  const times = daily(19_999).map((time) => time / 100);
  const last = solver.solve(batchOf(rows.slice(-1), times)).values;
  expect(sameBits(solver.solve(batchOf(rows, times)).values.slice(-last.length), last)).toBe(true);
});

test("kinks, forcing, late starts and a member that is too stiff all come through pauses unchanged", () => {
  const model = resolveModel(
    {
      model: {
        ...DECLARED_SIR,
        define: { infection: "min(beta * (1 + sin(t) / 2) * S * I / N, 40)" },
      },
    },
    { startTime: "4 * beta" },
  );
  const rows = members(model).slice(0, 5);
  rows[1][1] = 1e5;
  const solver = createSolver(model, everything(model), { maxStepsPerDay: 20 });
  const whole = solver.solve(batchOf(rows));
  const { solution } = solveWithPauses(solver, batchOf(rows));
  expect([...whole.failures]).toEqual([0, Failure.tooFast, 0, 0, 0]);
  expect(solution.failures).toEqual(whole.failures);
  expect(sameBits(solution.values, whole.values)).toBe(true);
});

test("a paused solve holds no numbers of an earlier one, and a forged one cannot reach past its block", () => {
  const model = resolveModel({ model: DECLARED_SIR });
  const solver = createSolver(model, [{ level: "S" }]);
  const batch = { ...batchOf([model.values]), into: new Float64Array(46) };
  solver.solve(batch);
  const { paused } = solver.solve({ ...batch, pause: { after: 0 } });
  expect([...paused.values.subarray(2)]).toEqual(new Array(44).fill(0));
  for (const [place, value] of [
    [0, 1],
    [0, -1],
    [1, 46],
    [1, 0.5],
  ]) {
    const from = structuredClone(paused);
    from.block.lanes[place] = value;
    expect(() => solver.solve({ ...batch, pause: { after: 0, from } })).toThrow(RangeError);
  }
});

test("the initial state can be read, and replaced by expressions", () => {
  const model = resolveModel({ model: DECLARED_SIR }, { states: { R: "N / 7" }, startTime: "-gamma" });
  expect(initialState(model)).toEqual({ time: -0.5, states: Float64Array.of(762, 1, 109) });
  expect([...evaluate(model, ["N - I - R + t"], { states: [0, 60, 3], time: 5 })]).toEqual([705]);
});

test("work grows with the steps that were needed", () => {
  const workAt = (gamma) => {
    const model = resolveModel({ model: DECLARED_SIR, parameters: { gamma } });
    return createSolver(model, []).solve({ count: 32, parameters: model.values, times: [100] }).work;
  };
  expect(workAt(500)).toBeGreaterThan(20 * workAt(0.5));
});
