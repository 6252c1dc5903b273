/** The line chart: any layers over dates or numbers. Histograms and scatter plots are drawn by it too. */

import { clamp } from "../math/elementary.ts";
import { weekdayOf } from "../series/calendar.ts";
import { drawEmpty, drawGrid, drawXAxis, drawYLabels, type Frame, footFor, gutterFor } from "./axes.ts";
import { drawEndLabels, drawKey, drawMarkers, END_LABEL_GAP, END_LABEL_HEIGHT } from "./labels.ts";
import { drawLayer, endOf, type Placed, placeLayers, spacingOf, valuesOf } from "./layers.ts";
import { clipped, LINE_HEIGHT, text } from "./markup.ts";
import { drawReferences } from "./references.ts";
import {
  dateRuler,
  type Extent,
  extentOf,
  horizontalRuler,
  numberRuler,
  scaleOf,
  settleExtent,
  toNumber,
} from "./scales.ts";
import { textWidth, widestText } from "./text-layout.ts";
import type { Axis, Box, LineSpec, Plot, Wording } from "./types.ts";
import { roundToDigits } from "./wording.ts";

/** Narrower than this, names go in a key above the plot. */
const LEAST_WIDTH_FOR_END_LABELS = 460;
/** A band may stretch the y axis to this many times the span of the other layers. */
const MOST_STRETCH = 2.5;
/** A band is shown whole unless cutting it off enlarges the rest by this much. */
const LEAST_GAIN_FROM_CUTTING = 1.5;
const PIXELS_PER_Y_TICK = 36;
/** Room for half a dot at the area's edge. */
const OVERHANG = 4;

interface LineOptions {
  /** Leaves out the y axis's labels, where its values mean nothing. */
  bareY?: boolean;
  /** A fixed width for the y axis's labels, to line up with other plots. */
  gutter?: number;
}

function xExtentOf(layers: readonly Placed[], spec: LineSpec, isDated: boolean): Extent {
  const ends = layers.map((layer) => {
    const [low, high] = extentOf([layer.at], spec.x);
    const spacing = spacingOf(layer.at);
    const margin = layer.kind === "bars" && !spec.x?.log && spacing < Infinity ? spacing / 2 : 0;
    return [low - margin, high + margin];
  });
  const [low, high] = extentOf([...ends, (spec.markers ?? []).map(({ x }) => toNumber(x))], spec.x);
  const isDot = ({ kind }: Placed): boolean => kind === "points" || kind === "intervals";
  if (isDated && low === high) return [low - 1, high + 1];
  if (spec.x?.log || !layers.some(isDot)) return [low, high];
  // Dots keep clear of the y axis's labels; lines still reach the names at their ends.
  const margin = (high - low) / 60;
  return [low - margin, layers.every(isDot) ? high + margin : high];
}

/** The day of the week on which every position falls, if there is one. */
function commonWeekday(layers: readonly Placed[]): number | undefined {
  const weekday = weekdayOf(layers[0].at[0]);
  return layers.every(({ at }) => at.every((day) => weekdayOf(day) === weekday)) ? weekday : undefined;
}

/** The extent of everything, except that the outer bands may not squash the rest flat. */
function yExtentOf(layers: readonly Placed[], spec: LineSpec, axis: Axis): Extent {
  const references = (spec.references ?? []).map(({ y }) => y);
  const solid = [...layers.filter(({ kind }) => kind !== "band").flatMap(valuesOf), references];
  const whole = extentOf([...layers.flatMap(valuesOf), references], axis);
  const [least, greatest] = extentOf(solid, axis);
  if (axis.log || !axis.zero || !(greatest > 0) || least < 0) return whole;
  const ceiling = Math.max(MOST_STRETCH * greatest, axis.integer ? 10 : 0);
  return [whole[0], whole[1] > LEAST_GAIN_FROM_CUTTING * ceiling ? ceiling : whole[1]];
}

function namedOnce(layers: readonly Placed[]): Placed[] {
  return layers.filter(
    ({ label }, index) => label && layers.findIndex((other) => other.label === label) === index,
  );
}

/** Those of the named layers that can be named at their ends, in the right margin. */
function endLabelled(named: readonly Placed[], [low, high]: Extent, box: Box): Placed[] {
  const reachesEnd = (layer: Placed): boolean => (endOf(layer)?.[0] ?? low) >= high - (high - low) / 50;
  const chosen = named.filter(
    (layer) =>
      (layer.kind === "line" || layer.kind === "band") &&
      reachesEnd(layer) &&
      textWidth(layer.label ?? "") < box.width / 4,
  );
  const fit = box.width >= LEAST_WIDTH_FOR_END_LABELS && chosen.length * END_LABEL_HEIGHT < box.height / 2;
  return fit ? chosen : [];
}

