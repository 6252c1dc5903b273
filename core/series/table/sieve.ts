/** Drops, while a large file streams by, the rows that the options rule out. */

import { foldLoosely, startsWithDigit, wordsOf } from "../cells/text.ts";

/** Of distinct texts in a column: more than any file has dates or places. */
const MOST_REMEMBERED = 20_000;

export type Sieve = (cells: readonly string[]) => boolean;

/**
 * Keeps the rows that have `wanted` in any cell. It also keeps the first row with each new text, so that the
 * file's dates, places and number style are as plain from the rows kept as from all of them.
 */
export function makeSieve(wanted: readonly string[], headings: readonly string[]): Sieve | undefined {
  const namesColumn = wanted.some((text) =>
    headings.some((heading) => ` ${wordsOf(heading)} `.includes(` ${wordsOf(text)} `)),
  );
  if (wanted.length === 0 || namesColumn) return undefined;
  const keys = new Set(wanted.map(foldLoosely));
  const wantsCode = [...keys].some(startsWithDigit);
  const verdicts: Map<string, boolean>[] = [];
  return (cells) => {
    let keep = false;
    for (let position = 0; position < cells.length; position++) {
      const cell = cells[position];
      verdicts[position] ??= new Map();
      const known = verdicts[position];
      const isFull = known.size >= MOST_REMEMBERED;
      if (isFull && !wantsCode && startsWithDigit(cell)) continue;
      const verdict = known.get(cell);
      if (verdict !== undefined) keep ||= verdict;
      else if (isFull) keep ||= keys.has(foldLoosely(cell));
      else {
        known.set(` ${cell}`.slice(1), keys.has(foldLoosely(cell)));
        keep = true;
      }
    }
    return keep;
  };
}
