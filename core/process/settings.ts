/** Which process moves a model's states: its differential equations, or chance. */

import * as z from "zod";
import { LIMITS } from "../base/limits.ts";

/**
 * Steps lengthen each stay by about half a step. With an infectious period of 2 days, these lower the chance of dying
 * out by 0.005, which is the standard error of the most replicates that a simulation may have.
 */
const DEFAULT_STEPS_PER_DAY = 48;

const settingsSchema = z.discriminatedUnion("name", [
  z.strictObject({ name: z.literal("deterministic") }),
  z.strictObject({
    name: z.literal("stochastic"),
    stepsPerDay: z
      .int()
      .min(1)
      .max(LIMITS.solverStepsPerDay)
      .optional()
      .describe(`How many Euler-multinomial steps make a day (default ${DEFAULT_STEPS_PER_DAY}).`),
  }),
]);

export const processSchema = z
  .union([z.enum(["deterministic", "stochastic"]), settingsSchema])
  .optional()
  .describe(
    "deterministic (the default): differential equations. stochastic: whole people, moved by chance.",
  );

export type ProcessRequest = z.output<typeof processSchema>;

export function isStochastic(request: ProcessRequest): boolean {
  return (typeof request === "object" ? request.name : request) === "stochastic";
}

/** Of a stochastic process. */
export function stepsPerDayOf(request: ProcessRequest): number {
  const given = typeof request === "object" && "stepsPerDay" in request ? request.stepsPerDay : undefined;
  return given ?? DEFAULT_STEPS_PER_DAY;
}
