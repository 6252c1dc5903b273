import { expect, test } from "vitest";
import { run } from "../../core/index.ts";
import { exampleInput } from "../support/calibration.ts";
import { expectClose } from "../support/close.ts";
import { readDataFile, readReference } from "../support/reference.ts";

const { countries, synthetic } = readReference("gan-ma");
const file = readDataFile("four-countries-2020.csv");
const FITTED_DAYS = 30;

test.each([
  ["France", "gan-ma"],
  ["Belgium", "gan-ma-belgium"],
  ["Italy", "gan-ma-italy"],
  ["India", "gan-ma-india"],
])("SIT against SEIT in %s", async (country, example) => {
  const { ranking } = await run("compare", exampleInput(example), { file });
  expect(ranking).toHaveLength(4);
  for (const { name, objective, heldBack, warnings } of ranking) {
    const [model, share] = name.toUpperCase().split(", ");
    const expected = countries[country][share ? "fittedShare" : "census"][model];
    expect(Math.sqrt(objective / FITTED_DAYS), name).toBeLessThanOrEqual(1.01 * expected.fitRmse);
    expect(Math.abs(Math.log2(heldBack.cases.rmse / expected.forecastRmse)), name).toBeLessThan(1);
    expectClose(heldBack.cases.baseline.rmse, countries[country].naiveForecastRmse, 1e-5);
    if (!share) expect(warnings).toContain("on-bound");
  }
});

test.each([0.01, 0.1])("with synthetic noise of %f, only SEIT recovers the rates", async (relativeSd) => {
  const input = exampleInput("gan-ma-synthetic");
  input.synthetic.noise.relativeSd = relativeSd;
  const { ranking } = await run("compare", input);
  const expected = synthetic.experiments[`level ${relativeSd}`];
  for (const { name, replicates } of ranking) {
    const found = { ...replicates.estimates, forecastRmse: replicates.heldBackRmse.cases };
    for (const [figure, { mean }] of Object.entries(found)) {
      const [centre, sd] = expected[name.toUpperCase()][figure];
      expectClose(mean, centre, 0, sd / 2, `${name} ${figure}`);
    }
    if (name === "seit") expectClose(replicates.heldBackWins, expected.seitForecastBetter, 0, 0.2);
  }
});
