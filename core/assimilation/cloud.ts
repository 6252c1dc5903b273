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
  const values = new Float32Array(input.particles * columns.count);
  values.set(carried);
  return { values, coordinates: cloud.coordinates };
}

function inherited(parents: Float32Array, ancestors: Int32Array, columns: number): Float32Array {
  const count = ancestors.length;
  const children = new Float32Array(count * columns);
  for (let offset = 0; offset < parents.length; offset += count) {
    for (let child = 0; child < count; child++) children[offset + child] = parents[offset + ancestors[child]];
  }
  return children;
}

/** The children of `ancestors`, with room for every column. */
export function descendants({ columns, priors }: Design, cloud: Cloud, ancestors: Int32Array): Cloud {
  return {
    values: inherited(cloud.values, ancestors, columns.count),
    coordinates: inherited(cloud.coordinates, ancestors, priors.length),
  };
}
