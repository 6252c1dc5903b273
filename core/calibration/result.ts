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
  /** Each weekday's reports over an average day's. */
  weekday?: Record<string, number>;
}

/** One output of a run, from the run's `from` on. Quantiles are at the projection's levels. */
export interface ScenarioSummary {
  /** Whether the output had no data, so that it follows from the model's assumptions. */
  assumed: boolean;
  peak: number | null;
  peakDate: string | null;
  total?: number;
  totalQuantiles?: number[];
  /** The total less the baseline's. */
  change?: number;
  changeQuantiles?: number[];
}

export interface ScenarioRun {
  from: string;
  outputs: Record<string, Values>;
  bands: Record<string, (number[] | null)[]>;
  summary: Record<string, ScenarioSummary>;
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
  process?: "stochastic";
  stepsPerDay?: number;
  logLikelihood?: number;
  standardError?: number | null;
  particles?: number;
  threshold?: number;
  logEvidence?: number;
  distribution?: { mean: Record<string, number>; sd: Record<string, number>; objective: number | null };
  modes?: { estimate: Record<string, number>; objective: number; runs: number }[];
  convergence?: { chains: number } & Record<
    "rHat" | "effectiveSampleSize" | "tailEffectiveSampleSize",
    Record<string, number | null>
  >;
  evaluations: number;
  stages: (Omit<Stage, "objective" | "runs"> & { objective: number | null; runs?: Values })[];
  trace: Trace;
  diagnostics: Record<string, Diagnostics>;
  dates: string[];
  fitted: Record<string, FittedSeries>;
  states: Record<string, Values>;
  outputs: Record<string, Values>;
  assumedOutputs?: string[];
  rt?: Banded;
  derived?: Record<string, number | null>;
  baseline?: ScenarioRun;
  scenarios?: (ScenarioRun & { name: string })[];
}
