/** A cloud of particles, which is worked on a span at a time. Particle p of column c is at `c * count + p`. */

import { Random } from "../math/random.ts";
import type { Budget } from "../steps/computation.ts";
import type { Design } from "./design.ts";

/** Single precision halves a checkpoint, and is far finer than the noise. */
export interface Cloud {
  /** The design's columns. */
  values: Float32Array;
  /** A column for each prior. */
  coordinates: Float32Array;
}

/** The particles from `from` up to `to`. */
export interface Span {
  from: number;
  to: number;
}

/** Particles that share a random stream. Spans are whole groups, so the cuts between them cannot matter. */
export const GROUP = 32;
export const LONGEST_SPAN = 16 * GROUP;

/** The next particles that the budget allows. */
export function nextSpan(from: number, count: number, budget: Budget, workEach: number): Span {
  const groups = budget.affordable(LONGEST_SPAN / GROUP, GROUP * workEach);
  return { from, to: Math.min(count, from + groups * GROUP) };
}

/** Visits each group of a span with its own stream. */
export function forEachGroup(span: Span, keys: number[], visit: (group: Span, random: Random) => void): void {
  for (let from = span.from; from < span.to; from += GROUP) {
    visit({ from, to: Math.min(span.to, from + GROUP) }, new Random(...keys, from));
  }
}

/** A cloud with only the columns that are carried from step to step, or with all of them. */
export function resized({ input, columns }: Design, cloud: Cloud, extent: "carried" | "whole"): Cloud {
  const carried = cloud.values.subarray(0, input.particles * columns.carried);
  if (extent === "carried") return { values: carried, coordinates: cloud.coordinates };
  const length = input.particles * columns.count;
  // Within a request, the columns that were cut off are still there to be written over.
  const hasRoom =
    carried.byteOffset === 0 && carried.buffer.byteLength === length * carried.BYTES_PER_ELEMENT;
  const values = hasRoom ? new Float32Array(carried.buffer) : new Float32Array(length);
  if (!hasRoom) values.set(carried);
  return { values, coordinates: cloud.coordinates };
}

function inherit(columns: Float32Array, ancestors: Int32Array): void {
  const count = ancestors.length;
  const parents = new Float32Array(count);
  for (let offset = 0; offset < columns.length; offset += count) {
    parents.set(columns.subarray(offset, offset + count));
    for (let child = 0; child < count; child++) columns[offset + child] = parents[ancestors[child]];
  }
}

/** Turns a cloud of the carried columns into the children of `ancestors`, with room for every column. */
export function descendants(design: Design, cloud: Cloud, ancestors: Int32Array): Cloud {
  inherit(cloud.values, ancestors);
  inherit(cloud.coordinates, ancestors);
  return resized(design, cloud, "whole");
}
