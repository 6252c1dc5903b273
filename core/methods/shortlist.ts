/** The best of many draws, kept by index alone: a draw's random stream gives its point again. */

/** Lowest loss first; equal losses in the order drawn. */
export interface Shortlist {
  indexes: number[];
  losses: number[];
}

export function emptyShortlist(): Shortlist {
  return { indexes: [], losses: [] };
}

/** The `most` best of a shortlist and of further draws, numbered from `firstIndex`. Failures never enter. */
export function mergeShortlist(
  held: Shortlist,
  losses: Float64Array,
  firstIndex: number,
  most: number,
): Shortlist {
  const bar = held.losses.length < most ? Infinity : held.losses[most - 1];
  const rows: number[] = [];
  for (let row = 0; row < losses.length; row++) if (losses[row] < bar) rows.push(row);
  if (rows.length === 0) return held;
  rows.sort((first, second) => losses[first] - losses[second]);

  const merged = emptyShortlist();
  const length = Math.min(most, held.losses.length + rows.length);
  for (let old = 0, fresh = 0; old + fresh < length; ) {
    const takesOld =
      fresh === rows.length || (old < held.losses.length && held.losses[old] <= losses[rows[fresh]]);
    merged.losses.push(takesOld ? held.losses[old] : losses[rows[fresh]]);
    merged.indexes.push(takesOld ? held.indexes[old++] : firstIndex + rows[fresh++]);
  }
  return merged;
}
