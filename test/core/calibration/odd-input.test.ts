import fc from "fast-check";
import { expect, test } from "vitest";
import { LOSS_NAMES } from "../../../core/calibration/settings.ts";
import { InputError, render } from "../../../core/index.ts";
import { calibrate, dateAfter } from "../../support/calibration.ts";

const value = fc.oneof(
  { weight: 6, arbitrary: fc.integer({ min: 0, max: 200 }) },
  fc.constantFrom(0, 0, null, null, -5, 0.25, 1e9),
);
const values = fc.oneof(
  fc.array(value, { minLength: 1, maxLength: 25 }),
  fc.constant([0, 0, 0, 0, 0, 0, 0, 0]),
);
const series = fc
  .tuple(values, fc.constantFrom(1, 1, 7), fc.integer({ min: 0, max: 8 }))
  .map(([all, spacing, first]) =>
    all.map((each, at) => ({ date: dateAfter(first + at * spacing), value: each })),
  );
const date = (min, max) => fc.integer({ min, max }).map((days) => dateAfter(days));
const sometimes = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const rarely = (arbitrary) => sometimes(sometimes(arbitrary));
const quickly = { name: "least-squares", restarts: 0, maxIterations: 4 };

const input = fc.record({
  data: fc.dictionary(fc.constantFrom("cases", "deaths", "infectious"), series, {
    minKeys: 1,
    noNullPrototype: true,
  }),
  start: sometimes(date(-10, 10)),
  trainFrom: rarely(date(0, 10)),
  trainTo: sometimes(date(5, 60)),
  totals: rarely(fc.constantFrom(true, ["infectious"])),
  loss: sometimes(fc.constantFrom(...LOSS_NAMES, { name: "squares", timeWeighted: true })),
  smoothing: rarely(fc.constantFrom("gaussian-process", "centred-average", "trailing-average")),
  scoreSmoothed: fc.boolean(),
  initial: rarely(
    fc.constantFrom(
      { name: "matched", days: 50 },
      { name: "given", pin: true },
      { name: "early-window", days: 7, method: quickly },
    ),
  ),
  anchor: fc.boolean(),
  horizon: fc.integer({ min: 0, max: 3 }),
  method: fc.constantFrom(
    quickly,
    quickly,
    { name: "abc", samples: 5 },
    { name: "tmcmc", particles: 16, maxIterations: 2, maxSweeps: 2 },
  ),
  bootstrap: rarely(rarely(fc.constant({ replicates: 2, restarts: 0 }))),
});

test("ragged, gappy and mismatched series give a whole result or a reason, never a crash or a NaN", async () => {
  let finished = 0;
  await fc.assert(
    fc.asyncProperty(input, async (fields) => {
      const result = await calibrate({ model: "sir", population: 10_000, ...fields }).catch((error) => {
        if (!(error instanceof InputError) || error.code === "not-finite") throw error;
      });
      if (!result) return;
      finished++;
      for (const format of ["text", "csv", "svg"]) {
        expect(render("calibrate", result, { format })).not.toMatch(/NaN|undefined|Infinity/);
      }
    }),
    { seed: 1, numRuns: 150, endOnFailure: true },
  );
  expect(finished).toBeGreaterThan(50);
});
