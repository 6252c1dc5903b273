import { describe, expect, test } from "vitest";
import { mean, sum } from "../../../core/math/summary.ts";
import { landscapeTask } from "../../../core/tasks/landscape/task.ts";
import {
  LINE,
  normals,
  pointsOf,
  START,
  sirEpidemic,
  sirInput,
  withPoissonNoise,
} from "../../support/calibration.ts";
import { expectClose } from "../../support/close.ts";
import { noteCodes, runInSteps, runTask } from "../../support/tasks.ts";

const landscape = (input) => runTask(landscapeTask, input);
const profileOf = ({ profiles }, name) => profiles.find((profile) => profile.name === name);

const times = Array.from({ length: 12 }, (_, day) => day + 1);
const sizes = normals(12).map((noise, day) => 20 + 3 * times[day] + 2 * noise);
const line = {
  model: LINE,
  start: START,
  data: { size: pointsOf(sizes) },
  fit: { a: [0, 100], b: [0, 10] },
  method: "least-squares",
};
const lossAt = (a, b) => sum(sizes.map((size, day) => (size - a - b * times[day]) ** 2));
const bestIntercept = (b) => mean(sizes) - b * mean(times);

describe("on a straight line", () => {
  const spread = sum(times.map((time) => (time - mean(times)) ** 2));
  const slope = sum(times.map((time, day) => (time - mean(times)) * sizes[day])) / spread;

  test("the grid holds the loss at each pair, a row for each y", async () => {
    const { grid, profiles } = await landscape({
      ...line,
      grid: { a: { values: [30, 10] }, b: [1, 5] },
      points: 3,
    });
    expect(grid).toMatchObject({ x: { name: "a", values: [10, 30] }, y: { name: "b", values: [1, 3, 5] } });
    for (const [row, b] of grid.y.values.entries()) {
      for (const [column, a] of grid.x.values.entries())
        expectClose(grid.objective[row][column], lossAt(a, b), 1e-9);
    }
    expect(profiles).toEqual([]);
  });

  test("a profile refits the rest, and its interval is the t test's", async () => {
    const values = [1, 2.5, 3.5, 8];
    const profile = profileOf(await landscape({ ...line, profile: { b: { values } } }), "b");
    expect(profile.points.map(({ value }) => value)).toEqual(values);
    for (const { value, objective, estimate } of profile.points.slice(0, 3)) {
      expectClose(estimate.a, bestIntercept(value), 1e-3);
      expectClose(objective, lossAt(bestIntercept(value), value), 1e-6);
    }
    // 2.228 is the 97.5% point of t with 10 degrees of freedom.
    const halfWidth = 2.228 * Math.sqrt(lossAt(bestIntercept(slope), slope) / 10 / spread);
    expectClose(slope - profile.lower, halfWidth, 0.015);
    expectClose(profile.upper - slope, halfWidth, 0.015);
  });

  test.each([1e-3, 2, 20])(
    "a known sd of %d gives the normal interval, however narrow beside the bounds",
    async (sd) => {
      const fit = { a: [-1000, 1000], b: [-1000, 1000] };
      const { lower, upper } = profileOf(
        await landscape({ ...line, fit, loss: { name: "gaussian", sd }, profile: ["b"] }),
        "b",
      );
      expectClose(slope - lower, (1.96 * sd) / Math.sqrt(spread), 2e-3);
      expectClose(upper - slope, (1.96 * sd) / Math.sqrt(spread), 2e-3);
    },
  );

  test("an interval that a bound cuts is open, and its neighbour's is marked", async () => {
    const result = await landscape({ ...line, fit: { a: [0, 100], b: [0, slope + 0.05] } });
    expect(profileOf(result, "b")).toMatchObject({ lower: expect.any(Number), upper: null });
    expect(profileOf(result, "a").boundedBy).toEqual(["b"]);
    expect(noteCodes(result)).toEqual(expect.arrayContaining(["open-interval", "interval-from-bound"]));
  });

  test("a parameter that is named is fitted too", async () => {
    const result = await landscape({
      ...line,
      fit: { a: [0, 100] },
      grid: { a: [10, 30], b: [1, 5] },
      points: 2,
    });
    expectClose(result.estimate.b, slope, 1e-4);
    expect(noteCodes(result)).toContain("fit-widened");
  });

  test("a better fit outside the bounds is pointed out", async () => {
    const result = await landscape({
      ...line,
      fit: { a: [0, 100], b: [0, 2] },
      profile: { b: { values: [1, 3] } },
    });
    expect(result.notes.find(({ code }) => code === "better-fit-found").message).toContain("b = 3");
  });

  test("a sampler's rough estimate is taken down to the minimum first", async () => {
    const result = await landscape({
      ...line,
      method: { name: "abc", samples: 50, polish: false },
      profile: ["b"],
    });
    expectClose(result.estimate.b, slope, 1e-3);
  });
});

