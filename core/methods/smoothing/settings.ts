import * as z from "zod";
import { LIMITS } from "../../base/limits.ts";

const SMALLEST = 1e-12;
const LARGEST = 1e12;
const positive = z.number().min(SMALLEST).max(LARGEST);

const gaussianProcessSchema = z.strictObject({
  name: z.literal("gaussian-process"),
  kernel: z
    .enum(["matern", "rbf"])
    .optional()
    .describe("The kernel that is added to a linear one: Matérn 3/2 (the default) or squared exponential."),
  scaleBy: z
    .enum(["largest", "last"])
    .optional()
    .describe("Which value is scaled to 100 (default: the largest). All variances are in those units."),
  signalVariance: positive.optional().describe("The kernel's variance. Fitted unless given."),
  lengthScale: positive.optional().describe("The kernel's length scale, in days. Fitted unless given."),
  noiseVariance: positive
    .optional()
    .describe(
      "The same noise variance for every point. Unless given, it is fitted and grows with the counts.",
    ),
  interceptVariance: z
    .number()
    .min(0)
    .max(LARGEST)
    .optional()
    .describe("The linear kernel's variance at time 0. Fitted unless given."),
  slopeVariance: z
    .number()
    .min(0)
    .max(LARGEST)
    .optional()
    .describe("The variance of the linear kernel's daily slope. By default it can cross the scale once."),
  timeOffset: z
    .number()
    .min(-LIMITS.modelDays)
    .max(LIMITS.modelDays)
    .optional()
    .describe("The first point's time in the linear kernel, in days (default 0)."),
  weekdays: z
    .boolean()
    .optional()
    .describe("Take out the weekly reporting cycle of daily counts. On unless noiseVariance is given."),
});

const movingAverageSchema = z.strictObject({
  name: z.enum(["centred-average", "trailing-average"]),
  window: z
    .int()
    .min(1)
    .max(LIMITS.points)
    .optional()
    .describe("Steps in the average (default: 7 days, or 3 weeks)."),
});

/** A smoother's name, or its name with settings. */
export const smoothingSchema = z.union([
  z.enum(["gaussian-process", "centred-average", "trailing-average"]),
  z.discriminatedUnion("name", [gaussianProcessSchema, movingAverageSchema]),
]);

export type Smoothing = z.output<typeof smoothingSchema>;
export type GaussianProcessSettings = z.output<typeof gaussianProcessSchema>;
export type MovingAverageSettings = z.output<typeof movingAverageSchema>;
