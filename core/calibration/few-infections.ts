/** Differential equations are the limit of many people. Where a fit moves only a handful, chance is what is missing. */

import { type Note, warning } from "../base/notes.ts";
import { maximum, minimum, sum } from "../math/summary.ts";
import { withoutMembers } from "../models/members.ts";
import { holdsCounts } from "./defaults.ts";
import { largestByFamily } from "./families.ts";
import { fittedCounts } from "./observations.ts";
import type { Fitted } from "./stages.ts";

/** Below this many events, chance alone moves their number by more than a tenth. */
const FEW_INFECTIONS = 100;

/** It goes by all that happens in the training window, so a large outbreak from a small seed passes. */
export function fewInfectionNotes({ setup, objective, timeline }: Fitted, solved: Float64Array[]): Note[] {
  // A model of shares moves less than one person, and a steady state moves none: the data must be a handful too.
  const counted = largestByFamily(setup.series, (series) =>
    (series.kind === "level" ? maximum : sum)(fittedCounts(series)),
  );
  const areFew = setup.series.every(holdsCounts) && counted < FEW_INFECTIONS;
  const end = timeline.times.findLastIndex((time) => time <= setup.trainEnd) + 1;
  const moves = new Map<string, number>();
  for (const [at, state] of objective.model.states.entries()) {
    const [name, values] = [withoutMembers(state), solved[at].subarray(0, end)];
    moves.set(name, (moves.get(name) ?? 0) + maximum(values) - minimum(values));
  }
  const moved = maximum([...moves.values()]);
  if (!(areFew && moved < FEW_INFECTIONS)) return [];
  const message = `In this fit no compartment gains or loses more than ${Math.ceil(moved)} people. Among so few, chance decides who is infected when, and the differential equations take that for noise in the reports: their intervals are too narrow, and their outbreak cannot die out. Set process to "stochastic".`;
  return [warning("few-infections", message)];
}
