/** The fit that `landscape` and `identify` look around. */

import type { Note } from "../base/notes.ts";
import { fitModel } from "../calibration/prepare.ts";
import type { CalibrationInput, Prepared } from "../calibration/types.ts";
import { mapResult } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";

/** Small enough to hand on: without the trace, and without a sampler's draws. */
export interface BestFit {
  prepared: Prepared;
  /** In the coordinates of the search. */
  point: number[];
  notes: Note[];
}

export function bestFit(input: CalibrationInput): Computation<BestFit> {
  return mapResult(fitModel(input), ({ prepared, fit }) => ({
    prepared,
    point: fit.outcome.point,
    notes: fit.notes,
  }));
}
