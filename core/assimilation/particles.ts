/** The particles, which are worked on a span at a time. Particle p of column c is at `c * count + p`. */

import { Random } from "../math/random.ts";
import { inBatch } from "../steps/batches.ts";
import type { Budget } from "../steps/computation.ts";
import type { FilterSetup } from "./setup.ts";

/** Single precision halves a checkpoint, and is far finer than the noise. */
export interface Particles {
  /** The setup's columns. */
  values: Float32Array | Float64Array;
  /** A column for each tracked parameter. */
  coordinates: Float32Array;
  /** The earlier outputs of the series that have a delay. */
  past: Float32Array;
}

/** Single precision cannot count whole people beyond 2^24. */
export function valuesType({ isStochastic }: FilterSetup): Float32ArrayConstructor | Float64ArrayConstructor {
  return isStochastic ? Float64Array : Float32Array;
}

/** The particles from `from` up to `to`. */
export interface Span {
  from: number;
  to: number;
}

/** A loaded state decides how much work a step is, so its sizes must be those that the input implies. */
export function checkParticles(setup: FilterSetup, particles: Particles | undefined): Particles {
  const { input, tracked, pastCount } = setup;
  if (
    particles?.values instanceof valuesType(setup) &&
    particles.coordinates.length === input.particles * tracked.length &&
    particles.past.length === input.particles * pastCount
  )
    return particles;
  throw new RangeError("The state's sizes are not the input's.");
}

/** Particles that share a random stream. Spans that draw from it are whole groups, so the cuts cannot matter. */
export const GROUP = 32;
export const LONGEST_SPAN = 16 * GROUP;

/** Charges for the next particles that the budget allows, for work that needs no solver. */
export function nextSpan(from: number, count: number, budget: Budget, workEach: number): Span {
  const to = Math.min(count, from + GROUP * budget.affordable(LONGEST_SPAN / GROUP, GROUP * workEach));
  budget.spend(Math.max(0, to - from) * workEach);
  return { from, to };
}

/** A group that costs more than this, such as a stochastic week of many strata, is solved a few particles at a time. */
const HEAVY_GROUP_WORK = 10_000;
const FEW = 4;

/**
 * Solves for the next particles that the budget allows, and says which they were. `solve` returns its work. It may be
 * stopped and called again for fewer, so it must change nothing before it has solved. The span may cut a group.
 */
export function solveSpan(
  from: number,
  count: number,
  budget: Budget,
  workEach: number,
  solve: (span: Span) => number,
): Span {
  const size = GROUP * workEach > HEAVY_GROUP_WORK ? FEW : GROUP;
  const spanOf = (pieces: number): Span => ({ from, to: Math.min(count, from + pieces * size) });
  const wanted = Math.min(LONGEST_SPAN / GROUP, Math.max(1, Math.ceil((count - from) / size)));
  return spanOf(inBatch(budget, wanted, size * workEach, (pieces) => solve(spanOf(pieces))));
}

/** The groups whose last particle is in a span. There may be none. */
export function groupsEnded({ from, to }: Span, count: number): Span {
  return { from: from - (from % GROUP), to: to === count ? to : to - (to % GROUP) };
}

/** Visits each group of a span with its own stream. */
export function forEachGroup(span: Span, keys: number[], visit: (group: Span, random: Random) => void): void {
  for (let from = span.from; from < span.to; from += GROUP) {
    visit({ from, to: Math.min(span.to, from + GROUP) }, new Random(...keys, from));
  }
}

/** The particles with only the columns that are carried from step to step, or with all of them. */
export function resized(setup: FilterSetup, particles: Particles, extent: "carried" | "whole"): Particles {
  const { input, columns } = setup;
  const carried = particles.values.subarray(0, input.particles * columns.carried);
  if (extent === "carried") return { ...particles, values: carried };
  const length = input.particles * columns.count;
  // Within a request, the columns that were cut off are still there to be written over.
  const hasRoom =
    carried.byteOffset === 0 && carried.buffer.byteLength === length * carried.BYTES_PER_ELEMENT;
  const Values = valuesType(setup);
  const values = new Values(
    hasRoom ? (carried.buffer as ArrayBuffer) : new ArrayBuffer(length * Values.BYTES_PER_ELEMENT),
  );
  if (!hasRoom) values.set(carried);
  return { ...particles, values };
}

function inherit(columns: Particles["values"], ancestors: Int32Array): void {
  const count = ancestors.length;
  const parents = columns.slice(0, count);
  for (let offset = 0; offset < columns.length; offset += count) {
    parents.set(columns.subarray(offset, offset + count));
    for (let child = 0; child < count; child++) columns[offset + child] = parents[ancestors[child]];
  }
}

/** Turns particles with the carried columns into the children of `ancestors`, with room for every column. */
export function descendants(setup: FilterSetup, particles: Particles, ancestors: Int32Array): Particles {
  for (const columns of [particles.values, particles.coordinates, particles.past])
    inherit(columns, ancestors);
  return resized(setup, particles, "whole");
}

/** A copy of the `chosen` among `count` particles. */
export function subsample(
  { values, coordinates, past }: Particles,
  count: number,
  chosen: Int32Array,
): Particles {
  const pick = <Columns extends Particles["values"]>(columns: Columns): Columns =>
    columns
      .slice(0, (columns.length / count) * chosen.length)
      .map(
        (_, at) => columns[Math.floor(at / chosen.length) * count + chosen[at % chosen.length]],
      ) as Columns;
  return { values: pick(values), coordinates: pick(coordinates), past: pick(past) };
}
