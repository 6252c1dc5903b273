/** Age groups as ranges of whole years, and the finer ones that make up a wider one. */

import { ageRange } from "../rows/ages.ts";

/** Both ends are included. `to` is infinite for the oldest. */
export interface AgeBand {
  from: number;
  to: number;
}

/** A last band such as 80-99 or 85-120 stands for all who are older too. */
const OLDEST_AGE = 99;
const EXCLUDES_END = /\d.*(<|under|unter).*\d|^\[.*\)$/i;
const EXCLUDES_START = /^\(.*\]$/;
const STRICTLY_ABOVE = /^\D*(>(?!=)|over|above|older than)\D*\d+\D*$/i;
const FRACTIONAL_AGE = /^\d+[.,]\d+$/;

function writtenBand(label: string): AgeBand | undefined {
  if (FRACTIONAL_AGE.test(label)) return writtenBand(label.replace(/[.,].*/, ""));
  const range = /\d/.test(label) && !/^-\d/.test(label) ? ageRange(label.replace(/inf\w*/i, "+")) : undefined;
  if (!range || range[0] > range[1]) return undefined;
  const [from, to] = [range[0] + Number(EXCLUDES_START.test(label)), range[1]];
  return { from, to: to - Number(EXCLUDES_END.test(label)) };
}

/**
 * The band of each label, where it has one. Labels are read together, since a year that two of them name belongs to
 * one: 5 is in the second of `0-5` and `5-10`, and 64 in the first of `45-64` and `>64`.
 */
export function ageBands(labels: readonly string[]): (AgeBand | undefined)[] {
  const written = labels.map(writtenBand);
  const ends = new Set(written.map((band) => band?.to));
  const started = written.map((band, at) =>
    band && STRICTLY_ABOVE.test(labels[at]) && ends.has(band.from) ? { ...band, from: band.from + 1 } : band,
  );
  const starts = new Set(started.map((band) => band?.from));
  return started.map((band) => {
    if (!band || band.from === band.to) return band;
    if (starts.has(band.to) && !starts.has(band.to + 1)) return { ...band, to: band.to - 1 };
    return band.to >= OLDEST_AGE && !starts.has(band.to + 1) ? { ...band, to: Infinity } : band;
  });
}

/** Whether a heading such as `age_0_17` is that of one group's counts, rather than of people's ages. */
export function namesBand(heading: string): boolean {
  const band = writtenBand(heading);
  return band !== undefined && band.from < band.to;
}

export function liesIn(inner: AgeBand, outer: AgeBand): boolean {
  return inner.from >= outer.from && inner.to <= outer.to;
}

export function overlaps(first: AgeBand, second: AgeBand): boolean {
  return first.from <= second.to && second.from <= first.to;
}

/** Bands that cover each year of `whole` once, the widest first. Undefined if there are none. */
export function tiling(whole: AgeBand, bands: readonly AgeBand[]): AgeBand[] | undefined {
  const widestFirst = bands.filter((band) => liesIn(band, whole)).sort((a, b) => (b.to > a.to ? 1 : -1));
  const deadEnds = new Set<number>();
  const onwardFrom = (year: number): AgeBand[] | undefined => {
    if (deadEnds.has(year)) return undefined;
    for (const band of widestFirst.filter(({ from }) => from === year)) {
      const rest = band.to === whole.to ? [] : onwardFrom(band.to + 1);
      if (rest) return [band, ...rest];
    }
    deadEnds.add(year);
    return undefined;
  };
  return onwardFrom(whole.from);
}
