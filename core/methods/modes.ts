/**
 * Groups the ends of restarts into modes. Fits are compared by their deviance from the best: 2 (loss − least loss)
 * for a likelihood, and n ln(loss / least loss) for a sum of n squares.
 */

import { log } from "../math/elementary.ts";
import type { End, Outcome, Problem } from "./problem.ts";

export interface Mode extends End {
  /** How many runs ended there. */
  runs: number;
  deviance: number;
}

/** Fits whose deviances are this close are equally good. */
const SAME_DEVIANCE = 0.1;
/** A mode within this deviance is at least a twentieth as likely as the best. */
const RIVAL_DEVIANCE = 6;
/** Coordinates are the same within this share of their size, which counts as at least a share of the box. */
const SAME_SHARE = 0.02;
const LEAST_SIZE = 0.01;

function devianceFrom({ isLikelihood, residuals }: Problem, least: number, loss: number): number {
  if (loss === least) return 0;
  return isLikelihood ? 2 * (loss - least) : (residuals.width - 1) * log(loss / least);
}

/** Whether two points differ in coordinate `at`, unless it is of the noise. */
export function differAt(
  { lower, upper, noiseCount = 0 }: Problem,
  first: End,
  second: End,
  at: number,
): boolean {
  // Counts as even as a Poisson's fit any large size alike, so descents stop at any.
  if (at >= lower.length - noiseCount) return false;
  const width = upper[at] - lower[at];
  const size = Math.max(Math.abs(first.point[at]), Math.abs(second.point[at]), LEAST_SIZE * width);
  return Math.abs(first.point[at] - second.point[at]) > SAME_SHARE * Math.min(size, width);
}

function isSamePlace(problem: Problem, first: End, second: End): boolean {
  return problem.names.every((_, at) => !differAt(problem, first, second, at));
}

/** Each mode joins the first group whose leader it is like. */
function groupBy(modes: readonly Mode[], isLike: (leader: Mode, mode: Mode) => boolean): Mode[][] {
  const groups: Mode[][] = [];
  for (const mode of modes) {
    const group = groups.find(([leader]) => isLike(leader, mode));
    if (group) group.push(mode);
    else groups.push([mode]);
  }
  return groups;
}

function merged(group: readonly Mode[]): Mode {
  return { ...group[0], runs: group.reduce((total, { runs }) => total + runs, 0) };
}

/** Best first. Empty unless the method was restarted. */
export function modesOf(problem: Problem, { ends = [] }: Pick<Outcome, "ends">): Mode[] {
  const sorted = [...ends].sort((first, second) => first.objective - second.objective);
  const singles = sorted.map(({ point, objective }) => ({
    point,
    objective,
    runs: 1,
    deviance: devianceFrom(problem, sorted[0].objective, objective),
  }));
  const places = groupBy(singles, (leader, mode) => isSamePlace(problem, leader, mode)).map(merged);
  const levels = groupBy(places, (leader, mode) => !(mode.deviance - leader.deviance > SAME_DEVIANCE));
  // Along a ridge or a plateau, runs stop in ever new places. Separate modes of one height are found again and again.
  return levels.flatMap((level) => (merged(level).runs > 2 * level.length ? level : [merged(level)]));
}

/** The modes after the best that the data do not rule out. */
export function rivalsOf(modes: readonly Mode[]): Mode[] {
  return modes.slice(1).filter(({ deviance }) => deviance < RIVAL_DEVIANCE);
}

/** Whether all the runs converged, and to one place. */
export function isUnanimous(problem: Problem, runs: readonly Outcome[]): boolean {
  return runs.every((run) => run.converged && isSamePlace(problem, runs[0], run));
}
