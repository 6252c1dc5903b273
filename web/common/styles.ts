/** The style of charts, tables and notes. Constructed sheets need no leave from a content security policy. */

import { FONTS, PALETTE, type Paint, paletteCss } from "../../core/charts/markup.ts";
import common from "./common.css";

/** The custom property, after `--epiedge-`, by which a page may replace a paint. */
const THEME_NAMES: Partial<Record<Paint, string>> = {
  paper: "background",
  ink: "text",
  muted: "muted",
  grid: "grid",
  grey: "observed",
  blue: "forecast",
  orange: "warning",
};

function declaration(paint: Paint): string {
  const usual = `light-dark(${PALETTE[paint]})`;
  return `--${paint}:${THEME_NAMES[paint] ? `var(--epiedge-${THEME_NAMES[paint]},${usual})` : usual};`;
}

/** The common rules, followed by `more`. */
export function styleSheet(more: string = ""): CSSStyleSheet {
  const paints = (Object.keys(PALETTE) as Paint[]).map(declaration).join("");
  const variables = `:host,:root{${paints}--font:var(--epiedge-font,${FONTS})}`;
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(variables + paletteCss((paint) => `var(--${paint})`) + common + more);
  return sheet;
}
