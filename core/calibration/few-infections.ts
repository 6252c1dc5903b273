/** Differential equations are the limit of many people. Where a fit moves only a handful, chance is what is missing. */

import { type Note, warning } from "../base/notes.ts";
import { maximum, minimum, sum } from "../math/summary.ts";
import { holdsCounts } from "./defaults.ts";
import { fittedCounts } from "./observations.ts";
import type { Fitted } from "./stages.ts";

/** Below this many events, chance alone moves their number by more than a tenth. */
const FEW_INFECTIONS = 100;

/** It goes by all that happens in the training window, so a large outbreak from a small seed passes. */
export function fewInfectionNotes({ setup, objective, timeline }: Fitted, solved: Float64Array[]): Note[] {
  // A model of shares moves less than one person, and a steady state moves none: the data must be a handful too.
  const areFew = setup.series.every(
    (series) =>
      holdsCounts(series) && (series.kind === "level" ? maximum : sum)(fittedCounts(series)) < FEW_INFECTIONS,
  );
  const end = timeline.times.findLastIndex((time) => time <= setup.trainEnd) + 1;
  const states = solved.slice(0, objective.model.states.length).map((values) => values.subarray(0, end));
  const moved = maximum(states.map((values) => maximum(values) - minimum(values)));
  if (!(areFew && moved < FEW_INFECTIONS)) return [];
  const message = `In this fit no compartment gains or loses more than ${Math.ceil(moved)} people. Among so few, chance decides who is infected when, and the differential equations take that for noise in the reports: their intervals are too narrow, and their outbreak cannot die out. Set process to "stochastic".`;
  return [warning("few-infections", message)];
}
