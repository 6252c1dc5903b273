import * as z from "zod";
import { withDataSets } from "../../evaluation/data-sets.ts";
import { landscape } from "../../evaluation/landscape/landscape.ts";
import type { Landscape } from "../../evaluation/landscape/profile-context.ts";
import { landscapeFields } from "../../evaluation/landscape/settings.ts";
import { mapResult } from "../../steps/combinators.ts";
import { evaluatedFields } from "../backtest/schemas.ts";
import { fitFields } from "../calibrate/fields.ts";
import { readCalibrationFile } from "../calibrate/file.ts";
import { calibrateTask } from "../calibrate/task.ts";
import { defineTask } from "../engine/contract.ts";
import { notesSchema } from "../schemas.ts";
import { landscapeViews } from "./views.ts";

const axis = z.object({ name: z.string(), values: z.array(z.number()) });
const loss = z.number().nullable().describe("Null where the model could not be solved.");
const end = z.number().nullable().describe("An end of the 95% interval; null where the bound comes first.");

const profile = z.object({
  name: z.string(),
  lower: end,
  upper: end,
  boundedBy: z.array(z.string()).describe("Other parameters that are on a bound where the interval ends."),
  points: z.array(
    z.object({
      value: z.number(),
      objective: loss,
      deviance: z
        .number()
        .nullable()
        .describe("Twice the log-likelihood lost; the 95% interval lies below 3.84."),
      estimate: z.record(z.string(), z.number()).describe("The other parameters, refitted."),
    }),
  ),
});

const output: z.ZodType<Landscape> = z.object({
  estimate: z.record(z.string(), z.number()),
  objective: z.number().describe("The loss at the estimate."),
  grid: z
    .object({
      x: axis,
      y: axis,
      refitted: z.boolean().describe("Whether other parameters were refitted in each cell."),
      objective: z.array(z.array(loss)).describe("A row for each value of y."),
    })
    .optional(),
  profiles: z.array(profile),
  notes: notesSchema,
});

export const landscapeTask = defineTask({
  name: "landscape",
  revision: 3,
  summary: "Map a fit's loss over two parameters, and profile each for an interval",
  input: z.strictObject({
    ...fitFields,
    data: evaluatedFields.data,
    synthetic: evaluatedFields.synthetic
      .unwrap()
      .omit({ replicates: true })
      .optional()
      .describe("In place of data: one set drawn from a model, given as to simulate."),
    ...landscapeFields,
  }),
  output,
  example() {
    const { model, population, start, data, fit, parameters } = calibrateTask.example();
    return {
      model,
      population,
      start,
      data,
      fit,
      parameters,
      grid: ["beta", "gamma"],
      profile: ["gamma"],
      points: 7,
    };
  },
  readFile: readCalibrationFile,
  plan({ synthetic, ...input }) {
    const request = { ...input, synthetic: synthetic && { ...synthetic, replicates: 1 } };
    return withDataSets(request, ({ first, notes }) =>
      mapResult(landscape({ ...input, ...first }), (result) => ({
        ...result,
        notes: [...notes, ...result.notes],
      })),
    );
  },
  views: landscapeViews,
});
