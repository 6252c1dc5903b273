import * as z from "zod";
import { LIMITS } from "../../base/limits.ts";

export const identifyFields = {
  observe: z
    .array(z.string())
    .min(1)
    .max(LIMITS.modelOutputs)
    .optional()
    .describe("Without data: the outputs that would be observed. Default: the model's first."),
  days: z
    .int()
    .min(1)
    .max(LIMITS.modelDays)
    .optional()
    .describe("Without data: for how many days (default 100)."),
  at: z
    .enum(["estimate", "values"])
    .optional()
    .describe(
      "Where to test: at the fit's estimate (the default with data), or at the parameters' given values.",
    ),
  scaleSeries: z
    .boolean()
    .default(true)
    .describe("Divide each series by its own size, so that a small one counts as much as a large."),
};

export type IdentifyRequest = z.output<z.ZodObject<typeof identifyFields>>;
