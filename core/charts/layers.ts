/** The marks of a line chart. */

import { clamp } from "../math/elementary.ts";
import type { Frame } from "./axes.ts";
import { cross, dot, path, pixel, rectangle, SERIES_COLOURS, segment } from "./markup.ts";
import { toNumber } from "./scales.ts";
import type { Colour, Layer, LineLayer, RangeLayer, Values } from "./types.ts";

/** A layer with its dates as day numbers and its colour chosen. */
export type Placed<Kind extends Layer = Layer> = Kind & { at: number[]; colour: Colour };

export const BAND_OPACITY = 0.22;
export const BAR_OPACITY = 0.7;
export const CROSS_REACH = 2.5;
const WIDEST_BAR = 40;
/** Bars closer than this touch, as gaps between them would shimmer. */
const NARROWEST_PARTED_SLOT = 4;

export function placeLayers(layers: readonly Layer[]): Placed[] {
  let lines = 0;
  const defaultColour = (layer: Layer): Colour => {
    if (layer.kind === "points" || layer.kind === "bars") return "grey";
    return layer.kind === "line" && !layer.faint ? SERIES_COLOURS[lines++ % SERIES_COLOURS.length] : "blue";
  };
  return layers.map((layer) => ({
    ...layer,
    at: Array.from(layer.x, toNumber),
    colour: layer.colour ?? defaultColour(layer),
  }));
}

export function valuesOf(layer: Layer): Values[] {
  return "y" in layer ? [layer.y] : [layer.lower, layer.upper];
}

/** The least distance between neighbouring positions; Infinity when there is only one. */
export function spacingOf(positions: readonly number[]): number {
  let least = Infinity;
  for (let index = 1; index < positions.length; index++) {
    const distance = Math.abs(positions[index] - positions[index - 1]);
    if (distance > 0 && distance < least) least = distance;
  }
  return least;
}

/** A mark in pixels: x, then y or the two ends of a range. */
type Mark = number[];

/** The stretches between gaps. */
function runsOf(marks: readonly Mark[]): Mark[][] {
  const runs: Mark[][] = [[]];
  for (const mark of marks) {
    if (mark.some(Number.isNaN)) runs.push([]);
    else runs[runs.length - 1].push(mark);
  }
  return runs.filter((run) => run.length > 0);
}

function marksOf(layer: Placed, { x, y, area }: Frame): Mark[] {
  if ("y" in layer) return layer.at.map((at, index) => [x(at), y(layer.y[index])]);
  // On a log axis a range that starts at zero runs off the bottom.
  const lowerEnd = (value: unknown): number =>
    typeof value === "number" && value <= 0 && Number.isNaN(y(value)) ? area.top + area.height : y(value);
  return layer.at.map((at, index) => [x(at), lowerEnd(layer.lower[index]), y(layer.upper[index])]);
}

function trace(run: readonly Mark[], which: number): string {
  return run.map((mark) => `${pixel(mark[0])} ${pixel(mark[which])}`).join(" ");
}

function drawLine({ colour, dashed, faint }: Placed<LineLayer>, runs: Mark[][], area: Frame["area"]): string {
  const isDense = runs.reduce((count, run) => count + run.length, 0) > area.width;
  const width = faint ? 1 : isDense ? 1.3 : 2;
  const style = { stroke: colour, opacity: faint ? 0.55 : undefined };
  const strokes = runs.map((run) => (run.length > 1 ? `M${trace(run, 1)}` : ""));
  const loners = runs.map((run) => (run.length > 1 ? "" : dot(run[0][0], run[0][1])));
  return (
    path(strokes.join(""), { ...style, width, dashed }) +
    path(loners.join(""), { ...style, width: 2.5 * width })
  );
}

function drawBand({ colour }: Placed<RangeLayer>, runs: Mark[][]): string {
  const lonerWidth = 10;
  const outlines = runs.map((run) => {
    const [[x, lower, upper]] = run;
    if (run.length === 1) return rectangle(x - lonerWidth / 2, upper, lonerWidth, lower - upper);
    return `M${trace(run, 2)} ${trace(run.toReversed(), 1)}z`;
  });
  return path(outlines.join(""), { fill: colour, opacity: BAND_OPACITY });
}

function drawBars(colour: Colour, marks: Mark[], { area, y }: Frame): string {
  const slot = Math.min(spacingOf(marks.map(([x]) => x)), area.width);
  const width = Math.min(slot < NARROWEST_PARTED_SLOT ? slot : slot - Math.max(0.8, slot / 6), WIDEST_BAR);
  const base = Number.isNaN(y(0)) ? area.top + area.height : y(0);
  // A zero keeps a sliver of a bar, which tells it from a gap.
  const sliver = 1.5;
  const bars = marks.map(([x, top]) =>
    rectangle(
      x - width / 2,
      base,
      Math.max(width, 0.3),
      Math.abs(top - base) < sliver ? -sliver : top - base,
    ),
  );
  return path(bars.join(""), { fill: colour, opacity: BAR_OPACITY });
}

export function drawLayer(layer: Placed, frame: Frame): string {
  const runs = runsOf(marksOf(layer, frame));
  if (layer.kind === "line") return drawLine(layer, runs, frame.area);
  if (layer.kind === "band") return drawBand(layer, runs);
  const marks = runs.flat();
  if (layer.kind === "bars") return drawBars(layer.colour, marks, frame);
  if (layer.kind === "crosses")
    return path(marks.map(([x, y]) => cross(x, y, CROSS_REACH)).join(""), { stroke: layer.colour });
  const room = frame.area.width / marks.length;
  if (layer.kind === "intervals") {
    const whiskers = marks.map(([x, lower, upper]) => segment(x, lower, x, upper));
    return path(whiskers.join(""), { stroke: layer.colour, width: room < 6 ? 1 : 2.5, opacity: 0.5 });
  }
  const dots = marks.map(([x, y]) => dot(x, y));
  const width = clamp(2 * Math.sqrt(room), 2.4, 6);
  return path(dots.join(""), { stroke: layer.colour, width, opacity: room < 1 ? 0.7 : undefined });
}

/** The last position that has a value, and the value there: for a range, its upper end. */
export function endOf(layer: Placed): [x: number, y: number] | undefined {
  const values = "y" in layer ? layer.y : layer.upper;
  const index = layer.at.findLastIndex((at, each) => Number.isFinite(at) && Number.isFinite(values[each]));
  return index < 0 ? undefined : [layer.at[index], values[index] as number];
}
