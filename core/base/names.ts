const LONGEST_QUOTE = 60;
const LONGEST_LIST = 12;

/** A caller's text as it appears in a message: quoted, on one line, and cut if long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}

/** Quoted names for a message, with a count of those left out. */
export function listNames(names: readonly string[]): string {
  const shown = names.slice(0, LONGEST_LIST).map(quote).join(", ");
  return names.length > LONGEST_LIST ? `${shown} and ${names.length - LONGEST_LIST} more` : shown;
}

/** Edits between two texts, a swap of neighbours counting as one. */
function editDistance(first: string, second: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: second.length + 1 }, (_, index) => index);
  for (let row = 1; row <= first.length; row++) {
    const current = [row];
    for (let column = 1; column <= second.length; column++) {
      const substitution = last[column - 1] + (first[row - 1] === second[column - 1] ? 0 : 1);
      const swapped =
        row > 1 &&
        column > 1 &&
        first[row - 1] === second[column - 2] &&
        first[row - 2] === second[column - 1];
      const swap = swapped ? beforeLast[column - 2] + 1 : Infinity;
      current.push(Math.min(substitution, swap, last[column] + 1, current[column - 1] + 1));
    }
    [beforeLast, last] = [last, current];
  }
  return last[second.length];
}

/** The candidate closest in spelling to `name`, ignoring case; undefined when there are none. */
function nearestName(name: string, candidates: readonly string[]): string | undefined {
  const comparable = (text: string): string => text.slice(0, LONGEST_QUOTE).toLowerCase();
  let nearest: string | undefined;
  let smallest = Infinity;
  for (const candidate of candidates) {
    const distance = editDistance(comparable(name), comparable(candidate));
    if (distance < smallest) [nearest, smallest] = [candidate, distance];
  }
  return nearest;
}

/** A sentence that offers the nearest valid name, to end a message with. */
export function suggestName(name: string, candidates: readonly string[]): string {
  const nearest = nearestName(name, candidates);
  return nearest === undefined ? "" : `Did you mean ${quote(nearest)}?`;
}

/** The nearest valid name if `name` looks like a misspelling of it, and otherwise all of them. */
export function suggestOrList(name: string, candidates: readonly string[]): string {
  const nearest = nearestName(name, candidates);
  if (nearest === undefined) return "";
  const edits = editDistance(name.slice(0, LONGEST_QUOTE).toLowerCase(), nearest.toLowerCase());
  if (2 * edits < Math.max(name.length, nearest.length)) return suggestName(name, candidates);
  return `It takes ${[...new Set(candidates)].join(", ")}.`;
}
