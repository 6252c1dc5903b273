import * as z from "zod";
import { LIMITS } from "../base/limits.ts";

const stepsPerDay = z.int().min(1).max(LIMITS.solverStepsPerDay);

const settingsSchema = z.strictObject({
  tolerance: z.number().min(1e-12).max(1e-3).optional().describe("The relative error allowed in one step."),
  stepsPerDay: stepsPerDay
    .optional()
    .describe("Take fixed steps of the classical Runge-Kutta method instead, with no error control."),
  maxStepsPerDay: stepsPerDay
    .optional()
    .describe(
      "Give up on a solution that needs more steps than this on average (default 500; 2000 when fine).",
    ),
});

export const solverSchema = z
  .union([z.enum(["default", "fine"]), settingsSchema])
  .optional()
  .describe("The solver's accuracy: default (about 1e-5 relative), fine (about 1e-8), or settings.");

export type SolverRequest = z.output<typeof solverSchema>;

export interface SolverSettings {
  tolerance: number;
  /** Zero when the step is adaptive. */
  stepsPerDay: number;
  maxStepsPerDay: number;
  /** Whether the fixed steps are Euler-multinomial. */
  isStochastic?: boolean;
}

export const DEFAULT_TOLERANCE = 5e-7;
const DEFAULTS: SolverSettings = { tolerance: DEFAULT_TOLERANCE, stepsPerDay: 0, maxStepsPerDay: 500 };
const FINE: SolverSettings = { ...DEFAULTS, tolerance: 5e-10, maxStepsPerDay: 2000 };

export function solverSettings(request: SolverRequest = "default"): SolverSettings {
  if (typeof request === "string") return request === "fine" ? FINE : DEFAULTS;
  return {
    tolerance: request.tolerance ?? DEFAULTS.tolerance,
    stepsPerDay: request.stepsPerDay ?? DEFAULTS.stepsPerDay,
    maxStepsPerDay: request.maxStepsPerDay ?? DEFAULTS.maxStepsPerDay,
  };
}
