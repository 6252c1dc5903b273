/** Fitting text without a font at hand: widths are generous estimates for a sans-serif face. */

import { FONT_SIZE } from "./markup.ts";

const NARROW = " .,:;'|!()[]fijlrtI-";
const WIDE = "mwMW%@…";
const FIRST_FULL_WIDTH = "\u2e80";

/** In ems. */
function letterWidth(letter: string): number {
  if (NARROW.includes(letter)) return 0.35;
  if (WIDE.includes(letter)) return 0.92;
  if (letter >= FIRST_FULL_WIDTH) return 1.05;
  if (letter >= "a" && letter <= "z") return 0.56;
  return letter >= "A" && letter <= "Z" ? 0.72 : 0.61;
}

export function textWidth(content: string, size: number = FONT_SIZE): number {
  let ems = 0;
  for (const letter of content) ems += letterWidth(letter);
  return ems * size;
}

export function widestText(contents: readonly string[]): number {
  return contents.reduce((widest, content) => Math.max(widest, textWidth(content)), 0);
}

/** The longest start of the text that fits, of at least one letter. */
function fittingStart(content: string, width: number, size: number): string {
  let start = "";
  let used = 0;
  for (const letter of content) {
    used += letterWidth(letter) * size;
    if (used > width && start !== "") break;
    start += letter;
  }
  return start;
}

export function shorten(content: string, width: number, size: number = FONT_SIZE): string {
  if (fittingStart(content, width + 1, size) === content) return content;
  return `${fittingStart(content, width - size, size).trimEnd()}…`;
}

/** Breaks at spaces where it can; the last line is shortened if more would be needed. */
export function wrap(content: string, width: number, size: number, mostLines: number): string[] {
  const lines: string[] = [];
  let rest = content.trim();
  while (rest !== "" && lines.length < mostLines - 1) {
    const start = fittingStart(rest, width, size);
    const space = start === rest ? -1 : rest.lastIndexOf(" ", start.length);
    lines.push(space > 0 ? rest.slice(0, space) : start);
    rest = rest.slice(space > 0 ? space : start.length).trimStart();
  }
  return rest === "" ? lines : [...lines, shorten(rest, width, size)];
}

/** Moves ascending positions apart until they are `gap` from each other, staying centred and within bounds. */
export function spread(wanted: readonly number[], gap: number, lowest: number, highest: number): number[] {
  const groups: { start: number; size: number }[] = [];
  for (const position of wanted) {
    let group = { start: position, size: 1 };
    for (;;) {
      group.start = Math.max(lowest, Math.min(group.start, highest - (group.size - 1) * gap));
      const previous = groups.at(-1);
      if (!previous || previous.start + previous.size * gap <= group.start) break;
      groups.pop();
      const size = previous.size + group.size;
      const sum = previous.start * previous.size + (group.start - previous.size * gap) * group.size;
      group = { start: sum / size, size };
    }
    groups.push(group);
  }
  return groups.flatMap(({ start, size }) => Array.from({ length: size }, (_, index) => start + index * gap));
}
