import type { Note } from "../../base/notes.ts";
import type { SeriesKind } from "../../calibration/types.ts";
import type { Point, Step } from "../../series/types.ts";
import type { ScoredPoint, ScoreTable } from "../accuracy.ts";
import type { Variation } from "../variation.ts";
import type { OriginsRequest } from "./origins.ts";

export interface RollingSettings {
  origins?: OriginsRequest;
  horizon?: number;
  /** Steps of data that each origin may look back on. */
  window?: number;
  levels: readonly number[];
  seed: number;
}

/** What one origin's fit foresaw, by output. */
export interface OriginForecast {
  forecasts: Record<string, ScoredPoint[]>;
  estimate?: Record<string, number>;
  objective?: number;
  acceptance?: number;
  /** The curve at the estimate, week by week up to the last date of the long projection. */
  projections?: Record<string, { date: string; value: number }[]>;
  notes: Note[];
}

export interface Origin extends Omit<OriginForecast, "notes"> {
  date: string;
  /** Which synthetic data set, from 0. */
  replicate?: number;
  /** The codes of its warnings. */
  warnings: string[];
}

export interface OutputHistory {
  name: string;
  kind: SeriesKind;
  step: Step;
  /** In the terms that are scored. */
  observed: Point[];
}

/** A mean over origins of a score that each origin gets for its whole horizon. */
export interface OriginMean {
  forecast: number;
  baseline: number | null;
}

export interface OutputScores extends OutputHistory, ScoreTable {
  meanRmse: OriginMean;
  signedSumScore?: OriginMean;
  /** Where the origins' long projections end. */
  projected?: Variation & { date: string };
}

export interface BacktestResult {
  levels: number[];
  horizon: number;
  outputs: OutputScores[];
  estimates?: Record<string, Variation>;
  origins: Origin[];
  notes: Note[];
}
