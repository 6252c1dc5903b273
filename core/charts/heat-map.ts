/** A grid of coloured cells with a key. */

import { drawEmpty, drawXAxis, drawYLabels, type Frame, footFor, gutterFor } from "./axes.ts";
import { BASELINE, dot, LINE_HEIGHT, path, rectangle, text } from "./markup.ts";
import {
  type Extent,
  extentOf,
  horizontalRuler,
  isDrawable,
  type Ruler,
  scaleOf,
  type Tick,
} from "./scales.ts";
import { shorten, textWidth } from "./text-layout.ts";
import type { Box, HeatMapSpec, Plot, Position, Wording } from "./types.ts";
import { writeValue } from "./wording.ts";

type Ramp = readonly (readonly [red: number, green: number, blue: number])[];

/** Lightness changes steadily along each ramp or half ramp, so they read without colour vision. */
const SEQUENTIAL: Ramp = [
  [253, 240, 178],
  [150, 206, 170],
  [58, 150, 178],
  [38, 88, 152],
  [34, 38, 88],
];
const DIVERGING: Ramp = [
  [11, 102, 171],
  [240, 240, 236],
  [191, 79, 0],
];
const SHADES = 41;
const KEY_HEIGHT = 56;
const KEY_WIDTH = 300;
const LONGEST_NAME = 110;
const LEAST_WRITTEN_WIDTH = 44;
const TALLEST_ROW = 56;

function channelsOf(ramp: Ramp, shade: number): number[] {
  const position = (shade / (SHADES - 1)) * (ramp.length - 1);
  const index = Math.min(Math.floor(position), ramp.length - 2);
  return ramp[index].map((from, channel) =>
    Math.round(from + (position - index) * (ramp[index + 1][channel] - from)),
  );
}

function fillWithShade(data: string, ramp: Ramp, shade: number): string {
  return `<path d="${data}" fill="rgb(${channelsOf(ramp, shade)})" shape-rendering="crispEdges"/>`;
}

/** Black or white, by the ground's luma (ITU-R BT.601). */
function legibleOn([red, green, blue]: readonly number[]): string {
  return 0.299 * red + 0.587 * green + 0.114 * blue > 120 ? "#000" : "#fff";
}

/** Where a value lies among the cells' centres, as a fractional index; NaN outside the grid. */
function indexAmong(centres: readonly Position[], value: number): number {
  if (centres.length === 1) return centres[0] === value ? 0 : Number.NaN;
  for (let index = 1; index < centres.length; index++) {
    const [from, to] = [Number(centres[index - 1]), Number(centres[index])];
    const share = (value - from) / (to - from);
    const [least, most] = [index === 1 ? -0.5 : 0, index === centres.length - 1 ? 1.5 : 1];
    if (share >= least && share <= most) return index - 1 + share;
  }
  return Number.NaN;
}

/** Round values along a fine, evenly spaced grid; otherwise the names of as many cells as fit. */
function ticksAlong(centres: readonly Position[], length: number, spacing: number, wording: Wording): Tick[] {
  const numbers = centres.filter((centre) => typeof centre === "number");
  const [low, high] = extentOf([numbers]);
  const middle = (numbers.length - 1) / 2;
  const isEven = Math.abs(indexAmong(numbers, (low + high) / 2) - middle) < 0.01;
  if (isEven && numbers.length * spacing > length)
    return horizontalRuler([low, high], {}, length, wording)
      .ticks.map(({ value, label }) => ({ value: indexAmong(numbers, value), label }))
      .sort((a, b) => a.value - b.value);
  const stride = Math.ceil((centres.length * (numbers.length > 0 ? spacing : LINE_HEIGHT)) / length);
  const write = (centre: Position): string => {
    if (typeof centre === "string") return shorten(centre, LONGEST_NAME);
    return Number.isFinite(centre) ? writeValue(centre, wording) : "";
  };
  return centres
    .map((centre, value) => ({ value, label: write(centre) }))
    .filter(({ value }) => value % stride === 0);
}

function drawColourKey(ruler: Ruler, ramp: Ramp, label: string, box: Box): string {
  const area = { ...box, top: box.top + LINE_HEIGHT + 2, height: 10 };
  const width = area.width / SHADES;
  const shades = Array.from({ length: SHADES }, (_, shade) =>
    fillWithShade(rectangle(area.left + shade * width, area.top, width, area.height), ramp, shade),
  );
  const x = scaleOf(ruler, area.left, area.left + area.width);
  const title = text(shorten(label, box.width), box.left, box.top + LINE_HEIGHT - BASELINE, { paint: "ink" });
  return title + shades.join("") + drawXAxis(ruler.ticks, { area, x, y: x }, box);
}

