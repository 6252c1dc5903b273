/** Plots one under another, some of which open a section with a rule and a heading. */

import { path, rectangle, text } from "./markup.ts";
import { shorten } from "./text-layout.ts";
import type { Panel, Plot } from "./types.ts";

const HEADING_SIZE = 15;
/** From the plot above to the rule, and on to the plot below. */
const [ABOVE_RULE, BELOW_RULE] = [14, 30];

export function sections(parts: readonly Partial<Panel>[]): Plot {
  const headOf = ({ title }: Partial<Panel>): number => (title === undefined ? 0 : ABOVE_RULE + BELOW_RULE);
  return {
    heightFor: (width) =>
      parts.reduce((sum, part) => sum + headOf(part) + (part.plot?.heightFor(width) ?? 0), 0),
    draw({ left, top: start, width }, wording) {
      let [markup, top] = ["", start];
      for (const part of parts) {
        if (part.title !== undefined) {
          const style = { paint: "ink", bold: true, size: HEADING_SIZE } as const;
          markup += path(rectangle(left, top + ABOVE_RULE, width, 1), { fill: "grid" });
          markup += text(shorten(part.title, width, HEADING_SIZE + 1), left, top + headOf(part) - 8, style);
        }
        top += headOf(part);
        const height = part.plot?.heightFor(width) ?? 0;
        markup += part.plot?.draw({ left, top, width, height }, wording) ?? "";
        top += height;
      }
      return markup;
    },
  };
}
