/** SVG elements as strings. Colours are attributes, so a chart is whole without a style sheet. */

import { clamp } from "../math/elementary.ts";
import type { Box, Colour } from "./types.ts";

export type Paint = Colour | "paper" | "grid" | "muted";

/** Each paint in light and in dark. The hues follow Okabe and Ito's palette for colour-blind readers. */
export const PALETTE: Record<Paint, readonly [light: string, dark: string]> = {
  paper: ["#ffffff", "#16181d"],
  grid: ["#e4e6ea", "#30343c"],
  muted: ["#5d6470", "#a3aab6"],
  ink: ["#1b1f27", "#e9ebef"],
  grey: ["#8d95a1", "#98a0ac"],
  blue: ["#0b66ab", "#6db7f2"],
  orange: ["#bf4f00", "#f59a56"],
  green: ["#007a5a", "#4cc9a0"],
  purple: ["#a2457f", "#e39ac6"],
  gold: ["#8f6b00", "#e3c04f"],
  sky: ["#3d9bd4", "#b5dcf7"],
};

export const SERIES_COLOURS: readonly Colour[] = ["blue", "orange", "green", "purple", "gold", "sky", "ink"];

/** Rules that repaint every chart under them. */
export function paletteCss(colourOf: (paint: Paint) => string): string {
  const rules = (paint: Paint): string =>
    `.fill-${paint}{fill:${colourOf(paint)}}.stroke-${paint}{stroke:${colourOf(paint)}}`;
  return (Object.keys(PALETTE) as Paint[]).map(rules).join("");
}

export const FONTS = "-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif";
export const FONT_SIZE = 12;
export const LINE_HEIGHT = 16;
/** From the middle of a line of text down to its baseline. */
export const BASELINE = 4;

const FORBIDDEN_IN_XML = /[\p{Cc}\p{Cs}\ufffe\uffff]/gu;

export function escapeText(text: string): string {
  return text.replace(FORBIDDEN_IN_XML, " ").replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

/** Far outside any chart, yet small enough for every renderer. */
const FARTHEST_PIXEL = 1e5;

/** A coordinate to a tenth of a pixel. */
export function pixel(value: number): number {
  return Math.round(10 * clamp(value, -FARTHEST_PIXEL, FARTHEST_PIXEL)) / 10 || 0;
}

interface Style {
  fill?: Paint;
  stroke?: Paint;
  width?: number;
  opacity?: number;
  dashed?: boolean;
}

function paints(fill?: Paint, stroke?: Paint): string {
  const classes = [fill && `fill-${fill}`, stroke && `stroke-${stroke}`].filter(Boolean).join(" ");
  const outline = stroke ? ` stroke="${PALETTE[stroke][0]}"` : "";
  return `class="${classes}" fill="${fill ? PALETTE[fill][0] : "none"}"${outline}`;
}

export function path(data: string, { fill, stroke, width, opacity, dashed }: Style): string {
  if (data === "") return "";
  const extras = [
    width ? ` stroke-width="${pixel(width)}" stroke-linecap="round" stroke-linejoin="round"` : "",
    opacity ? ` opacity="${opacity}"` : "",
    dashed ? ` stroke-dasharray="${width ? "4 5" : "3 3"}"` : "",
  ];
  return `<path d="${data}" ${paints(fill, stroke)}${extras.join("")}/>`;
}

export function segment(fromX: number, fromY: number, toX: number, toY: number): string {
  return `M${pixel(fromX)} ${pixel(fromY)}L${pixel(toX)} ${pixel(toY)}`;
}

/** Stroked with a width, this is a disc. */
export function dot(x: number, y: number): string {
  return `M${pixel(x)} ${pixel(y)}h.01`;
}

export function cross(x: number, y: number, reach: number): string {
  return (
    segment(x - reach, y - reach, x + reach, y + reach) + segment(x - reach, y + reach, x + reach, y - reach)
  );
}

export function rectangle(left: number, top: number, width: number, height: number): string {
  return `M${pixel(left)} ${pixel(top)}H${pixel(left + width)}V${pixel(top + height)}H${pixel(left)}z`;
}

/** Hides what lies outside the box. A nested viewport needs no id, which could clash within a page. */
export function clipped({ left, top, width, height }: Box, content: string): string {
  const [x, y, across, down] = [left, top, width, height].map(pixel);
  return `<svg x="${x}" y="${y}" width="${across}" height="${down}" viewBox="${x} ${y} ${across} ${down}" overflow="hidden">${content}</svg>`;
}

export interface TextStyle {
  paint?: Paint;
  anchor?: "start" | "middle" | "end";
  size?: number;
  bold?: boolean;
  /** Keeps the text legible over marks. */
  halo?: boolean;
  /** A colour in place of `paint`, for text on a ground that is the same in light and dark. */
  fixedColour?: string;
}

/** `y` is the baseline. */
export function text(content: string, x: number, y: number, style: TextStyle = {}): string {
  const { paint = "muted", anchor = "start", size, bold, halo, fixedColour } = style;
  const extras = [
    anchor === "start" ? "" : ` text-anchor="${anchor}"`,
    size ? ` font-size="${size}"` : "",
    bold ? ' font-weight="600"' : "",
    halo ? ' stroke-width="3" stroke-linejoin="round" paint-order="stroke"' : "",
  ];
  const colours = fixedColour ? `fill="${fixedColour}"` : paints(paint, halo ? "paper" : undefined);
  return `<text x="${pixel(x)}" y="${pixel(y)}" ${colours}${extras.join("")}>${escapeText(content)}</text>`;
}