function drawOptimum({ optimum, x, y }: HeatMapSpec, frame: Frame): string {
  if (!optimum) return "";
  const [across, down] = [frame.x(indexAmong(x.values, optimum.x)), frame.y(indexAmong(y.values, optimum.y))];
  if (Number.isNaN(across + down)) return "";
  const label = shorten(optimum.label ?? "Best fit", frame.area.width / 2);
  const isAfter = across + 12 + textWidth(label) < frame.area.left + frame.area.width;
  const style = { anchor: isAfter ? "start" : "end", paint: "ink", bold: true, halo: true } as const;
  return (
    path(dot(across, down), { stroke: "paper", width: 13 }) +
    path(dot(across, down), { stroke: "orange", width: 9 }) +
    text(label, across + (isAfter ? 12 : -12), down + BASELINE, style)
  );
}

/** In a table of named rows, each cell that has the room shows its value. */
function drawCellValues(
  { cells }: HeatMapSpec,
  { x, y }: Frame,
  groundOf: (value: number) => number[],
  wording: Wording,
): string {
  const [width, height] = [x(1) - x(0), Math.abs(y(1) - y(0))];
  if (width < LEAST_WRITTEN_WIDTH || height < LINE_HEIGHT) return "";
  const write = (value: unknown, row: number, column: number): string => {
    if (!isDrawable(value)) return "";
    const label = shorten(writeValue(Math.round(1000 * value) / 1000, wording), width);
    return text(label, x(column), y(row) + BASELINE, {
      anchor: "middle",
      fixedColour: legibleOn(groundOf(value)),
    });
  };
  return cells
    .flatMap((values, row) => Array.from(values, (value, column) => write(value, row, column)))
    .join("");
}

function drawHeatMap(spec: HeatMapSpec, box: Box, wording: Wording): string {
  const [columns, rows] = [spec.x.values.length, spec.y.values.length];
  const [low, high] = extentOf(spec.cells);
  if (low > high || columns * rows === 0) return drawEmpty(box);
  const isDiverging = spec.scale === "diverging";
  const ramp = isDiverging ? DIVERGING : SEQUENTIAL;
  const [leastPositive] = extentOf(spec.cells, { log: true });
  const isLog = spec.scale === "log" && low >= 0 && leastPositive < high;
  const reach = Math.max(-low, high) || 1;
  const extent: Extent = isDiverging ? [-reach, reach] : [isLog ? leastPositive : low, high];
  const keyWidth = Math.min(KEY_WIDTH, box.width);
  const ruler = horizontalRuler(extent, { log: isLog }, keyWidth, wording);
  const scale = scaleOf(ruler, 0, SHADES - 1);
  const shadeOf = (value: unknown): number => Math.round(scale(isLog && value === 0 ? leastPositive : value));

  const head = KEY_HEIGHT + (spec.y.label ? LINE_HEIGHT + BASELINE : 0);
  const height = Math.max(box.height - head - footFor(spec.x.label ? 2 : 1), LINE_HEIGHT);
  const yTicks = ticksAlong(spec.y.values, height, 2 * LINE_HEIGHT, wording);
  const gutter = gutterFor({ ticks: yTicks });
  const area = {
    left: box.left + gutter,
    top: box.top + head,
    width: Math.max(box.width - gutter, 1),
    height,
  };
  // Names read from the top down, numbers from the bottom up.
  const isNamed = typeof spec.y.values[0] === "string";
  const [first, last] = isNamed ? [area.top, area.top + height] : [area.top + height, area.top];
  const frame = {
    area,
    x: scaleOf({ extent: [-0.5, columns - 0.5] }, area.left, area.left + area.width),
    y: scaleOf({ extent: [-0.5, rows - 0.5] }, first, last),
  };

  const byShade = new Array<string>(SHADES).fill("");
  const [cellWidth, cellHeight] = [area.width / columns, height / rows];
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const shade = shadeOf(spec.cells[row]?.[column]);
      if (Number.isNaN(shade)) continue;
      byShade[shade] += rectangle(
        frame.x(column - 0.5),
        frame.y(row) - cellHeight / 2,
        cellWidth,
        cellHeight,
      );
    }
  }
  const xTicks = ticksAlong(spec.x.values, area.width, 56, wording).map((tick) =>
    typeof spec.x.values[0] === "string" && cellWidth > 30
      ? { ...tick, label: shorten(tick.label, cellWidth - 6) }
      : tick,
  );
  const keyLabel = [spec.label, isLog && "(log scale)"].filter(Boolean).join(" ");
  return [
    drawColourKey(ruler, ramp, keyLabel, { ...box, left: box.left + box.width - keyWidth, width: keyWidth }),
    spec.y.label ? text(shorten(spec.y.label, box.width), box.left, area.top - 8, { paint: "ink" }) : "",
    ...byShade.map((data, shade) => data && fillWithShade(data, ramp, shade)),
    isNamed ? drawCellValues(spec, frame, (value) => channelsOf(ramp, shadeOf(value)), wording) : "",
    drawYLabels(yTicks, frame),
    drawXAxis(xTicks, frame, box, spec.x.label),
    drawOptimum(spec, frame),
  ].join("");
}

export function heatMap(spec: HeatMapSpec): Plot {
  return {
    heightFor: (width) =>
      Math.round(KEY_HEIGHT + 60 + Math.min(30 + width / 2, TALLEST_ROW * spec.y.values.length)),
    draw: (box, wording) => drawHeatMap(spec, box, wording),
  };
}
