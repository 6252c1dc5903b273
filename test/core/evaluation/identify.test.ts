import { expect, test } from "vitest";
import { identifyTask } from "../../../core/tasks/identify/task.ts";
import { LINE, pointsOf, sirEpidemic, sirInput } from "../../support/calibration.ts";
import { expectClose } from "../../support/close.ts";
import { noteCodes, runTask } from "../../support/tasks.ts";

const identify = (input) => runTask(identifyTask, input);
const statuses = ({ parameters }) => Object.fromEntries(parameters.map(({ name, status }) => [name, status]));
const groups = ({ tradeOffs }) =>
  tradeOffs
    .filter(({ exact }) => exact)
    .map(({ change }) => Object.keys(change).join())
    .sort();

/** Every parameter unknown, in a model whose level is `start` + `rate` × t. */
function lineOf(parameters, start, rate) {
  const model = {
    parameters,
    states: { X: start },
    flows: [{ to: "X", rate }],
    outputs: { size: { level: "X" } },
  };
  return { model, fit: Object.fromEntries(Object.keys(parameters).map((name) => [name, [0, 10]])), days: 20 };
}

test("a line's singular values follow from the angle between its two columns", async () => {
  const result = await identify({ model: LINE, fit: ["a", "b"], days: 20 });
  // The columns are 1 and t, for t = 1…20.
  const cosine = 210 / Math.sqrt(20 * 2870);
  expect(result).toMatchObject({ identifiable: true, rank: 2, tradeOffs: [], ranks: [2, 2, 2, 2, 2] });
  expectClose(result.singularValues[0], Math.sqrt(1 + cosine), 1e-7);
  expectClose(result.singularValues[1], Math.sqrt(1 - cosine), 1e-7);
});

test("unrelated trade-offs are named apart, with the changes that cancel", async () => {
  const result = await identify(lineOf({ a: 1, b: 2, c: 3, d: 4, e: 1 }, "a + c", "b * d + e * t"));
  expect(groups(result)).toEqual(["a,c", "b,d"]);
  expect(statuses(result).e).toBe("identifiable");
  const change = Object.assign({}, ...result.tradeOffs.map((tradeOff) => tradeOff.change));
  for (const [name, size] of Object.entries({ a: 0.01, c: -0.01, b: 0.02, d: -0.04 }))
    expectClose(change[name], size, 1e-6);
  expect(noteCodes(result)).toContain("not-identified");
});

test("a parameter that cancels has no effect, though rounding moves the output", async () => {
  const result = await identify(lineOf({ a: 1.1, b: 2.3, c: 3.7 }, "(a + c) - c", "b * c / c"));
  expect(statuses(result)).toEqual({ a: "identifiable", b: "identifiable", c: "no-effect" });
  expect(result.rank).toBe(2);
});

test("a rank that is lost only at the given values is told from one that is lost everywhere", async () => {
  const result = await identify(lineOf({ a: 0, b: 0.2 }, "0", "a * exp(-b * t)"));
  expect(result).toMatchObject({ identifiable: true, ranks: [1, 2, 2, 2, 2] });
  expect(result.notes.find(({ code }) => code === "special-point").message).toContain(
    '"b" cannot be determined',
  );
});

const sir = { model: "sir", population: 100_000, days: 80 };

test("SIR's cases fix its rates, but not how many people take part beside the share reported", async () => {
  const result = await identify({ ...sir, fit: ["beta", "gamma", "N", "I0", "reporting"] });
  expect(groups(result)).toEqual(["N,I0,reporting"]);
  expect(statuses(result)).toMatchObject({ beta: "identifiable", gamma: "identifiable" });
});

test("a second series makes up what the first lacks", async () => {
  const fit = ["beta", "gamma", "N", "I0", "reporting", "fatality"];
  expect((await identify({ ...sir, fit })).rank).toBe(4);
  expect((await identify({ ...sir, fit, observe: ["cases", "deaths", "infectious"] })).rank).toBe(6);
});

test("the start time trades off against the seed, although the solver's steps differ", async () => {
  const model = {
    parameters: { rate: 0.15, seed: 5, opening: 3 },
    states: { X: "seed" },
    flows: [{ to: "X", rate: "rate * X * (1 - X / 10000)" }],
    outputs: { size: { level: "X" } },
    startTime: "-opening",
  };
  const result = await identify({ model, fit: { rate: [0, 1], seed: [1, 50], opening: [0, 20] } });
  expect(result.ranks).toEqual([2, 2, 2, 2, 2]);
  expect(groups(result)).toEqual(["seed,opening"]);
});

test("the rise of an epidemic barely parts transmission from recovery", async () => {
  const input = { model: "sir", population: 1e7, fit: ["beta", "gamma", "I0"] };
  const early = await identify({ ...input, days: 20 });
  expect(statuses(early)).toMatchObject({ beta: "barely", gamma: "barely" });
  expect(noteCodes(early)).toContain("barely-identified");
  expect(noteCodes(await identify({ ...input, days: 100 }))).not.toContain("barely-identified");
});

test("with data it tests at the estimate, and leaves out the noise parameters", async () => {
  const data = { cases: pointsOf(sirEpidemic().cases.map(Math.round)) };
  const { horizon: _horizon, ...input } = sirInput(data, { loss: "negative-binomial" });
  const [fitted, given] = [await identify(input), await identify({ ...input, at: "values" })];
  expect(statuses(fitted)).toEqual({ beta: "identifiable", gamma: "identifiable" });
  expectClose(fitted.parameters[0].value, 0.4, 0.01);
  expect(given.parameters[0].value).toBe(0.5);
});

test("fewer observations than unknowns cannot have full rank", async () => {
  expect((await identify({ ...sir, fit: ["beta", "gamma", "I0"], days: 14, step: "week" })).rank).toBe(2);
});

test.each([
  [{ observe: ["case"] }, /Did you mean "cases"/],
  [{ at: "estimate" }, /no data to fit/],
  [{ initial: "onset" }, /read from the data/],
  [{ data: { cases: pointsOf([1, 2, 3]) } }, /days stands in for data/],
  [{ fit: [] }, /no unknown/],
])("%j is refused", async (fields, message) => {
  await expect(identify({ ...sir, ...fields })).rejects.toThrow(message);
});
