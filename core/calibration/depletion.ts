/** A model with constant rates can only turn a wave by using up its susceptibles, which is often not why it turned. */

import { quote } from "../base/names.ts";
import { type Note, note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import { maximum, sum } from "../math/summary.ts";
import { familyOf, membersOf, overlap } from "../models/members.ts";
import type { Model } from "../models/types.ts";
import { largestByFamily } from "./families.ts";
import { scalesOf } from "./ranges.ts";
import { areCorrelated } from "./residual-notes.ts";
import type { Fitted } from "./stages.ts";
import type { ObservedSeries } from "./types.ts";

/** The largest compartment has emptied unseen when it loses this share, and so many times the counts observed. */
const LARGE_LOSS = 0.1;
const UNSEEN_RATIO = 10;
/** Surveillance that finds one infection in this many is poor, but not unheard of. */
const PLAUSIBLE_RATIO = 100;

function countIn({ given, firstFitted, lastFitted }: ObservedSeries): number {
  return sum(given.slice(firstFitted, lastFitted + 1).filter(Number.isFinite));
}

/** The most infections that a series can stand for: more where the model, before any fit, has it count a small share. */
function mostBehind(model: Model, series: ObservedSeries): number {
  const scales = scalesOf(model, series);
  const share = model.parameters
    .filter(({ name, value }) => scales.includes(name) && value > 0 && value < 1)
    .reduce((product, { value }) => product * value, 1);
  return countIn(series) * Math.max(PLAUSIBLE_RATIO, UNSEEN_RATIO / share);
}

/** Only information where the unseen are plausibly many and the data have the shape that depletion gives. */
export function depletionNotes(
  { setup, objective, timeline, errors }: Fitted,
  reported: [name: string, values: Float64Array][],
): Note[] {
  const counted = setup.series.filter(({ kind }) => kind !== "level");
  if (counted.length === 0 || objective.model.curves.size > 0) return [];
  const observed = largestByFamily(counted, countIn);
  const sizes = reported.map(([, [size]]) => size);
  const largest = reported[sizes.indexOf(maximum(sizes))];
  if (!largest) return [];
  // Those who leave a group that has no data could not have been observed.
  const groups = counted.map(({ name }) => membersOf(objective.model, name));
  const members = reported.filter(([name]) => name !== largest[0] && familyOf(name) === largest[0]);
  const watched = members.filter(([name]) => {
    const own = membersOf(objective.model, name);
    return groups.some((group) => overlap(own, group));
  });
  const parts = watched.length < members.length ? watched : [largest];
  const end = timeline.times.findLastIndex((time) => time <= setup.trainEnd);
  const size = sum(parts.map(([, values]) => values[0]));
  const lost = size - sum(parts.map(([, values]) => values[end]));
  if (!(lost > LARGE_LOSS * size && lost > UNSEEN_RATIO * observed)) return [];
  const isPlausible = lost <= largestByFamily(counted, (series) => mostBehind(setup.model, series));
  const where = `${quote(largest[0])}${parts[0] === largest ? "" : " in the groups with data"}`;
  const tell = isPlausible && !errors.some(areCorrelated) ? note : warning;
  const message = `In this fit ${Math.round((100 * lost) / size)}% of ${where} (${formatNumber(lost)}) has left it by the end of training, against ${formatNumber(observed)} observed. That is how the model explains any slowing. If many were immune, set population to those who were not. If behaviour or testing changed instead, let a rate follow the data (curves, with "random-walk").`;
  return [tell("unseen-depletion", message)];
}
