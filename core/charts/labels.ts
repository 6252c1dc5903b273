/** Naming the layers and markers of a line chart so that no two names touch. */

import { clamp } from "../math/elementary.ts";
import type { Frame } from "./axes.ts";
import { BAND_OPACITY, BAR_OPACITY, CROSS_REACH, endOf, type Placed } from "./layers.ts";
import { BASELINE, cross, dot, LINE_HEIGHT, type Paint, path, rectangle, segment, text } from "./markup.ts";
import { toNumber } from "./scales.ts";
import { shorten, spread, textWidth } from "./text-layout.ts";
import type { Box, Marker } from "./types.ts";

const SWATCH = 14;
const GAP = 5;
const KEY_SPACING = 14;
const MOST_KEY_ROWS = 4;
export const END_LABEL_GAP = 14;
export const END_LABEL_HEIGHT = 14;

/** Grey and sky suit marks but are too pale to read. */
function textPaint({ colour }: Placed): Paint {
  return colour === "grey" || colour === "sky" ? "muted" : colour;
}

function swatch(layer: Placed, layers: readonly Placed[], left: number, middle: number): string {
  const { colour } = layer;
  const centre = left + SWATCH / 2;
  if (layer.kind === "points") return path(dot(centre, middle), { stroke: colour, width: 6 });
  if (layer.kind === "crosses") return path(cross(centre, middle, CROSS_REACH), { stroke: colour });
  if (layer.kind === "bars")
    return path(rectangle(centre - 3, middle - 5, 6, 10), { fill: colour, opacity: BAR_OPACITY });
  if (layer.kind === "intervals")
    return path(segment(centre, middle - 5, centre, middle + 5), {
      stroke: colour,
      width: 2.5,
      opacity: 0.5,
    });
  if (layer.kind === "line") {
    const style = { stroke: colour, width: layer.faint ? 1 : 2, dashed: layer.dashed };
    return path(segment(left, middle, left + SWATCH, middle), style);
  }
  const depth = layers
    .slice(0, layers.indexOf(layer) + 1)
    .filter((each) => each.kind === "band" && each.colour === colour && each.label).length;
  return path(rectangle(left, middle - 5, SWATCH, 10), { fill: colour, opacity: BAND_OPACITY }).repeat(depth);
}

/** The y axis's title, then a swatch and name for each of `keyed`, in as many rows as they need. */
export function drawKey(
  title: string | undefined,
  keyed: readonly Placed[],
  layers: readonly Placed[],
  box: Box,
): { markup: string; height: number } {
  const middleOf = (row: number): number => box.top + (row + 0.5) * LINE_HEIGHT;
  let markup = title
    ? text(shorten(title, box.width), box.left, middleOf(0) + BASELINE, { paint: "ink" })
    : "";
  let used = title ? textWidth(title) + KEY_SPACING : 0;
  let row = 0;
  const needed = keyed.reduce(
    (sum, { label }) => sum + SWATCH + GAP + textWidth(label ?? "") + KEY_SPACING,
    -KEY_SPACING,
  );
  // A key that does not fit beside the title starts on a row of its own.
  if (title && keyed.length > 0 && used + needed > box.width) [used, row] = [0, 1];
  for (const layer of keyed) {
    const label = shorten(layer.label ?? "", box.width - SWATCH - GAP);
    const width = SWATCH + GAP + textWidth(label);
    if (used > 0 && used + width > box.width) {
      if (row + 1 === MOST_KEY_ROWS) break;
      [used, row] = [0, row + 1];
    }
    markup += swatch(layer, layers, box.left + used, middleOf(row));
    markup += text(label, box.left + used + SWATCH + GAP, middleOf(row) + BASELINE);
    used += width + KEY_SPACING;
  }
  return { markup, height: markup === "" ? 0 : (row + 1) * LINE_HEIGHT + GAP };
}

/** Names in the right margin, each tied to the end of its layer by a hairline. */
export function drawEndLabels(layers: readonly Placed[], { area, y }: Frame): string {
  const [right, bottom] = [area.left + area.width, area.top + area.height];
  const heightOf = (layer: Placed): number => {
    const height = y(endOf(layer)?.[1]);
    return Number.isNaN(height) ? bottom : clamp(height, area.top, bottom);
  };
  const ends = layers
    .map((layer) => ({ layer, height: heightOf(layer) }))
    .sort((a, b) => a.height - b.height);
  const middles = spread(
    ends.map(({ height }) => height),
    END_LABEL_HEIGHT,
    area.top,
    bottom - BASELINE,
  );
  const labels = ends.map(({ layer, height }, index) => {
    const leader = segment(right + 3, height, right + END_LABEL_GAP - 3, middles[index]);
    const style = { paint: textPaint(layer), bold: layer.kind === "line" };
    return (
      path(leader, { stroke: layer.colour, opacity: 0.6 }) +
      text(layer.label ?? "", right + END_LABEL_GAP, middles[index] + BASELINE, style)
    );
  });
  return labels.join("");
}

/** Vertical lines with their names at the top; a name that would touch another drops a row. */
export function drawMarkers(markers: readonly Marker[], { area, x }: Frame, box: Box): string {
  const taken: { row: number; from: number; to: number }[] = [];
  const name = (content: string | undefined, at: number, prefersAfter: boolean, canFlip: boolean): string => {
    if (!content) return "";
    const [roomBefore, roomAfter] = [at - GAP - area.left, box.left + box.width - at - GAP];
    const mustFlip = canFlip && textWidth(content) > roomAfter && roomBefore > roomAfter;
    const isAfter = prefersAfter && !mustFlip;
    const room = isAfter ? roomAfter : roomBefore;
    if (!canFlip && textWidth(content) > room + GAP) return "";
    const label = canFlip ? shorten(content, room) : content;
    const from = isAfter ? at + GAP : at - GAP - textWidth(label);
    const to = from + textWidth(label);
    let row = 0;
    while (taken.some((other) => other.row === row && other.from < to + GAP && from < other.to + GAP)) row++;
    if ((row + 1) * LINE_HEIGHT > area.height) return "";
    taken.push({ row, from, to });
    const style = { anchor: isAfter ? "start" : "end", paint: "ink", halo: true } as const;
    return text(label, isAfter ? from : to, area.top - GAP + row * LINE_HEIGHT, style);
  };
  let [lines, names] = ["", ""];
  for (const { x: position, label, before } of markers) {
    const at = x(toNumber(position));
    if (!(at >= area.left - 1 && at <= area.left + area.width + 1)) continue;
    lines += segment(at, area.top - (label || before ? LINE_HEIGHT - 2 : 0), at, area.top + area.height);
    names += name(before, at, false, false) + name(label, at, true, !before);
  }
  // The line beneath keeps the dashes visible over bars.
  return path(lines, { stroke: "paper" }) + path(lines, { stroke: "muted", dashed: true }) + names;
}
