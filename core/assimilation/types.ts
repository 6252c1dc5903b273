/** What the filter is given, and the plain data that its stages hand on. */

import type { Note } from "../base/notes.ts";
import type { CalibrationInput, Prepared, SeriesKind } from "../calibration/types.ts";
import type { ForecastPoint } from "../forecast/types.ts";
import type { ModelRequest } from "../models/schema.ts";
import type { ObservationRequest } from "../observation/settings.ts";
import type { DerivedRequest, FitRequest } from "../parameters/settings.ts";
import type { Interval } from "../predictive/bands.ts";
import type { ProcessRequest } from "../process/settings.ts";
import type { Point, Step } from "../series/types.ts";
import type { SolverRequest } from "../solver/settings.ts";
import type { LikelihoodRequest, StateNoiseRequest } from "./settings.ts";

export type CalibrationStage = Pick<
  CalibrationInput,
  "trainTo" | "totals" | "smoothing" | "initial" | "fit" | "loss" | "method" | "restarts"
>;

export interface AssimilationInput extends ModelRequest {
  data: Record<string, Point[]>;
  step?: Step;
  start?: string;
  calibration?: boolean | CalibrationStage;
  fit?: FitRequest;
  derived?: DerivedRequest;
  observation?: ObservationRequest;
  initial?: "given" | "scaled" | "onset";
  likelihood?: LikelihoodRequest;
  stateNoise: StateNoiseRequest;
  particles: number;
  discount: number;
  horizon?: number;
  levels?: number[];
  solver?: SolverRequest;
  process?: ProcessRequest;
  seed: number;
}

/** What a calibration hands to the filter. */
export interface Calibrated extends Pick<Prepared, "states" | "startTime"> {
  /** Every parameter of the model. */
  parameters: Record<string, number>;
  estimate: Record<string, number>;
  objective: number;
  /** The model time of the last observation fitted. */
  endTime: number;
  notes: Note[];
}

/** The 2.5%, 50% and 97.5% quantiles at each date. */
export interface Band<Value = number> {
  lower: Value[];
  median: Value[];
  upper: Value[];
}

/** What is not observed, along some dates. */
export interface Course {
  dates: string[];
  states: Record<string, Band>;
  outputs: Record<string, Band>;
  parameters: Record<string, Band>;
  rt?: Band;
}

export interface TrackedSeries {
  name: string;
  kind: SeriesKind;
  step: Step;
  observed: (number | null)[];
  filtered: Band<number | null>;
  projected: Band<number | null>;
  /** Absent from results that an earlier release stored, as are `intervals` and `draws`. */
  weightedError?: (number | null)[];
  forecast: ForecastPoint[];
}

export interface AssimilationResult extends Course {
  model: string;
  start: string;
  step: Step;
  lastDate: string;
  particles: number;
  effectiveSampleSize: number[];
  collapsed: boolean;
  /** Under a stochastic process: the chance that nobody is infected on the last date. */
  extinctionProbability?: number;
  estimate: Record<string, number>;
  derived?: Record<string, number>;
  intervals?: Record<string, Interval>;
  draws?: Record<string, number[]>;
  levels: number[];
  forecast: ForecastPoint[];
  series: TrackedSeries[];
  projection: Course;
  calibration?: {
    trainTo: string;
    estimate: Record<string, number>;
    objective: number;
    parameters: Record<string, number>;
  };
  notes: Note[];
  /** Added by the task engine. */
  checkpoint?: string;
}
