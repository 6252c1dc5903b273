/** Smoothing ahead of a fit. Averages are taken of the counts, and a Gaussian process of what is fitted. */

import { quote } from "../base/names.ts";
import { distinctNotes, type Note, note, warning } from "../base/notes.ts";
import type { Smoothing } from "../methods/smoothing/settings.ts";
import { smooth } from "../methods/smoothing/smooth.ts";
import { forEach, mapResult } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { runningTotals } from "./observations.ts";
import type { Setup } from "./setup.ts";
import type { ObservedSeries } from "./types.ts";

export interface SmoothedSeries {
  /** For each series, in the terms that are fitted. */
  smoothed: Float64Array[];
  notes: Note[];
}

export function isAverage(smoothing: Smoothing): boolean {
  return (typeof smoothing === "string" ? smoothing : smoothing.name) !== "gaussian-process";
}

function smoothOne(series: ObservedSeries, smoothing: Smoothing, length: number) {
  const sumsAfter = series.kind === "total" && isAverage(smoothing);
  const values = (sumsAfter ? series.given : series.values).slice(0, length);
  const kind = sumsAfter ? "new" : series.kind;
  return mapResult(smooth({ values, spacing: series.spacing, kind }, smoothing), ({ mean, notes }) => ({
    values: sumsAfter ? runningTotals(mean) : mean,
    notes: notes.map((each) => ({ ...each, message: `${quote(series.name)}: ${each.message}` })),
  }));
}

/** Smooths each series up to the end of training, or `whole`. */
export function smoothSeries(
  setup: Setup,
  smoothing: Smoothing,
  whole: boolean,
): Computation<SmoothedSeries> {
  const parts = forEach("smoothing", setup.series.length, (index) => {
    const series = setup.series[index];
    return smoothOne(series, smoothing, whole ? series.given.length : series.lastFitted + 1);
  });
  return mapResult(parts, (results) => ({
    smoothed: results.map(({ values }) => values),
    notes: distinctNotes(results.flatMap(({ notes }) => notes)),
  }));
}

export function smoothingNotes({ input, series }: Setup): Note[] {
  const notes: Note[] = [];
  if (input.smoothing) {
    const message =
      "The model was fitted to smoothed values. They are not independent observations, so standard errors, intervals and AIC claim more knowledge than the data hold.";
    notes.push(note("smoothed-data", message));
  }
  if (input.leakFuture && series.some((each) => each.lastFitted < each.given.length - 1)) {
    const message =
      "leakFuture lets data after trainTo shape the smoothing and the weights, so scores on held-back data flatter the model.";
    notes.push(warning("future-leaked", message));
  }
  return notes;
}
