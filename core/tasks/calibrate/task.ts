import * as z from "zod";
import { calibrate } from "../../calibration/calibrate.ts";
import { byImportance } from "../../calibration/fit-notes.ts";
import { sum } from "../../math/summary.ts";
import { scenariosSchema } from "../../models/scenarios.ts";
import { derivedSchema } from "../../parameters/settings.ts";
import { processSchema } from "../../process/settings.ts";
import { dayFromIso, isoFromDay } from "../../series/calendar.ts";
import type { Computation } from "../../steps/computation.ts";
import { defineTask } from "../engine/contract.ts";
import { calibrationCharts } from "./charts.ts";
import { fitFields, projectionFields, spansGapsSchema } from "./fields.ts";
import { readCalibrationFile } from "./file.ts";
import { calibrationResultSchema } from "./output.ts";
import { calibrationCsv, calibrationText } from "./tables.ts";

/** Invented: an outbreak among 1,000 people. */
const EXAMPLE_LEVELS = [2, 5, 9, 24, 47, 98, 171, 262, 301, 296, 243, 188, 131, 95];

/** Each request decodes and checks the data, and lays them on the model, before it can do anything else. */
const WORK_PER_POINT = 2.5;

/** Charges that work to every step, but never more than half of it. */
export function withDataWork<Result>(
  computation: Computation<Result>,
  data: Record<string, unknown[]>,
): Computation<Result> {
  const work = WORK_PER_POINT * sum(Object.values(data).map((points) => points.length));
  return {
    ...computation,
    step(state, budget) {
      budget.spend(Math.min(work, budget.allowed / 2));
      return computation.step(state, budget);
    },
  };
}

export const calibrateTask = defineTask({
  name: "calibrate",
  revision: 3,
  summary: "Fit a model to observed series, with intervals, checks and a projection",
  input: z.strictObject({
    ...fitFields,
    ...projectionFields,
    spansGaps: spansGapsSchema,
    process: processSchema,
    derived: derivedSchema,
    scenarios: scenariosSchema,
  }),
  output: calibrationResultSchema,
  example: () => ({
    model: "sir",
    population: 1000,
    start: "2024-01-01",
    data: {
      infectious: EXAMPLE_LEVELS.map((value, day) => ({
        date: isoFromDay(dayFromIso("2024-01-02") + day),
        value,
      })),
    },
    fit: { beta: [0, 5], gamma: [0, 2] },
    parameters: { I0: 1 },
    horizon: 7,
  }),
  readFile: (file, options, fields) => readCalibrationFile(file, options, fields, true),
  plan: (input) => withDataWork(calibrate(input), input.data),
  orderNotes: byImportance,
  views: { text: calibrationText, csv: calibrationCsv, charts: calibrationCharts },
});
