/** Several titled plots in a grid. */

import { drawEmpty } from "./axes.ts";
import { text } from "./markup.ts";
import { shorten } from "./text-layout.ts";
import type { Panel, Plot } from "./types.ts";

const TITLE_SIZE = 13;
const TITLE_HEIGHT = 20;
const COLUMN_GAP = 24;
const ROW_GAP = 16;
const LEAST_PANEL_WIDTH = 200;
/** Panels stacked in one column are flatter than a plot on its own. */
const STACKED_HEIGHT = 250;
/** A compact grid of more panels than `above` has smaller ones. */
const DENSE = { above: 9, columns: 4, leastWidth: 150, height: 124 };

export function smallMultiples(
  panels: readonly Panel[],
  options: { columns?: number; isCompact?: boolean } = {},
): Plot {
  const layOut = (width: number): { rows: Panel[][]; panelWidth: number; heights: number[] } => {
    const isDense = options.isCompact && panels.length > DENSE.above;
    const usual = panels.length <= 2 && !options.isCompact ? 1 : panels.length === 4 ? 2 : 3;
    const wanted = options.columns ?? (isDense ? DENSE.columns : usual);
    const most = Math.floor(width / (isDense ? DENSE.leastWidth : LEAST_PANEL_WIDTH));
    const columns = Math.max(1, Math.min(wanted, panels.length, most));
    const panelWidth = (width - (columns - 1) * COLUMN_GAP) / columns;
    const rows = Array.from({ length: Math.ceil(panels.length / columns) }, (_, row) =>
      panels.slice(row * columns, (row + 1) * columns),
    );
    const heightOf = ({ plot }: Panel): number =>
      plot.canFlatten && (rows.length > 1 || options.isCompact)
        ? Math.min(plot.heightFor(panelWidth), isDense ? DENSE.height : STACKED_HEIGHT)
        : plot.heightFor(panelWidth);
    return { rows, panelWidth, heights: rows.map((row) => Math.max(...row.map(heightOf))) };
  };
  return {
    heightFor(width) {
      const total = layOut(width).heights.reduce((sum, height) => sum + height + TITLE_HEIGHT + ROW_GAP, 0);
      return Math.max(total - ROW_GAP, 2 * TITLE_HEIGHT);
    },
    draw(box, wording) {
      if (panels.length === 0) return drawEmpty(box);
      const { rows, panelWidth: width, heights } = layOut(box.width);
      let markup = "";
      let top = box.top;
      rows.forEach((row, index) => {
        row.forEach(({ title, plot }, column) => {
          const left = box.left + column * (width + COLUMN_GAP);
          const style = { paint: "ink", bold: true, size: TITLE_SIZE } as const;
          markup += text(shorten(title, width, TITLE_SIZE + 1), left, top + TITLE_SIZE, style);
          markup += plot.draw({ left, top: top + TITLE_HEIGHT, width, height: heights[index] }, wording);
        });
        top += TITLE_HEIGHT + heights[index] + ROW_GAP;
      });
      return markup;
    },
  };
}
