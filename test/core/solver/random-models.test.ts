import fc from "fast-check";
import { expect, test } from "vitest";
import { expectClose } from "../../support/close.ts";
import { solveOne } from "../../support/models.ts";

const STATES = ["X", "Y", "Z"];
const DEFINITIONS = ["d0", "d1", "d2"];
const STEPS = 8;

/** Smooth, bounded expressions that read the same in the model language and in JavaScript. */
function expressions(names) {
  return fc.letrec((tie) => ({
    any: fc.oneof(
      { maxDepth: 3, depthSize: "max" },
      fc.constantFrom(...names, "a", "b", "c", "t", "0", "1", "0.3"),
      fc.tuple(tie("any"), fc.constantFrom("+", "-", "*"), tie("any")).map((parts) => `(${parts.join(" ")})`),
      fc.tuple(tie("any"), tie("any")).map(([top, bottom]) => `(${top} / (2 + sin(${bottom})))`),
      fc.tuple(fc.constantFrom("tanh", "cos", "-"), tie("any")).map(([name, inner]) => `(${name}(${inner}))`),
    ),
  })).any;
}

const anyExpression = expressions([...STATES, ...DEFINITIONS]);
const declarations = fc.record({
  define: fc.tuple(
    ...DEFINITIONS.map((_, index) => expressions([...STATES, ...DEFINITIONS.slice(0, index)])),
  ),
  rates: fc.tuple(...STATES.map(() => fc.oneof(fc.constantFrom(...DEFINITIONS), anyExpression))),
  level: anyExpression,
});

/** The classical method on plain JavaScript, with `c` jumping from 0.2 to -0.4 at t = 0.125. */
function reference({ define, rates, level }) {
  const definitions = define.map((text, index) => `const d${index} = ${text};`).join("");
  const body = `const { sin, cos, tanh } = Math, a = 0.7, b = -0.5; ${definitions} return [${rates}, ${level}];`;
  const evaluate = new Function("t", "c", ...STATES, body);
  const step = 1 / (4 * STEPS);
  let state = [0.5, -0.25, 0.125];
  for (let index = 0; index < STEPS; index++) {
    const along = (share, slope) =>
      evaluate(
        (index + share) * step,
        index < STEPS / 2 ? 0.2 : -0.4,
        ...state.map((value, at) => value + share * step * slope[at]),
      );
    const first = along(0, state);
    const second = along(0.5, first);
    const third = along(0.5, second);
    const fourth = along(1, third);
    state = state.map(
      (value, at) => value + (step / 6) * (first[at] + 2 * second[at] + 2 * third[at] + fourth[at]),
    );
  }
  return [...state, evaluate(0.25, -0.4, ...state).at(-1)];
}

test("random declarations solve as the same arithmetic does in JavaScript", () => {
  const check = (declaration) => {
    const model = {
      parameters: { a: 0.7, b: -0.5 },
      curves: { c: { name: "piecewise", times: [0.125], levels: [0.2, -0.4] } },
      states: { X: 0.5, Y: -0.25, Z: 0.125 },
      define: Object.fromEntries(declaration.define.map((text, index) => [DEFINITIONS[index], text])),
      flows: STATES.map((to, index) => ({ to, rate: declaration.rates[index] })),
    };
    const expected = reference(declaration);
    // The adaptive solution differs from the reference by the reference's own error.
    for (const [solver, tolerance] of [
      [{ stepsPerDay: 4 * STEPS }, 1e-11],
      ["fine", 1e-4],
    ]) {
      const solved = solveOne({ model }, [...STATES, declaration.level], [0.125, 0.25], { solver });
      expect(solved.failure).toBe(0);
      for (const [index, value] of expected.entries())
        expectClose(solved[index][1], value, tolerance, tolerance);
    }
  };
  fc.assert(fc.property(declarations, check), { seed: 1, numRuns: 300 });
});
