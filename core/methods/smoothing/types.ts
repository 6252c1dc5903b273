import type { Note } from "../../base/notes.ts";

/** Evenly spaced values. */
export interface RawSeries {
  /** NaN is a gap. */
  values: Float64Array;
  /** Days from one value to the next. */
  spacing: number;
  /** New counts per step, a running total, or a level such as beds in use. */
  kind: "new" | "total" | "level";
}

/** Variances are in scaled units, in which the largest (or last) value is 100. */
export interface Hyperparameters {
  signalVariance: number;
  /** In days. */
  lengthScale: number;
  noiseVariance: number;
  interceptVariance: number;
  slopeVariance: number;
}

export interface Smoothed {
  /** One per value, gaps included; NaN where nothing can be said. Never negative. */
  mean: Float64Array;
  /** Of the smooth curve, without the noise. From a Gaussian process only, as are the next two. */
  sd?: Float64Array;
  hyperparameters?: Hyperparameters;
  logMarginalLikelihood?: number;
  notes: Note[];
}
