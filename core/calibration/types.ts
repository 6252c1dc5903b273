/** What a calibration is given, and the plain data that its stages hand to one another. */

import type { Note } from "../base/notes.ts";
import type { Outcome } from "../methods/problem.ts";
import type { Method } from "../methods/settings.ts";
import type { Smoothing } from "../methods/smoothing/settings.ts";
import type { ScenariosRequest } from "../models/scenarios.ts";
import type { Expression, ModelRequest } from "../models/schema.ts";
import type { ObservationRequest } from "../observation/settings.ts";
import type { DerivedRequest, FitRequest } from "../parameters/settings.ts";
import type { ProcessRequest } from "../process/settings.ts";
import type { Point, Step } from "../series/types.ts";
import type { SolverRequest } from "../solver/settings.ts";
import type { BootstrapRequest, InitialRequest, LossRequest } from "./settings.ts";

export interface ObservationInput {
  /** New counts for a flow, and levels for a level, by output. */
  data: Record<string, Point[]>;
  step?: Step;
  start?: string;
  trainFrom?: string;
  trainTo?: string;
  totals?: boolean | string[];
  spansGaps?: string[];
  loss?: LossRequest;
}

export interface CalibrationInput extends ModelRequest, ObservationInput {
  solver?: SolverRequest;
  process?: ProcessRequest;
  smoothing?: Smoothing;
  leakFuture?: boolean;
  initial?: InitialRequest;
  fit?: FitRequest;
  observation?: ObservationRequest;
  /** First guesses by name, which win over those of `fit`: the estimate of an earlier fit, say. */
  starts?: Record<string, number>;
  method?: Method;
  restarts?: number;
  seed: number;
}

export interface ProjectionInput {
  horizon?: number;
  levels?: readonly number[];
  anchor?: boolean;
  observationNoise?: boolean;
  scoreSmoothed?: boolean;
  bootstrap?: BootstrapRequest;
  derived?: DerivedRequest;
  scenarios?: ScenariosRequest;
}

/** New counts for each step, their running total, or a level such as beds in use. */
export type SeriesKind = "new" | "total" | "level";

/** One observed series on the model's time axis. NaN is missing. */
export interface ObservedSeries {
  name: string;
  /** Its position among the model's outputs. */
  output: number;
  isFlow: boolean;
  kind: SeriesKind;
  /** Days from one value to the next. */
  spacing: number;
  /** The model time of the first value. */
  firstTime: number;
  /** The data as given, held-back ones included. */
  given: Float64Array;
  /** Where a count covers the gap before it, the counts as reported. `given` then spreads each over its gap. */
  spanning?: Float64Array;
  /** `given` in the terms that are fitted: summed if `kind` is total. */
  values: Float64Array;
  /** The first and last index of the training window that hold a value. */
  firstFitted: number;
  lastFitted: number;
}

/** What the stages ahead of the fit hand on. */
export interface Prepared {
  /** The smoother's output for each series, from the training data alone. */
  smoothed?: Float64Array[];
  parameters?: Record<string, number>;
  /** Initial values in place of the declared ones. */
  states?: Record<string, Expression>;
  /** The time of those values, where the declared start no longer applies. */
  startTime?: number;
  notes: Note[];
}

export interface Fit {
  estimate: Record<string, number>;
  objective: number;
  aic: number;
  converged: boolean;
  /** In the coordinates of the search, some of which may be logarithms. */
  outcome: Outcome;
  notes: Note[];
}