/** Says how far a band goes where the top of the chart cuts it off. */
function drawOverflow(layers: readonly Placed[], top: number, { area, x }: Frame, wording: Wording): string {
  let [peak, peakAt] = [top, Number.NaN];
  for (const layer of layers) {
    if (layer.kind !== "band") continue;
    const [, greatest] = extentOf([layer.upper]);
    if (greatest > peak) [peak, peakAt] = [greatest, layer.at[Array.from(layer.upper).indexOf(greatest)]];
  }
  if (!(peak > 1.02 * top) || Number.isNaN(peakAt)) return "";
  const label = `↑ up to ${wording.number(roundToDigits(peak, 2))}`;
  const end = clamp(x(peakAt), area.left + textWidth(label) + 6, area.left + area.width) - 3;
  return text(label, end, area.top + END_LABEL_HEIGHT, { anchor: "end", paint: "ink", halo: true });
}

/** Draws the chart, and tells where values fall in it so that a page can point at them. */
export function drawLines(
  spec: LineSpec,
  box: Box,
  wording: Wording,
  options: LineOptions = {},
): { markup: string; frame?: Frame } {
  const layers = placeLayers(spec.layers).filter(endOf);
  const [xAxis, yAxis] = [spec.x ?? {}, { zero: true, ...spec.y }];
  const isDated = layers.some((layer) => typeof layer.x[0] === "string");
  const [xExtent, yExtent] = [xExtentOf(layers, spec, isDated), yExtentOf(layers, spec, yAxis)];
  if (layers.length === 0 || yExtent[0] > yExtent[1] || !(xExtent[0] <= xExtent[1]))
    return { markup: drawEmpty(box) };

  const named = namedOnce(layers);
  const atEnds = endLabelled(named, xExtent, box);
  const yTitle = yAxis.log ? (yAxis.label ? `${yAxis.label} (log scale)` : "Log scale") : yAxis.label;
  const keyed = named.filter((layer) => !atEnds.includes(layer));
  const key = drawKey(yTitle, keyed, layers, box);
  const hasMarkerNames = spec.markers?.some(({ label, before }) => label || before);
  const head = key.height + (hasMarkerNames ? LINE_HEIGHT : LINE_HEIGHT / 2);
  const foot = footFor(1 + Number(isDated) + Number(Boolean(xAxis.label)));
  const height = Math.max(box.height - head - foot, LINE_HEIGHT);

  const yTickCount = Math.min(Math.round(height / PIXELS_PER_Y_TICK), 7);
  const yRuler = numberRuler(yExtent, yAxis, yTickCount, wording, !options.bareY);
  if (options.bareY) yRuler.ticks = [];
  const gutter = options.gutter ?? gutterFor(yRuler);
  const margin =
    atEnds.length > 0 ? END_LABEL_GAP + 1.06 * widestText(atEnds.map(({ label }) => label ?? "")) : OVERHANG;
  const width = Math.max(box.width - gutter - margin, LINE_HEIGHT);
  const area = { left: box.left + gutter, top: box.top + head, width, height };
  const xRuler = isDated
    ? dateRuler(settleExtent(xExtent, {}), width, wording, commonWeekday(layers))
    : horizontalRuler(xExtent, xAxis, width, wording);
  const frame = {
    area,
    x: scaleOf(xRuler, area.left, area.left + width),
    y: scaleOf(yRuler, area.top + height, area.top),
  };

  const window = {
    left: area.left - OVERHANG,
    top: area.top - OVERHANG,
    width: width + 2 * OVERHANG,
    height: height + 2 * OVERHANG,
  };
  const marks = layers.map((layer) => clippedIfRange(layer, drawLayer(layer, frame), area));
  const parts = [
    key.markup,
    drawGrid(yRuler.ticks, frame),
    drawYLabels(yRuler.ticks, frame),
    drawXAxis(xRuler.ticks, frame, box, xAxis.label),
    clipped(window, marks.join("")),
    drawReferences(spec.references ?? [], layers, frame),
    drawMarkers(spec.markers ?? [], frame, box),
    drawOverflow(layers, yRuler.extent[1], frame, wording),
    drawEndLabels(atEnds, frame),
  ];
  return { markup: parts.join(""), frame };
}

/** Dots and strokes may overhang the area a little; a band ends exactly at its edge. */
function clippedIfRange(layer: Placed, markup: string, area: Box): string {
  return layer.kind === "band" && layer.at.length > 1 ? clipped(area, markup) : markup;
}

/** Wide plots are about twice as wide as high; small ones squarer. */
export function usualHeight(width: number): number {
  return Math.round(Math.min(120 + width / 3, 380));
}

/** A chart's key alone, to stand over several that share it. */
export function lineKey(spec: LineSpec): Plot {
  const layers = placeLayers(spec.layers).filter(endOf);
  const keyIn = (box: Box) => drawKey(spec.y?.label, namedOnce(layers), layers, box);
  return {
    heightFor: (width) => keyIn({ left: 0, top: 0, width, height: 0 }).height,
    draw: (box) => keyIn(box).markup,
  };
}

export function linePlot(spec: LineSpec): Plot {
  return {
    heightFor: usualHeight,
    canFlatten: true,
    draw: (box, wording) => drawLines(spec, box, wording).markup,
  };
}
