import { describe, expect, test } from "vitest";
import { holding } from "../../../core/calibration/holding.ts";
import {
  calibrate,
  dateAfter,
  LINE,
  pointsOf,
  START,
  sirEpidemic,
  sirInput,
} from "../../support/calibration.ts";
import { expectClose } from "../../support/close.ts";
import { noteCodes } from "../../support/tasks.ts";

const { cases, infectious } = sirEpidemic();
const susceptibleOn = (day) => cases.slice(0, day).reduce((left, count) => left - count, 100_000 - 20);

test("a given state can be pinned to the data, and be an expression of a fitted parameter", async () => {
  const initial = { name: "given", pin: true, states: { S: "N * reporting" } };
  const more = { start: dateAfter(30), initial, parameters: { beta: 0.4 }, fit: ["reporting"] };
  const { initialState } = await calibrate(sirInput({ infectious: pointsOf(infectious) }, more));
  expect(initialState.I).toBe(infectious[29]);
  expectClose(initialState.S, susceptibleOn(30), 1e-4);
});

describe("a state matched from a free run", () => {
  const input = sirInput(
    { infectious: pointsOf(infectious) },
    { start: dateAfter(25), parameters: { I0: 20, beta: 0.4 }, initial: "matched" },
  );

  test("is the true one, taken on the way up, when the free run is the true epidemic", async () => {
    const { initialState, estimate } = await calibrate(input);
    expectClose(initialState.S, susceptibleOn(25), 1e-5);
    expectClose(estimate.beta, 0.4, 1e-3);
  });

  test("can be found from new counts", async () => {
    const { initialState } = await calibrate({ ...input, data: { cases: pointsOf(cases) } });
    expectClose(initialState.I, infectious[24], 1e-4);
  });

  test("is pinned and adjusted, with a warning if the run never comes near", async () => {
    const initial = { name: "matched", days: 5, adjust: { S: "N - I - R" } };
    const result = await calibrate({ ...input, initial });
    const { S, I, R } = result.initialState;
    expect(I).toBe(infectious[24]);
    expectClose(S + I + R, 100_000, 1e-12);
    expect(noteCodes(result)).toContain("poor-match");
  });
});

test("an early window hands on the state at its end, and sets the start if none is given", async () => {
  const initial = {
    name: "early-window",
    days: 20,
    fit: { I0: [1, 100] },
    parameters: { beta: 0.4 },
    method: "least-squares",
  };
  const result = await calibrate(
    sirInput({ cases: pointsOf(cases) }, { start: undefined, parameters: {}, initial }),
  );
  expect(result.start).toBe(dateAfter(20));
  expectClose(result.initialState.I, infectious[19], 1e-4);
  expectClose(result.estimate.beta, 0.4, 1e-3);
  expect(result.notes.find(({ code }) => code === "initial-from-window").message).toContain("beta = 0.4");
});

test("an onset hands its curve to the parameters that the declaration names", async () => {
  const model = {
    parameters: { size: 1, growth: 0.1, shift: 1 },
    states: { X: "shift" },
    startTime: "log(shift / size) / growth",
    flows: [{ to: "X", rate: "growth * X" }],
    outputs: { cases: { flow: "growth * X" } },
    onset: { amplitude: "size", growthRate: "growth", offset: "shift" },
  };
  const totals = Array.from({ length: 20 }, (_, day) => 5 * Math.exp(0.2 * (day + 1)) - 1);
  const data = { cases: pointsOf(totals.map((total, at) => total - (totals[at - 1] ?? 0))) };
  const result = await calibrate({ model, data, start: START, totals: true, initial: "onset", fit: [] });
  expectClose(result.parameters.size, 5, 1e-5);
  expectClose(result.parameters.growth, 0.2, 1e-5);
  expectClose(result.fitted.cases.value[20], totals[19], 1e-4);
  expectClose(result.projection.series.cases.points[4].value, 5 * Math.exp(5) - 1, 1e-4);
});

test("holding takes a parameter out of the fit and leaves the others their bounds", () => {
  const input = { model: LINE, data: { size: pointsOf([1, 2]) }, fit: { a: [0, 1], b: [2, 3] }, seed: 1 };
  expect(holding(input, { a: 0.5 })).toMatchObject({
    parameters: { a: 0.5 },
    fit: { b: { bounds: [2, 3] } },
  });
  expect(holding(input, { a: 0.5 }).fit.a).toBeUndefined();
});
