/** A plot as a file of its own. */

import {
  escapeText,
  FONT_SIZE,
  FONTS,
  PALETTE,
  paletteCss,
  path,
  rectangle,
  type TextStyle,
  text,
} from "./markup.ts";
import { wrap } from "./text-layout.ts";
import type { Figure, Plot } from "./types.ts";
import { PLAIN_ENGLISH } from "./wording.ts";

/** Where a content security policy or a drawing program ignores this, the chart stays light. */
const DARK_STYLE = `@media (prefers-color-scheme:dark){${paletteCss((paint) => PALETTE[paint][1])}}`;
const PADDING = 20;
const USUAL_WIDTH = 720;
const MOST_LINES = 8;

export function toSvg(plot: Plot, figure: Figure): string {
  const { title, subtitle, description = subtitle ?? title, footnotes = [], width = USUAL_WIDTH } = figure;
  const inner = width - 2 * PADDING;
  let content = "";
  let top = PADDING - 6;
  const write = (paragraph: string, style: TextStyle & { size: number }): void => {
    for (const line of wrap(paragraph, inner, style.size * (style.bold ? 1.06 : 1), MOST_LINES)) {
      top += Math.round(1.4 * style.size);
      content += text(line, PADDING, top - 4, style);
    }
  };
  write(title, { size: 18, bold: true, paint: "ink" });
  write(subtitle ?? "", { size: 14 });
  top += 14;
  const plotHeight = plot.heightFor(inner);
  content += plot.draw({ left: PADDING, top, width: inner, height: plotHeight }, PLAIN_ENGLISH);
  top += plotHeight + (footnotes.length > 0 ? 6 : 0);
  for (const footnote of footnotes) {
    top += 5;
    write(footnote, { size: FONT_SIZE });
  }
  const height = Math.ceil(top + PADDING - 6);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="${FONTS}" font-size="${FONT_SIZE}">`,
    `<title>${escapeText(title)}</title><desc>${escapeText(description)}</desc><style>${DARK_STYLE}</style>`,
    path(rectangle(0, 0, width, height), { fill: "paper" }),
    content,
    "</svg>\n",
  ].join("");
}
