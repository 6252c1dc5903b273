/** Grid lines and tick labels around a plotting area. */

import { BASELINE, LINE_HEIGHT, path, segment, text } from "./markup.ts";
import type { Ruler, Tick } from "./scales.ts";
import { shorten, textWidth, widestText } from "./text-layout.ts";
import type { Box } from "./types.ts";

const TICK_LENGTH = 4;
const LABEL_GAP = 6;

/** The plotting area, and where values fall in it. */
export interface Frame {
  area: Box;
  x(value: unknown): number;
  y(value: unknown): number;
}

/** The room that a vertical axis's labels need. */
export function gutterFor({ ticks }: Pick<Ruler, "ticks">): number {
  return ticks.length === 0 ? 0 : widestText(ticks.map(({ label }) => label)) + LABEL_GAP;
}

/** The room under the area for so many lines of text. */
export function footFor(lines: number): number {
  return TICK_LENGTH + 2 + lines * LINE_HEIGHT;
}

export function drawYLabels(ticks: readonly Tick[], { area, y }: Frame): string {
  return ticks
    .map(({ value, label }) => text(label, area.left - LABEL_GAP, y(value) + BASELINE, { anchor: "end" }))
    .join("");
}

export function drawGrid(ticks: readonly Tick[], { area, y }: Frame): string {
  const lines = ticks.map(({ value }) => segment(area.left, y(value), area.left + area.width, y(value)));
  return path(lines.join(""), { stroke: "grid" });
}

/** Labels stay inside `box`, and one that would touch its neighbour is left out. */
export function drawXAxis(ticks: readonly Tick[], { area, x }: Frame, box: Box, label?: string): string {
  const bottom = area.top + area.height;
  let marks = segment(area.left, bottom, area.left + area.width, bottom);
  let labels = "";
  let usedUpTo = -Infinity;
  for (const tick of ticks) {
    marks += segment(x(tick.value), bottom, x(tick.value), bottom + TICK_LENGTH);
    const half = widestText([tick.label, tick.detail ?? ""]) / 2;
    const centre = Math.max(box.left + half, Math.min(x(tick.value), box.left + box.width - half));
    if (centre - half < usedUpTo) continue;
    usedUpTo = centre + half + TICK_LENGTH;
    [tick.label, tick.detail].forEach((line, row) => {
      if (line) labels += text(line, centre, bottom + footFor(row + 1) - BASELINE, { anchor: "middle" });
    });
  }
  if (label) {
    const title = shorten(label, box.width);
    const centre = Math.min(area.left + area.width / 2, box.left + box.width - textWidth(title) / 2);
    labels += text(title, centre, box.top + box.height - BASELINE, { anchor: "middle", paint: "ink" });
  }
  return path(marks, { stroke: "grey" }) + labels;
}

export function drawEmpty(box: Box): string {
  return text("No data to draw", box.left + box.width / 2, box.top + box.height / 2, { anchor: "middle" });
}
