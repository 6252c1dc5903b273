import { expect, test } from "vitest";
import { forEach, known, mapResult, once, sequence } from "../../../core/steps/combinators.ts";
import { Budget, complete } from "../../../core/steps/computation.ts";

const sumOfSquares = () =>
  sequence(
    once("size", 5, () => 4),
    (size) =>
      sequence(
        forEach("square", size, (index) => once("square", 5, () => index * index)),
        (squares) => mapResult(known(squares), (all) => all.reduce((sum, each) => sum + each)),
      ),
  );

test("a computation rebuilt before every step reaches the same result, with rising progress", () => {
  let state = sumOfSquares().start();
  const fractions = [];
  while (!sumOfSquares().step(state, new Budget(1))) {
    state = structuredClone(state);
    fractions.push(sumOfSquares().progress(state).fraction);
  }
  expect(sumOfSquares().result(state)).toBe(14);
  expect(complete(sumOfSquares())).toBe(14);
  expect(fractions.length).toBeGreaterThan(3);
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
});

test("the parts of a for-each can be run elsewhere and handed back", () => {
  const computation = sumOfSquares();
  const state = computation.start();
  expect(computation.pendingParts(state)).toBeUndefined();
  computation.step(state, new Budget(1));
  const parts = computation.pendingParts(state);
  expect([parts.next, parts.count]).toEqual([0, 4]);
  for (let index = 0; index < parts.count; index++) parts.accept(complete(parts.part(index)));
  expect(computation.step(state, new Budget(Infinity))).toBe(true);
  expect(computation.result(state)).toBe(14);
});

test("a work count that is not a number ends the step", () => {
  const budget = new Budget(100);
  budget.spend(Number.NaN);
  expect([budget.exhausted, budget.affordable(5, 1)]).toEqual([true, 1]);
});

test("parts that compete report the best objective so far", () => {
  const runs = forEach(
    "run",
    3,
    (index) => once("fit", 1, () => [2, 5, 1][index]),
    (objective) => objective,
  );
  const state = runs.start();
  const reported = [0, 1].map(() => {
    runs.step(state, new Budget(1));
    return runs.progress(state).objective;
  });
  expect(reported).toEqual([2, 2]);
});
