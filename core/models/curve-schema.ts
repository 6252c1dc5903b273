/** How a parameter is made to vary in time. */

import * as z from "zod";
import { LIMITS } from "../base/limits.ts";

const HIGHEST_DEGREE = 5;

/** A number becomes a parameter of its own, which can be fitted. Text is an expression of other parameters. */
const coefficient = z.union([z.number(), z.string().max(LIMITS.expressionLength)]);
const coefficients = z.array(coefficient).min(1).max(LIMITS.curveCoefficients);
const knot = z.union([z.number(), z.string()]);

const levels = coefficients
  .optional()
  .describe("The value before the first time and after each. Default: the parameter's value.");

const curveSettingsSchema = z.discriminatedUnion("name", [
  z.strictObject({ name: z.literal("constant") }),
  z.strictObject({
    name: z.literal("decay"),
    initial: coefficient.optional().describe("The value until the decay. Default: the parameter's value."),
    rate: coefficient.optional().describe("The rate of decay, per day (default 0.01)."),
    from: coefficient.optional().describe("The time or date at which the decay begins (default 0)."),
    final: coefficient.optional().describe("The value that is approached. Default: zero."),
  }),
  z.strictObject({
    name: z.literal("tanh"),
    times: coefficients.describe("The time or date of the middle of each step."),
    levels,
    steepness: coefficients.optional().describe("Each step's steepness, per day (default 0.5)."),
  }),
  z.strictObject({
    name: z.literal("piecewise"),
    times: coefficients.describe("The time or date of each jump, in order."),
    levels,
  }),
  z.strictObject({
    name: z.literal("spline"),
    coefficients: z
      .union([z.int().min(1).max(LIMITS.curveCoefficients), coefficients])
      .optional()
      .describe("The coefficients, or their number (default 4), each then at the parameter's value."),
    degree: z.int().min(0).max(HIGHEST_DEGREE).optional().describe("Default: 3, or what the size allows."),
    from: knot.optional().describe("The time or date of the first knot (default 0)."),
    to: knot.optional().describe("The time or date of the last knot. Default: the end of the period."),
    basis: z
      .enum(["clamped", "extrapolated"])
      .optional()
      .describe(
        "clamped (the default) holds the end values outside the knots; extrapolated spaces all knots evenly, continues the end polynomials and cuts at zero.",
      ),
  }),
  z.strictObject({
    name: z.literal("random-walk"),
    sd: z
      .number()
      .gt(0)
      .max(1)
      .optional()
      .describe("The daily sd of the walk of its logarithm (default 0.05)."),
    every: z
      .int()
      .min(1)
      .max(LIMITS.modelDays)
      .optional()
      .describe("Days between its levels. Default: 7, or more over a long period or for weekly data."),
    from: knot.optional().describe("The time or date of the first level (default 0)."),
    to: knot.optional().describe("The time or date that the levels reach. Default: the end of the period."),
  }),
  z.strictObject({
    name: z.literal("table"),
    points: z
      .array(
        z.strictObject({
          date: z.string().optional(),
          t: z.number().optional(),
          value: z.number().nullable(),
        }),
      )
      .max(LIMITS.tablePoints)
      .optional()
      .describe("Measured values, each at a date or a time t. A null is passed over."),
    column: z.string().optional().describe("The column of the data file that holds the points."),
    interpolation: z
      .enum(["linear", "constant"])
      .optional()
      .describe("linear (the default) joins the points; constant holds each value until the next."),
    scale: coefficient.optional().describe("What multiplies the values. A number can be fitted."),
  }),
]);

export const curvesSchema = z.record(
  z.string(),
  z.union([z.enum(["constant", "decay", "spline", "random-walk"]), curveSettingsSchema]),
);

export type Curves = z.output<typeof curvesSchema>;
export type CurveSettings = z.output<typeof curveSettingsSchema>;
export type CurveOf<Name> = Extract<CurveSettings, { name: Name }>;

export function settingsOf(curve: Curves[string]): CurveSettings {
  return typeof curve === "string" ? { name: curve } : curve;
}