test("a Poisson rate's interval is lopsided, as its likelihood ratio is", async () => {
  const data = { arrivals: pointsOf([1, 0, 2, 0, 1]) };
  const result = await landscape({ ...line, data, fit: { b: [0, 10] }, loss: "poisson" });
  const { lower, upper } = profileOf(result, "b");
  for (const rate of [lower, upper])
    expectClose(2 * (5 * rate - 4 - 4 * Math.log((5 * rate) / 4)), 3.841, 0.02);
  expect(upper - 0.8).toBeGreaterThan(1.5 * (0.8 - lower));
});

describe("where only a product is seen", () => {
  const model = { ...LINE, parameters: { a: 20, b: 1, c: 3 }, flows: [{ to: "X", rate: "b * c" }] };
  const product = { ...line, model, fit: { b: [1, 2], c: [0.1, 10], a: [0, 100] } };

  test.each([
    ["noisy", sizes],
    ["exact", times.map((time) => 20 + 3 * time)],
  ])("its factor is not identified from %s data, though the intercept is", async (_kind, values) => {
    const result = await landscape({ ...product, data: { size: pointsOf(values) }, profile: ["b", "a"] });
    expect(profileOf(result, "b")).toMatchObject({ lower: null, upper: null });
    expect(profileOf(result, "a")).toMatchObject({ lower: expect.any(Number), upper: expect.any(Number) });
    expect(result.notes.filter(({ code }) => code === "not-identified")).toHaveLength(1);
  });

  test("a refitted grid minimises over the rest, in steps as in one go", async () => {
    const input = { ...product, grid: { b: [1, 2], c: [1, 2] }, points: 3 };
    const [held, refitted] = [await landscape(input), await landscape({ ...input, refitGrid: true })];
    expectClose(refitted.grid.objective[2][1], lossAt(bestIntercept(3), 3), 1e-6);
    expectClose(refitted.grid.objective[0][1], lossAt(bestIntercept(1.5), 1.5), 1e-6);
    expectClose(held.grid.objective[0][1], lossAt(held.estimate.a, 1.5), 1e-6);
    expect(noteCodes(held)).toContain("grid-others-held");
    expect((await runInSteps(landscapeTask, { ...input, refitGrid: true }, [7, 90])).result).toEqual(
      refitted,
    );
  });
});

test("where the model fails the grid is null, and the charts are still drawn", async () => {
  const model = { ...LINE, flows: [{ to: "X", rate: "3 * sqrt(b - 1)" }] };
  const result = await landscape({
    ...line,
    model,
    grid: { a: [10, 30], b: [0, 4] },
    profile: { b: [0, 4] },
    points: 3,
  });
  expect(result.grid.objective[0]).toEqual([null, null, null]);
  expect(profileOf(result, "b").points[0]).toEqual({
    value: 0,
    objective: null,
    deviance: null,
    estimate: {},
  });
  expect(noteCodes(result)).toContain("unsolved-points");
  for (const chart of Object.values(landscapeTask.views.charts)) expect(chart(result)).not.toContain("NaN");
  expect(landscapeTask.views.csv(result).split("\n").slice(0, 2)).toEqual([
    "part,profiled,a,b,objective,deviance",
    "grid,,10,0,,",
  ]);
});

test("an epidemic's 95% intervals cover the truth about that often", async () => {
  const { horizon: _horizon, ...input } = sirInput({}, { loss: "poisson", profile: ["gamma"] });
  const { cases } = sirEpidemic({ days: 45 });
  let covered = 0;
  for (let seed = 1; seed <= 60; seed++) {
    const data = { cases: pointsOf(withPoissonNoise(cases, seed)) };
    const { lower, upper } = profileOf(await landscape({ ...input, data }), "gamma");
    if (lower < 0.2 && upper > 0.2) covered++;
  }
  expect(covered).toBeGreaterThanOrEqual(53);
});

test.each([
  [{ grid: ["a"] }, /two different parameters/],
  [{ grid: ["a", "bb"] }, /Did you mean "b"/],
  [{ profile: { b: [5, 1] } }, /no range/],
  [{ profile: { b: { values: [1, 2], points: 5 } } }, /leave out bounds/],
  [{ profile: { b: { bounds: [0, 5], scale: "log" } } }, /Start above 0/],
  [{ grid: [], profile: [] }, /both empty/],
  [{ refitMethod: "tmcmc" }, /sampler/],
  [{ points: 200, refitGrid: true }, /40000 cells/],
  [{ data: undefined }, /no data/],
])("%j is refused", async (fields, message) => {
  await expect(landscape({ ...line, ...fields })).rejects.toThrow(message);
});
