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
