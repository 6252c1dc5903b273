import { expect, test } from "vitest";
import { mean, sum } from "../../../core/math/summary.ts";
import { sensitivityTask } from "../../../core/tasks/sensitivity/task.ts";
import {
  calibrate,
  dateAfter,
  LINE,
  normals,
  pointsOf,
  START,
  sirEpidemic,
  sirInput,
} from "../../support/calibration.ts";
import { expectClose } from "../../support/close.ts";
import { noteCodes, runTask } from "../../support/tasks.ts";

const sensitivity = (input) => runTask(sensitivityTask, input);

const times = Array.from({ length: 12 }, (_, day) => day + 1);
const sizes = normals(12).map((noise, day) => 20 + 3 * times[day] + noise);
const line = {
  model: LINE,
  parameters: { a: 20 },
  start: START,
  data: { size: pointsOf(sizes) },
  fit: { b: [0, 10] },
  method: "least-squares",
  horizon: 2,
};
const slopeGiven = (a) =>
  sum(times.map((time, day) => time * (sizes[day] - a))) / sum(times.map((time) => time * time));

test("each assumed value gets its own best fit, and the range includes the baseline", async () => {
  const result = await sensitivity({ ...line, vary: { a: [5, 10] } });
  expect(result.runs.map(({ settings }) => settings)).toEqual([{ a: 5 }, { a: 10 }]);
  for (const { settings, estimate } of result.runs) expectClose(estimate.b, slopeGiven(settings.a), 1e-5);
  const { lowest, highest, change } = result.effects[0].estimate.b;
  expectClose(lowest, slopeGiven(20), 1e-5);
  expectClose(highest, slopeGiven(5), 1e-5);
  expectClose(change, slopeGiven(5) / slopeGiven(20) - 1, 1e-4);
  expect(noteCodes(result)).toContain("sensitive-estimate");
});

test("a fitted parameter that is varied is held", async () => {
  const { runs } = await sensitivity({ ...line, fit: { a: [0, 50], b: [0, 10] }, vary: { b: [2] } });
  expect(Object.keys(runs[0].estimate)).toEqual(["a"]);
  expectClose(runs[0].estimate.a, mean(sizes) - 2 * mean(times), 1e-5);
});

test("an estimate that only restates an assumption is called so", async () => {
  const model = { ...LINE, parameters: { a: 20, b: 1, c: 1, idle: 1 }, flows: [{ to: "X", rate: "b * c" }] };
  const result = await sensitivity({ ...line, model, vary: { c: [0.5, 2], idle: [2] } });
  expectClose(result.effects[0].estimate.b.change, 1, 1e-4);
  expect(result.effects[0].projection.size.change).toBeLessThan(1e-4);
  expect(noteCodes(result)).toEqual(expect.arrayContaining(["estimate-follows-assumption", "no-effect"]));
  expect(noteCodes(result)).not.toContain("sensitive-projection");
});

test("by default every assumed parameter that matters moves by a quarter, the population too", async () => {
  const { runs, notes } = await sensitivity(sirInput({ cases: pointsOf(sirEpidemic({ days: 40 }).cases) }));
  const settings = [{ N: 75_000 }, { N: 125_000 }, { I0: 15 }, { I0: 25 }, { reporting: 0.75 }];
  expect(runs.map((run) => run.settings)).toEqual(settings);
  expect(runs.filter(({ error }) => error)).toEqual([]);
  expect(noteCodes({ notes })).toContain("range-assumed");
});

test.each([
  ["seed", 5, { seed: 5 }],
  ["trainTo", dateAfter(8), { trainTo: dateAfter(8) }],
  ["loss", "gaussian", { loss: "gaussian" }],
  ["loss.timeWeighted", true, { loss: { name: "squares", timeWeighted: true } }],
  ["method.0.samples", 30, { method: [{ name: "abc", samples: 30, polish: false }] }],
  ["fit.b", [0, 2], { fit: { b: [0, 2] } }],
])("varying %s equals calibrating with it", async (path, value, fields) => {
  const input = { ...line, loss: "squares", method: [{ name: "abc", samples: 200, polish: false }] };
  const { baseline, runs } = await sensitivity({ ...input, vary: { [path]: [value] } });
  const { estimate, objective } = await calibrate({ ...input, ...fields });
  expect(runs[0]).toMatchObject({ estimate, objective });
  expect(objective).not.toBe(baseline.objective);
});

test("linked values change together, and combine runs every pair", async () => {
  const vary = { pair: { values: ["low", "high"], set: { a: [5, 10], horizon: [1, 3] } }, seed: [1, 2, 3] };
  const result = await sensitivity({ ...line, vary, combine: true });
  expect(result.runs.map(({ settings }) => `${settings.pair} ${settings.seed}`).join()).toBe(
    "low 1,low 2,low 3,high 1,high 2,high 3",
  );
  expectClose(result.runs[4].estimate.b, slopeGiven(10), 1e-5);
  expect(result.runs[4].projection.size.date).toBe(dateAfter(15));
  expect(result.effects).toMatchObject([{ varied: ["pair", "seed"] }]);
  expect(result.effects[0].projection).toEqual({});
  expect(sensitivityTask.views.charts.estimates(result)).toContain("high");
  expect(sensitivityTask.views.csv(result)).toMatch(/^vary\.pair,vary\.seed,b,objective,.*\n,,.*\nlow,1,/);
});

test("a search that has not settled shows in the seeds", async () => {
  const result = await sensitivity({
    ...line,
    method: { name: "abc", samples: 3, polish: false },
    vary: { seed: [2, 3, 4, 5, 6] },
  });
  expect(noteCodes(result)).toContain("seed-dependent");
});

test("a refit that fails is reported, and the others go on", async () => {
  const result = await sensitivity({ ...line, vary: { trainTo: ["2020-01-01", dateAfter(6)] } });
  expect(result.runs[0].error.code).toBe("no-training-data");
  expect(result.runs[1].estimate.b).toBeGreaterThan(2);
  expect(noteCodes(result)).toContain("refits-failed");
  expect(sensitivityTask.views.text(result)).toMatch(/trainTo = 2020-01-01 +- +failed/);
});

test.each([
  [{ aa: [1] }, /Did you mean "a"/],
  [{ data: [{}] }, /nor a setting that can vary/],
  [{ a: ["many"] }, /With a = "many" from vary: parameters\.a is "many"/],
  [{ "method.tolerence": [0.1] }, /Did you mean "tolerance"/],
  [{ "method.__proto__.polluted": [1] }, /has no field "__proto__"/],
  [{ pair: { values: [1, 2], set: { a: [1] } } }, /one for each/],
  [{}, /nothing to vary/],
])("vary %j is refused", async (vary, message) => {
  await expect(sensitivity({ ...line, vary })).rejects.toThrow(message);
  expect({}.polluted).toBeUndefined();
});
