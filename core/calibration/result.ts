/** What `calibrate` returns. Arrays of values run along `dates`. */

import type { Stage, Trace } from "../methods/problem.ts";
import type { Step } from "../series/types.ts";
import type { ProjectedFit } from "./forecast.ts";
import type { Diagnostics } from "./residuals.ts";
import type { SeriesKind } from "./types.ts";
import type { DrawSource, ParameterSummary } from "./uncertainty/summary.ts";

export type Values = (number | null)[];

/** A quantity at the estimate, with its 95% band where there is one. */
export interface Banded {
  value: Values;
  lower?: Values;
  median?: Values;
  upper?: Values;
}

export interface FittedSeries extends Banded {
  kind: SeriesKind;
  step: Step;
  observed: Values;
  smoothed?: Values;
}

export interface CalibrationResult extends ProjectedFit, Partial<ParameterSummary> {
  model: string;
  loss: string;
  start: string;
  trainFrom: string;
  trainTo: string;
  parameters: Record<string, number>;
  simulation: Record<string, unknown>;
  bounds: Record<string, number[]>;
  initialState: Record<string, number>;
  startTime: number;
  uncertainty?: { source: DrawSource | "fisher"; level: number; includesNoise: false };
  draws?: Record<string, number[]>;
  threshold?: number;
  logEvidence?: number;
  distribution?: { mean: Record<string, number>; sd: Record<string, number>; objective: number | null };
  evaluations: number;
  stages: (Omit<Stage, "objective" | "runs"> & { objective: number | null; runs?: Values })[];
  trace: Trace;
  diagnostics: Record<string, Diagnostics>;
  dates: string[];
  fitted: Record<string, FittedSeries>;
  states: Record<string, Values>;
  outputs: Record<string, Values>;
  rt?: Banded;
}
