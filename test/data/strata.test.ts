import { expect, it } from "vitest";
import { run } from "../../core/index.ts";
import { expectClose } from "../support/close.ts";
import { readDataFile } from "../support/reference.ts";

it("gives the attack rates by age of the R package finalsize", async () => {
  const rows = readDataFile("polymod-uk-3.csv")
    .toString()
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","));
  const model = {
    strata: { age: rows.map(([group]) => group) },
    parameters: {
      gamma: 0.25,
      "s[age]": [1, 0.5, 0.5],
      "N[age]": rows.map(([, size]) => Number(size)),
      "C[age][age]": rows.map((row) => row.slice(2).map(Number)),
    },
    states: { "S[age]": "N[age] - 0.01", "I[age]": 0.01, "R[age]": 0 },
    flows: [
      { from: "S[age]", to: "I[age]", rate: "1.5 * gamma * s[age] * S[age] * sum(j, age, C[age][j] * I[j])" },
      { from: "I[age]", to: "R[age]", rate: "gamma * I[age]" },
    ],
    outputs: { "attack[age]": { level: "R[age] / N[age]" } },
  };
  const { outputs } = await run("simulate", { model, days: 4200, step: "week" });
  for (const [at, expected] of [0.32849966, 0.10532481, 0.06995193].entries())
    expectClose(outputs[`attack[${rows[at][0]}]`].at(-1), expected, 0, 1e-5);
  const { rt } = await run("simulate", { model, parameters: { s: 1 }, days: 1 });
  expect(rt[0]).toBeCloseTo(1.5, 6);
});
