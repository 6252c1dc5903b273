import * as z from "zod";
import { type Sensitivity, sensitivity, type Variable } from "../../evaluation/sensitivity/sensitivity.ts";
import { sensitivityFields } from "../../evaluation/sensitivity/settings.ts";
import { fitFields, projectionFields } from "../calibrate/fields.ts";
import { readCalibrationFile } from "../calibrate/file.ts";
import { calibrateTask } from "../calibrate/task.ts";
import { defineTask } from "../engine/contract.ts";
import { validate } from "../engine/validate.ts";
import { dateSchema, notesSchema } from "../schemas.ts";
import { sensitivityViews } from "./views.ts";

const { levels: _levels, ...projection } = projectionFields;
const runFields = { ...fitFields, ...projection };
/** These were settled when the file was read. */
const FIXED_FIELDS = ["data", "columns", "step"];
const changesSchema = z.object(runFields).partial();

const variable: Variable = {
  fields: Object.keys(runFields).filter((field) => !FIXED_FIELDS.includes(field)),
  check: (field, value) => validate(changesSchema, { [field]: value })[field as keyof typeof runFields],
};

const refit = z.object({
  estimate: z.record(z.string(), z.number()),
  objective: z.number(),
  aic: z.number(),
  converged: z.boolean(),
  acceptance: z.number().optional().describe("A sampler's share of accepted draws."),
  projection: z
    .record(
      z.string(),
      z.object({
        date: dateSchema,
        value: z.number(),
        lower: z.number(),
        upper: z.number(),
        heldBackRmse: z.number().optional(),
      }),
    )
    .describe(
      "The last point of each series' projection, with its 95% prediction interval and the error on held-back data.",
    ),
  warnings: z.array(z.string()).describe("The codes of this fit's warnings."),
});

const spreads = z.record(
  z.string(),
  z.object({
    lowest: z.number(),
    highest: z.number(),
    change: z.number().nullable().describe("The largest distance from the baseline, as a share of it."),
  }),
);

const output: z.ZodType<Sensitivity> = z.object({
  baseline: refit.describe("The fit with nothing varied."),
  runs: z.array(
    refit.partial().extend({
      settings: z.record(z.string(), z.unknown()).describe("What this run changed."),
      error: z.object({ code: z.string(), message: z.string() }).optional().describe("Why it has no fit."),
    }),
  ),
  effects: z.array(z.object({ varied: z.array(z.string()), estimate: spreads, projection: spreads })),
  notes: notesSchema,
});

export const sensitivityTask = defineTask({
  name: "sensitivity",
  revision: 3,
  summary: "Refit under other assumed values or settings, and report how far the estimate moves",
  input: z.strictObject({ ...runFields, ...sensitivityFields }),
  output,
  example: () => ({ ...calibrateTask.example(), vary: { I0: [0.5, 2] } }),
  readFile: readCalibrationFile,
  plan: (input) => sensitivity(input, variable),
  views: sensitivityViews,
});
