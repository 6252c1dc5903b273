/** Series by family. What is judged by the size of an outbreak must not depend on how finely its counts are split. */

import { maximum, sum } from "../math/summary.ts";
import { familyOf } from "../models/members.ts";
import { positionOf, timeAt } from "../process/timeline.ts";
import type { ObservedSeries } from "./types.ts";

/** The series of each family, or its total alone if that is among them. An unstratified series is a family of one. */
export function seriesFamilies(series: readonly ObservedSeries[]): Map<string, ObservedSeries[]> {
  const families = new Map<string, ObservedSeries[]>();
  for (const each of series) {
    const name = familyOf(each.name);
    const members = families.get(name) ?? [];
    if (members[0]?.name !== name) families.set(name, each.name === name ? [each] : [...members, each]);
  }
  return families;
}

/** The largest of the families' sums of a measure. */
export function largestByFamily(
  series: readonly ObservedSeries[],
  measure: (series: ObservedSeries) => number,
): number {
  return maximum(Array.from(seriesFamilies(series).values(), (members) => sum(members.map(measure))));
}

/** Members added up on the dates that all of them have. Undefined if they are unlike, or share no training date. */
export function addedUp(name: string, members: readonly ObservedSeries[]): ObservedSeries | undefined {
  const [first] = members;
  if (members.some(({ kind, spacing }) => kind !== first.kind || spacing !== first.spacing)) return undefined;
  const shifts = members.map((each) => positionOf(each, timeAt(first, 0)));
  const add = (part: "given" | "values"): Float64Array =>
    first[part].map((_, index) =>
      members.reduce((total, each, at) => total + (each[part][index + shifts[at]] ?? Number.NaN), 0),
    );
  const [given, values] = [add("given"), add("values")];
  const from = Math.max(...members.map(({ firstFitted }, at) => firstFitted - shifts[at]));
  const to = Math.min(...members.map(({ lastFitted }, at) => lastFitted - shifts[at]));
  const isFitted = (value: number, index: number): boolean =>
    index >= from && index <= to && !Number.isNaN(value);
  const [firstFitted, lastFitted] = [values.findIndex(isFitted), values.findLastIndex(isFitted)];
  if (firstFitted < 0) return undefined;
  return { ...first, name, given, values, spanning: undefined, firstFitted, lastFitted };
}
