/** Horizontal bars, each with its name and value written beside it. */

import { drawEmpty } from "./axes.ts";
import { BASELINE, LINE_HEIGHT, path, rectangle, segment, text } from "./markup.ts";
import { extentOf, isDrawable, scaleOf, settleExtent } from "./scales.ts";
import { shorten, textWidth, widestText } from "./text-layout.ts";
import type { Box, Plot, RankedBarsSpec, Wording } from "./types.ts";
import { writeValue } from "./wording.ts";

const ROW_HEIGHT = 26;
const GAP = 8;

function headOf({ label, reference }: RankedBarsSpec): number {
  return (label ? LINE_HEIGHT + BASELINE : 0) + (reference?.label ? LINE_HEIGHT : 0);
}

function drawRankedBars(spec: RankedBarsSpec, box: Box, wording: Wording): string {
  const { bars, label, reference } = spec;
  if (bars.length === 0) return drawEmpty(box);
  const names = bars.map((bar) => shorten(bar.label, 0.4 * box.width));
  const figures = bars.map(({ value, text: given }) =>
    shorten(given ?? (isDrawable(value) ? writeValue(value, wording) : "no value"), 0.3 * box.width),
  );
  const left = box.left + widestText(names) + GAP;
  const top = box.top + headOf(spec);
  const rowHeight = Math.min(ROW_HEIGHT, (box.height - headOf(spec)) / bars.length);
  const extent = settleExtent(extentOf([bars.map(({ value }) => value), [reference?.value]]), { zero: true });
  const x = scaleOf({ extent }, left, box.left + box.width - widestText(figures) - GAP);
  const bottom = top + rowHeight * bars.length;

  let markup = label ? text(shorten(label, box.width), box.left, box.top + 12, { paint: "ink" }) : "";
  markup += path(segment(x(0), top, x(0), bottom), { stroke: "grey" });
  let written = "";
  bars.forEach(({ value, colour = "blue" }, row) => {
    const middle = top + (row + 0.5) * rowHeight;
    const end = x(isDrawable(value) ? value : 0);
    markup += path(rectangle(x(0), middle - 0.3 * rowHeight, end - x(0), 0.6 * rowHeight), { fill: colour });
    written += text(names[row], left - GAP, middle + BASELINE, { anchor: "end", paint: "ink" });
    written += text(figures[row], Math.max(end, x(0)) + GAP - 2, middle + BASELINE, { halo: true });
  });
  if (reference && isDrawable(reference.value)) {
    const at = x(reference.value);
    const name = shorten(reference.label ?? "", box.width);
    const half = textWidth(name) / 2;
    const centre = Math.max(box.left + half, Math.min(at, box.left + box.width - half));
    markup += path(segment(at, top, at, bottom), { stroke: "ink", dashed: true });
    markup += text(name, centre, top - BASELINE, { anchor: "middle" });
  }
  return markup + written;
}

export function rankedBars(spec: RankedBarsSpec): Plot {
  return {
    heightFor: () => headOf(spec) + ROW_HEIGHT * Math.max(1, spec.bars.length),
    draw: (box, wording) => drawRankedBars(spec, box, wording),
  };
}
