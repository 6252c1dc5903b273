/** Horizontal reference lines, each named where the name hides least. */

import type { Frame } from "./axes.ts";
import { type Placed, valuesOf } from "./layers.ts";
import { LINE_HEIGHT, path, segment, text } from "./markup.ts";
import { shorten, textWidth } from "./text-layout.ts";
import type { Box, Reference } from "./types.ts";

const INSET = 4;
/** Where along the line a name may stand, in order of preference. */
const SHARES = [0, 0.25, 0.5, 0.75, 1];

function marksWithin(box: Box, layers: readonly Placed[], { x, y }: Frame): number {
  let count = 0;
  for (const layer of layers) {
    const ends = valuesOf(layer);
    layer.at.forEach((at, index) => {
      const across = x(at);
      if (across < box.left - INSET || across > box.left + box.width + INSET) return;
      const top = y(ends[ends.length - 1][index]);
      const bottom = y(layer.kind === "bars" ? 0 : ends[0][index]);
      if (top <= box.top + box.height && bottom >= box.top) count++;
    });
  }
  return count;
}

function touches(first: Box, second: Box): boolean {
  const isBeside = first.left > second.left + second.width || second.left > first.left + first.width;
  return !isBeside && Math.abs(first.top - second.top) < LINE_HEIGHT;
}

export function drawReferences(
  references: readonly Reference[],
  layers: readonly Placed[],
  frame: Frame,
): string {
  const { area, y } = frame;
  const bottom = area.top + area.height;
  const taken: Box[] = [];
  const name = (label: string, height: number): string => {
    const width = textWidth(label);
    const places = [height - LINE_HEIGHT, height]
      .filter((top) => top >= area.top && top + LINE_HEIGHT <= bottom)
      .flatMap((top) =>
        SHARES.map((share) => ({
          left: area.left + INSET + share * (area.width - width - 2 * INSET),
          top,
          width,
          height: LINE_HEIGHT,
        })),
      )
      .filter((place) => !taken.some((other) => touches(place, other)));
    const hidden = places.map((place) => marksWithin(place, layers, frame));
    const best = places[hidden.indexOf(Math.min(...hidden))];
    if (!best) return "";
    taken.push(best);
    return text(label, best.left, best.top + LINE_HEIGHT - INSET, { paint: "ink", halo: true });
  };
  return references
    .filter((reference) => y(reference.y) >= area.top - 1 && y(reference.y) <= bottom + 1)
    .map(({ y: value, label }) => {
      const line = path(segment(area.left, y(value), area.left + area.width, y(value)), {
        stroke: "ink",
        dashed: true,
      });
      return line + (label ? name(shorten(label, area.width - 2 * INSET), y(value)) : "");
    })
    .join("");
}
