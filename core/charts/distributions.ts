/** Plots of samples: histogram, scatter, pairs and normal Q-Q. */

import { clamp, exp, log } from "../math/elementary.ts";
import { normalQuantile } from "../math/special.ts";
import { mean, variance } from "../math/summary.ts";
import { drawEmpty } from "./axes.ts";
import { drawLines, linePlot, usualHeight } from "./line.ts";
import { LINE_HEIGHT, text } from "./markup.ts";
import { extentOf, isDrawable, settleExtent } from "./scales.ts";
import { shorten } from "./text-layout.ts";
import type {
  HistogramSpec,
  Layer,
  LineSpec,
  PairsSpec,
  Plot,
  QuantileSpec,
  ScatterSpec,
  Values,
} from "./types.ts";

/** More dots than this add bytes but show nothing new. */
const MOST_DOTS = 2000;
const MOST_DOTS_IN_A_PAIR = 400;
const MOST_PAIRED = 8;

function histogramLines({ values, weights, x = {}, colour = "blue", markers }: HistogramSpec): LineSpec {
  const extent = extentOf([values], x);
  if (extent[0] > extent[1]) return { layers: [] };
  const transform = x.log ? log : (value: number): number => value;
  const [low, high] = settleExtent(extent, x).map(transform);
  // An odd count puts a constant sample in the middle of the middle bin.
  const bins = clamp(Math.ceil(Math.sqrt(values.length)), 7, 35) | 1;
  const heights = new Array<number>(bins).fill(0);
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    const share = isDrawable(value, x) ? (transform(value) - low) / (high - low) : -1;
    if (share >= 0 && share <= 1)
      heights[Math.min(Math.floor(share * bins), bins - 1)] += weights?.[index] ?? 1;
  }
  const centres = heights.map((_, bin) => low + ((bin + 0.5) / bins) * (high - low));
  const y = heights.map((height) => height || null);
  return { layers: [{ kind: "bars", x: x.log ? centres.map(exp) : centres, y, colour }], x, markers };
}

export function histogram(spec: HistogramSpec): Plot {
  return {
    heightFor: (width) => Math.round(0.8 * usualHeight(width)),
    draw: (box, wording) => drawLines(histogramLines(spec), box, wording, { bareY: true }).markup,
  };
}

/** Evenly spaced members of a list, at most `most` of them. */
function thin(values: Values, most: number): number[] {
  const length = Math.min(values.length, most);
  return Array.from(
    { length },
    (_, index) => values[Math.floor((index * values.length) / length)] ?? Number.NaN,
  );
}

function scatterLines({ points, x, y, colour = "blue", diagonal }: ScatterSpec, most: number): LineSpec {
  const layers: Layer[] = [{ kind: "points", x: thin(points.x, most), y: thin(points.y, most), colour }];
  if (diagonal) {
    const ends = extentOf([points.x], x);
    layers.unshift({ kind: "line", x: ends, y: ends, colour: "grey", dashed: true });
  }
  return { layers, x, y: { zero: false, ...y } };
}

export function scatterPlot(spec: ScatterSpec): Plot {
  return linePlot(scatterLines(spec, MOST_DOTS));
}

/** The lower triangle: each row and each column is one variable. */
export function pairsPlot({ variables }: PairsSpec): Plot {
  const shown = variables.slice(0, MOST_PAIRED);
  const [gutter, gap] = [46, 8];
  const rowHeight = (width: number): number => clamp((0.9 * width) / shown.length, 110, 220);
  return {
    heightFor: (width) => Math.round(rowHeight(width) * Math.max(1, shown.length)) + LINE_HEIGHT,
    draw(box, wording) {
      if (shown.length === 0) return drawEmpty(box);
      const [width, height] = [box.width / shown.length, (box.height - LINE_HEIGHT) / shown.length];
      const cells = shown.flatMap((down, row) =>
        shown.slice(0, row + 1).map((across, column) => {
          const [left, top] = [box.left + column * width, box.top + row * height];
          const cell = { left, top: top + LINE_HEIGHT, width: width - gap, height: height - LINE_HEIGHT };
          const [min, max] = settleExtent(extentOf([across.values]), {});
          const x = { min, max };
          const points = { x: across.values, y: down.values };
          const isDiagonal = row === column;
          const lines = isDiagonal
            ? histogramLines({ values: across.values, x })
            : scatterLines({ points, x }, MOST_DOTS_IN_A_PAIR);
          const options = { gutter: column === 0 ? gutter : gap, bareY: isDiagonal || column > 0 };
          const title = shorten(
            isDiagonal ? down.name : `${down.name} by ${across.name}`,
            width - options.gutter,
          );
          const style = { paint: isDiagonal ? "ink" : "muted", bold: isDiagonal } as const;
          return (
            text(title, left + options.gutter, top + LINE_HEIGHT, style) +
            drawLines(lines, cell, wording, options).markup
          );
        }),
      );
      const omitted = `The first ${shown.length} of ${variables.length} are shown.`;
      const footnote = variables.length > shown.length ? text(omitted, box.left, box.top + box.height) : "";
      return cells.join("") + footnote;
    },
  };
}

export function quantilePlot({ residuals }: QuantileSpec): Plot {
  const sorted = Array.from(residuals)
    .filter((value) => isDrawable(value))
    .sort((a, b) => a - b);
  const centre = mean(sorted);
  const deviation = Math.sqrt(variance(sorted)) || 1;
  const points = {
    // Blom's plotting positions.
    x: sorted.map((_, rank) => normalQuantile((rank + 0.625) / (sorted.length + 0.25))),
    y: sorted.map((value) => (value - centre) / deviation),
  };
  const [x, y] = [{ label: "Expected if normal" }, { label: "Standardised residual" }];
  // The tails are the point of this plot, so no dot is dropped.
  return linePlot(scatterLines({ points, x, y, diagonal: true }, Infinity));
}
