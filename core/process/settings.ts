/** Which process moves a model's states: its differential equations, or chance. */

import * as z from "zod";
import { LIMITS } from "../base/limits.ts";

const settingsSchema = z.discriminatedUnion("name", [
  z.strictObject({ name: z.literal("deterministic") }),
  z.strictObject({
    name: z.literal("stochastic"),
    stepsPerDay: z
      .int()
      .min(1)
      .max(LIMITS.solverStepsPerDay)
      .optional()
      .describe("How many Euler-multinomial steps make a day."),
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
