import type { Note } from "../base/notes.ts";

export type Step = "day" | "week";

export interface Point {
  /** ISO date. A week is dated by its last day. */
  date: string;
  /** Null is missing, which is not zero. */
  value: number | null;
}

/** A series as read from a file: oldest first, one point per step. */
export interface SeriesResult {
  step: Step;
  points: Point[];
  notes: Note[];
}

/** A series on its grid, for computing with. */
export interface RegularSeries {
  step: Step;
  /** Days since 1970-01-01 of the first value. */
  firstDay: number;
  /** One per step; NaN is missing. */
  values: Float64Array;
}

/** A file too large to hold in memory. `chunks` may be called more than once. */
export interface StreamedFile {
  size: number;
  chunks(): AsyncIterable<Uint8Array>;
}

/** A data file's bytes or text. */
export type DataFile = Uint8Array | ArrayBuffer | string | StreamedFile;

/** What settles which series of a file is meant, and how it is written. */
export interface SeriesOptions {
  location?: string;
  column?: string;
  dateColumn?: string;
  /** Each is `column=value`. */
  filter?: string | string[];
  cumulative?: boolean;
  dateOrder?: "dmy" | "mdy" | "ymd";
  weekSystem?: "iso" | "mmwr";
  from?: string;
  to?: string;
}
