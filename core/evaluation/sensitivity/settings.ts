import * as z from "zod";
import { LIMITS } from "../../base/limits.ts";

const values = z.array(z.unknown()).min(1).max(LIMITS.parts);

const linkedSchema = z.strictObject({
  values: values.describe("What the runs are reported under."),
  set: z
    .record(z.string(), values)
    .describe("Parameters or settings that change together, each with one entry for every value."),
});

export const sensitivityFields = {
  vary: z
    .union([
      z.array(z.string()).min(1).max(LIMITS.modelParameters),
      z.record(z.string(), z.union([values, linkedSchema])),
    ])
    .optional()
    .describe(
      'Values by parameter, or by the dotted path of a setting, as in {"gamma":[0.1,0.2],"seed":[1,2]}. A list of parameters moves each by a quarter either way. Default: every assumed parameter.',
    ),
  combine: z
    .boolean()
    .default(false)
    .describe("Run every combination of the values, instead of changing one thing at a time."),
};

export type SensitivityRequest = z.output<z.ZodObject<typeof sensitivityFields>>;
