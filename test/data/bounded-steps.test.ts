import { describe, expect, test } from "vitest";
import { run } from "../../core/index.ts";
import { decodeCheckpoint } from "../../core/tasks/engine/checkpoint.ts";
import { MOST_BUDGETS } from "../../core/tasks/engine/request.ts";
import { TASK_LIST, TASKS } from "../../core/tasks/registry.ts";
import { randomExtremes, singleExtremes } from "../../scripts/bench/extremes/inputs.ts";
import { chain, expectBoundedSteps } from "../support/bounded-steps.ts";

const SEED = 100;

const labelsOf = (outcomes, wanted) =>
  outcomes.filter(({ outcome }) => wanted.test(outcome)).map(({ label }) => label);

describe.each(TASK_LIST.map((task) => [task.name, task]))("%s", (_name, task) => {
  test(`with any one field at its limit, work is divided into steps of at most ${MOST_BUDGETS} budgets`, async () => {
    const outcomes = await expectBoundedSteps(task, singleExtremes(task), 4);
    // Refusing everything would keep the bound too.
    expect(labelsOf(outcomes, /finished/).length).toBeGreaterThan(outcomes.length / 3);
    expect(labelsOf(outcomes, /step-too-large|unknown-symbol|model-too-large/)).toEqual([]);
  });

  test("with several at once, the bound holds too", async () => {
    const outcomes = await expectBoundedSteps(task, randomExtremes(task, SEED, 6), 10);
    expect(labelsOf(outcomes, /step-too-large/)).toEqual([]);
  });
});

const inflowFit = (rate, startTime, solver) => ({
  model: {
    parameters: { p: { value: 1, bounds: [0.5, 2] } },
    states: { X: 0 },
    flows: [{ to: "X", rate }],
    startTime,
  },
  data: { X: [1, 2, 3].map((day) => ({ date: `2024-01-0${day}`, value: 900 + day })) },
  fit: ["p"],
  method: { name: "least-squares", restarts: 0, maxIterations: 1 },
  solver,
});

test.each([
  ["is long", inflowFit("2 * p", -450, { stepsPerDay: 4096 })],
  ["turns out stiff", inflowFit("9000 * (900 * p + sin(t) - X)", -100, { maxStepsPerDay: 4096 })],
])("a fit whose one trajectory %s is divided among requests, to the library's bits", async (_, input) => {
  const outcomes = await chain(TASKS.calibrate, input);
  const logs = outcomes.slice(0, -1).map(({ checkpoint }) => decodeCheckpoint(checkpoint).solves ?? []);
  expect(logs.flat().some((solve) => "paused" in solve)).toBe(true);
  expect(outcomes.at(-1).result).toEqual(await run("calibrate", input));
});
