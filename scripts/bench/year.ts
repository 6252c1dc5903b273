/** A year of synthetic daily counts: one slow wave that a built-in model can fit. */

import { run } from "../../core/index.ts";
import { drawNegativeBinomial } from "../../core/math/draws.ts";
import { Random } from "../../core/math/random.ts";
import { dayFromIso, isoFromDay } from "../../core/series/calendar.ts";
import type { Point } from "../../core/series/types.ts";

export const OUTBREAK = { model: "seir", population: 2_000_000 };

const FIRST_DAY = dayFromIso("2025-01-01");
const PARAMETERS = { beta: 0.27, I0: 300, reporting: 0.2 };
const REPORTING_SIZE = 50;

export async function yearOfCounts(): Promise<Point[]> {
  const { outputs } = await run("simulate", { ...OUTBREAK, parameters: PARAMETERS, days: 365 });
  const random = new Random(1);
  return outputs.cases.slice(1).map((expected, day) => ({
    date: isoFromDay(FIRST_DAY + day),
    value: drawNegativeBinomial(random, Number(expected), REPORTING_SIZE),
  }));
}
