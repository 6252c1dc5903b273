import { expect, test } from "vitest";
import { run } from "../../core/index.ts";
import { dateAfter, exampleInput } from "../support/calibration.ts";
import { readDataFile } from "../support/reference.ts";

const file = readDataFile("rio-city-hospital-2020.csv");

test("Cunha's ten weekly windows each forecast 30 days, as a calibration to that date does", async () => {
  const { origins, outputs } = await run("backtest", exampleInput("cunha-windows"), { file });
  const weeks = Array.from({ length: 10 }, (_, week) => dateAfter(7 * week, "2020-05-07"));
  expect(origins.map(({ date }) => date)).toEqual(weeks);
  expect(outputs.map(({ name, overall }) => [name, overall.count])).toEqual([
    ["hospitalised", 300],
    ["deaths", 300],
  ]);

  const alone = await run("calibrate", { ...exampleInput("cunha"), trainTo: weeks[3] }, { file });
  expect(origins[3]).toMatchObject({ estimate: alone.estimate, acceptance: alone.acceptance });
  // As in the paper, the first week is forecast far better than the last.
  for (const { byHorizon } of outputs) expect(byHorizon[6].mae).toBeLessThan(byHorizon[29].mae / 1.5);
});
