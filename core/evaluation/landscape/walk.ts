/**
 * One side of a profile: refits at growing distances from the best point, each started from its inner neighbour,
 * so that they follow a bending valley. The distances adapt, since an interval may be a thousandth of the box.
 */

import { clamp } from "../../math/elementary.ts";
import type { Problem } from "../../methods/problem.ts";
import type { Method } from "../../methods/settings.ts";
import type { Computation } from "../../steps/computation.ts";
import { type Probe, refit } from "./refit.ts";

export interface Side {
  problem: Problem;
  method: Method;
  best: Probe;
  /** The coordinate that is profiled. */
  at: number;
  direction: -1 | 1;
  /** Twice the log-likelihood that is lost at an objective. */
  devianceOf(objective: number): number;
}

/** A position to refit at, and the probe to start from. */
interface Move {
  position: number;
  from: Probe;
}

/** Heights are roots of the deviance: standard errors from the best point, where the profile is a parabola. */
const HEIGHT_OF_95_PERCENT = 1.959964;
const LAST_HEIGHT = 3;
const WANTED_RISE = 0.5;
const LARGEST_RISE = 0.8;
/** The interval's end is interpolated, so one probe should be this near its height. */
const NEAR_END = 0.05;
const MOST_PROBES = 40;
/** The first move, as a share of the coordinate; one near zero counts as `SMALLEST_SIZE` of the box. */
const FIRST_MOVE = 0.02;
const SMALLEST_SIZE = 1e-3;
/** A flat profile is crossed in moves of at most this share of the way to the bound. */
const LONGEST_MOVE = 0.2;
/** A rise over less than this share of the distance is a cliff, which more probes would not resolve. */
const NARROWEST_GAP = 0.01;
const PROBE_SETUP_WORK = 20;

function heightOf({ devianceOf }: Side, { objective }: Probe): number {
  return Math.sqrt(Math.max(devianceOf(objective), 0));
}

function distanceOf({ best, at }: Side, { point }: Probe): number {
  return Math.abs(point[at] - best.point[at]);
}

/** The best point, then the probes from the nearest to the farthest. */
function outwards(side: Side, probes: readonly Probe[]): Probe[] {
  return [
    side.best,
    ...probes.toSorted((first, second) => distanceOf(side, first) - distanceOf(side, second)),
  ];
}

/** Fills the first gap that rises too steeply or hides the interval's end, or else goes further out. Undefined when the side is done. */
function nextMove(side: Side, probes: readonly Probe[]): Move | undefined {
  const { problem, best, at, direction } = side;
  const path = outwards(side, probes);
  const heights = path.map((probe) => heightOf(side, probe));
  const distances = path.map((probe) => distanceOf(side, probe));
  const bound = direction < 0 ? problem.lower[at] : problem.upper[at];
  const room = Math.abs(bound - best.point[at]);
  const onFrom = (inner: number, length: number): Move => ({
    position: distances[inner] + length < room ? path[inner].point[at] + direction * length : bound,
    from: path[inner],
  });

  const last = path.length - 1;
  for (let inner = 0; inner < last && heights[inner] < LAST_HEIGHT - WANTED_RISE; inner++) {
    const rise = heights[inner + 1] - heights[inner];
    const gap = distances[inner + 1] - distances[inner];
    if (gap <= NARROWEST_GAP * distances[inner + 1]) continue;
    if (rise > LARGEST_RISE)
      return onFrom(inner, gap * (rise < Infinity ? Math.max(WANTED_RISE / rise, NARROWEST_GAP) : 0.5));
    const toEnd = HEIGHT_OF_95_PERCENT - heights[inner];
    if (toEnd > NEAR_END && rise - toEnd > NEAR_END) return onFrom(inner, (gap * toEnd) / rise);
  }
  if (heights[last] >= LAST_HEIGHT - WANTED_RISE || path[last].point[at] === bound) return undefined;
  if (last === 0) {
    const width = problem.upper[at] - problem.lower[at];
    return onFrom(0, FIRST_MOVE * clamp(Math.abs(best.point[at]), SMALLEST_SIZE * width, width));
  }
  const slope = (heights[last] - heights[last - 1]) / (distances[last] - distances[last - 1]);
  const wanted = slope > 0 ? WANTED_RISE / slope : Infinity;
  return onFrom(last, Math.min(wanted, 2 * distances[last], LONGEST_MOVE * room));
}

/** Refits one after another, for as long as `choose` gives a move. */
function walk(
  { problem, method, at }: Side,
  most: number,
  choose: (probes: readonly Probe[]) => Move | undefined,
): Computation<Probe[]> {
  const computation: Computation<Probe[], { probes: Probe[]; current?: { state: unknown } }> = {
    start: () => ({ probes: [] }),
    step(state, budget) {
      do {
        const move = state.probes.length < most ? choose(state.probes) : undefined;
        if (!move) return true;
        const current = refit(problem, move.from.point.with(at, move.position), [at], method);
        budget.spend(PROBE_SETUP_WORK);
        state.current ??= { state: current.start() };
        if (!current.step(state.current.state, budget)) return false;
        state.probes.push(current.result(state.current.state));
        state.current = undefined;
      } while (!budget.exhausted);
      return false;
    },
    progress: ({ probes }) => ({ fraction: Math.sqrt(probes.length / most), stage: "profile" }),
    result: ({ probes }) => probes,
  };
  return computation;
}

/** Probes out to the bound, or until the fit is clearly worse. */
export function walkAdaptively(side: Side): Computation<Probe[]> {
  return walk(side, MOST_PROBES, (probes) => nextMove(side, probes));
}

/** Probes at given positions, which are in order from the best point outwards. */
export function walkThrough(side: Side, positions: readonly number[]): Computation<Probe[]> {
  return walk(side, positions.length, (probes) => ({
    position: positions[probes.length],
    from: probes.findLast(({ objective }) => objective < Infinity) ?? side.best,
  }));
}

/** Where the side leaves the 95% interval for good, and the first probe beyond. Undefined if it never does. */
export function intervalEnd(
  side: Side,
  probes: readonly Probe[],
): { position: number; outer: Probe } | undefined {
  const path = outwards(side, probes);
  const inside = path.findLastIndex((probe) => heightOf(side, probe) < HEIGHT_OF_95_PERCENT);
  if (inside === path.length - 1) return undefined;
  const [inner, outer] = [path[inside], path[inside + 1]];
  const share =
    (HEIGHT_OF_95_PERCENT - heightOf(side, inner)) / (heightOf(side, outer) - heightOf(side, inner));
  return { position: inner.point[side.at] + share * (outer.point[side.at] - inner.point[side.at]), outer };
}
