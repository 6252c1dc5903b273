import type { Note } from "../../base/notes.ts";
import type { Scores } from "../accuracy.ts";
import type { OutputHistory } from "../backtest/types.ts";
import type { Variation } from "../variation.ts";

/** One candidate fitted to one data set. */
export interface Trial {
  estimate: Record<string, number>;
  objective: number;
  aic: number;
  /** By output; empty when nothing was held back. */
  heldBack: Record<string, Scores>;
  /** By output, at the estimate. Kept for the first data set only. */
  projections?: Record<string, { date: string; value: number; baseline: number | null }[]>;
  notes: Note[];
}

/** With replicates, a figure is the mean over them, and `heldBack` and `projections` are the first's. */
export interface Ranked extends Omit<Trial, "notes"> {
  name: string;
  aicDifference: number;
  parameterCount: number;
  relativeRmse: number | null;
  heldBackRank: number | null;
  replicates?: {
    aicWins: number;
    heldBackWins: number | null;
    estimates: Record<string, Variation>;
    objective: Variation;
    heldBackRmse: Record<string, Variation>;
  };
  warnings: string[];
}

export interface CompareResult {
  trainTo: string;
  ranking: Ranked[];
  failed: { name: string; code: string; message: string }[];
  outputs: OutputHistory[];
  notes: Note[];
}
