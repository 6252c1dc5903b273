import { readFileSync } from "node:fs";
import { drawPoisson } from "../../core/math/draws.ts";
import { Random } from "../../core/math/random.ts";
import { dayFromIso, isoFromDay } from "../../core/series/calendar.ts";
import { calibrateTask } from "../../core/tasks/calibrate/task.ts";
import { runTask } from "./tasks.ts";

export const START = "2024-01-01";

export function calibrate(input, file?) {
  return runTask(calibrateTask, input, file);
}

export function exampleInput(name) {
  return JSON.parse(readFileSync(new URL(`../../examples/${name}.json`, import.meta.url), "utf8")).input;
}

export function dateAfter(days, start = START) {
  return isoFromDay(dayFromIso(start) + days);
}

/** Points whose first is one step after `START`. */
export function pointsOf(values, spacing = 1) {
  return values.map((value, at) => ({ date: dateAfter((at + 1) * spacing), value }));
}

/** A model with closed forms: the level is a + b t, and the flow is b a day. */
export const LINE = {
  parameters: { a: 1, b: 1 },
  states: { X: "a" },
  flows: [{ to: "X", rate: "b" }],
  outputs: { size: { level: "X" }, arrivals: { flow: "b" } },
};

/** An SIR epidemic by a plain Runge-Kutta loop that shares nothing with the product's solver. Index 0 is day 1. */
export function sirEpidemic({ beta = 0.4, gamma = 0.2, N = 100_000, I0 = 20, days = 70 } = {}) {
  const slope = ([S, I]) => [(-beta * S * I) / N, (beta * S * I) / N - gamma * I];
  const moved = (state, by, step) => state.map((value, at) => value + step * by[at]);
  const step = 1 / 16;
  let state = [N - I0, I0];
  const [cases, infectious] = [[], []];
  for (let day = 0; day < days; day++) {
    const before = state[0];
    for (let part = 0; part < 1 / step; part++) {
      const first = slope(state);
      const second = slope(moved(state, first, step / 2));
      const third = slope(moved(state, second, step / 2));
      const fourth = slope(moved(state, third, step));
      state = state.map(
        (value, at) => value + (step / 6) * (first[at] + 2 * second[at] + 2 * third[at] + fourth[at]),
      );
    }
    cases.push(before - state[0]);
    infectious.push(state[1]);
  }
  return { cases, infectious };
}

/** The input that fits beta and gamma of `sirEpidemic`'s default to `data`. */
export function sirInput(data, more = {}) {
  const fit = { beta: [0.1, 1], gamma: [0.05, 0.5] };
  return {
    model: "sir",
    population: 100_000,
    parameters: { I0: 20 },
    start: START,
    data,
    fit,
    method: "least-squares",
    horizon: 0,
    ...more,
  };
}

export function withPoissonNoise(means, seed = 1) {
  const random = new Random(seed);
  return means.map((mean) => drawPoisson(random, mean));
}

export function normals(count, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => random.normal());
}
