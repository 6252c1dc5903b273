/** The reproduction number over time, as a chart and in words. */

import type { Note } from "../base/notes.ts";
import { dayFromIso } from "../series/calendar.ts";
import { bandLayers, centralRanges, medianIndex } from "./bands.ts";
import { toSvg } from "./figure.ts";
import { spacingOf } from "./layers.ts";
import { linePlot } from "./line.ts";
import { extentOf } from "./scales.ts";
import { warningsOf } from "./sentence.ts";
import type { Layer, LineSpec, Wording } from "./types.ts";
import { PLAIN_ENGLISH, writeDate, writeValue } from "./wording.ts";

interface ShownEstimate {
  date: string;
  mean: number;
  quantiles: readonly number[];
  fewCases: boolean;
}

/** As much of the `rt` task's result as its chart and sentence use. */
interface ShownRt {
  levels: readonly number[];
  serialInterval: { mean: number; assumed: boolean };
  estimates: readonly ShownEstimate[];
}

/** The axis stops here unless a well-founded estimate is higher: a handful of cases can give an Rt of 50. */
const USUAL_CEILING = 4;
/** The axis covers at least this, so that a small wobble looks small. */
const LEAST_SPAN = [0.5, 1.5];

/** The estimates, with an empty place wherever some are missing, so that no line is drawn across. */
function withGaps(estimates: readonly ShownEstimate[]): { date: string; estimate?: ShownEstimate }[] {
  const days = estimates.map(({ date }) => dayFromIso(date));
  const spacing = spacingOf(days);
  return estimates.flatMap((estimate, index) => {
    const place = { date: estimate.date, estimate };
    return days[index] - days[index - 1] > spacing ? [{ date: estimate.date }, place] : [place];
  });
}

export function centreOf(estimate: ShownEstimate, levels: readonly number[]): number {
  return estimate.quantiles[medianIndex(levels)] ?? estimate.mean;
}

export function rtLines({ levels, estimates }: ShownRt): LineSpec {
  const places = withGaps(estimates);
  const x = places.map(({ date }) => date);
  const bands = bandLayers(
    x,
    levels,
    places.map(({ estimate }) => estimate?.quantiles),
  ).filter(({ kind }) => kind === "band");
  const centres = places.map(({ estimate }) => estimate && centreOf(estimate, levels));
  const isWeak = (index: number): boolean => places[index]?.estimate?.fewCases === true;
  const firm = centres.map((centre, index) => (isWeak(index) ? null : centre));
  const weak = centres.map((centre, index) => ([index - 1, index, index + 1].some(isWeak) ? centre : null));
  const lines: Layer[] = [
    { kind: "line", x, y: weak, colour: "grey", dashed: true, label: "Few cases" },
    { kind: "line", x, y: firm, colour: "blue", label: "Rt" },
  ];
  const ceiling = firm.reduce<number>((most, centre) => Math.max(most, 1.2 * (centre ?? 0)), USUAL_CEILING);
  const [least, greatest] = extentOf([...estimates.map(({ quantiles }) => quantiles), centres]);
  const y = {
    label: "New cases caused by each case",
    min: Math.min(Math.floor(2 * least) / 2, LEAST_SPAN[0]),
    max: Math.max(Math.ceil(2 * Math.min(greatest, ceiling)) / 2, LEAST_SPAN[1]),
  };
  return { layers: [...bands, ...lines], y, references: [{ y: 1, label: "Steady at 1" }] };
}

export function rtSentence({ levels, estimates }: ShownRt, wording: Wording = PLAIN_ENGLISH): string {
  const latest = estimates.at(-1);
  if (!latest) return "Too few cases to estimate Rt";
  const write = (value: number): string => wording.number(Math.round(100 * value) / 100);
  const [range] = centralRanges(levels);
  const date = writeDate(latest.date, wording);
  const ends = range && `${write(latest.quantiles[range.lower])} to ${write(latest.quantiles[range.upper])}`;
  const span = range ? ` (${wording.number(range.percent)}% range ${ends})` : "";
  if (latest.fewCases) return `Too few cases to pin Rt down on ${date}${span}`;
  return `Rt was about ${write(centreOf(latest, levels))} on ${date}${span}`;
}

export function rtCaption({ serialInterval }: ShownRt, wording: Wording = PLAIN_ENGLISH): string {
  const days = `${writeValue(serialInterval.mean, wording)} days from one case to the next`;
  return `${serialInterval.assumed ? "This assumes" : "With"} ${days}.`;
}

export function rtSvg(rt: ShownRt, about: { location?: string; notes?: readonly Note[] } = {}): string {
  return toSvg(linePlot(rtLines(rt)), {
    title: rtSentence(rt),
    subtitle: (about.location ? `${about.location}. ` : "") + rtCaption(rt),
    footnotes: warningsOf(about.notes ?? []),
  });
}
