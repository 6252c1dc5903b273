/**
 * The Nelder-Mead simplex (as stated by Lagarias and others 1998; adaptive coefficients by Gao and Han 2012),
 * with points moved into the box. An iteration's four candidates are evaluated as one batch. A simplex can
 * collapse short of a minimum, above all on a bound, so it is rebuilt until that gains nothing.
 */

import { clamp } from "../../math/elementary.ts";
import type { Computation } from "../../steps/computation.ts";
import type { Outcome, Problem } from "../problem.ts";
import {
  emptyRound,
  initialStanding,
  isNegligible,
  likelyFraction,
  lowestLoss,
  pointOf,
  type Round,
  runSearch,
  type Standing,
  sizeOfLoss,
} from "../search.ts";
import type { SettingsOf } from "../settings.ts";

interface Vertex {
  point: number[];
  loss: number;
}

interface State extends Standing {
  next: "build" | "move" | "shrink";
  /** Best first. */
  simplex: Vertex[];
  /** The best loss when the simplex was last built. */
  builtAt: number;
}

const ITERATIONS_PER_PARAMETER = 1000;
/** A new simplex's edge, as a share of the coordinate; one near zero counts as `SMALLEST_SIZE` of the box. */
const EDGE = 0.1;
const SMALLEST_SIZE = 0.01;
/** The rows of a round of candidates. */
const [REFLECTED, EXPANDED, OUTSIDE, INSIDE] = [0, 1, 2, 3];

/** The candidate that replaces the worst vertex, or undefined when the simplex must shrink. */
function chooseCandidate(simplex: readonly Vertex[], losses: Float64Array): number | undefined {
  const reflected = losses[REFLECTED];
  const worst = simplex[simplex.length - 1].loss;
  if (reflected < simplex[0].loss) return losses[EXPANDED] < reflected ? EXPANDED : REFLECTED;
  if (reflected < simplex[simplex.length - 2].loss) return REFLECTED;
  if (reflected < worst) return losses[OUTSIDE] <= reflected ? OUTSIDE : undefined;
  return losses[INSIDE] < worst ? INSIDE : undefined;
}

/** Keeps the simplex sorted; a newcomer goes after its equals. */
function insertVertex(simplex: Vertex[], vertex: Vertex): void {
  let place = simplex.length;
  for (; place > 0 && simplex[place - 1].loss > vertex.loss; place--) simplex[place] = simplex[place - 1];
  simplex[place] = vertex;
}

export function nelderMead(problem: Problem, settings: SettingsOf<"nelder-mead">): Computation<Outcome> {
  const { lower, upper } = problem;
  const dimension = lower.length;
  const maxIterations = settings.maxIterations ?? ITERATIONS_PER_PARAMETER * dimension;
  // At two parameters the adaptive coefficients are the classical ones.
  const order = settings.adaptive ? Math.max(dimension, 2) : 2;
  const contraction = 0.75 - 0.5 / order;
  const shrinkage = 1 - 1 / order;
  const reaches = [1, 1 + 2 / order, contraction, -contraction];

  function buildRound(point: readonly number[]): Round {
    const round = emptyRound(problem.loss, dimension + 1, dimension);
    for (let row = 0; row <= dimension; row++) round.points.set(point, row * dimension);
    point.forEach((value, at) => {
      const width = upper[at] - lower[at];
      const edge = EDGE * clamp(Math.abs(value), SMALLEST_SIZE * width, width);
      round.points[(at + 1) * dimension + at] += value + edge <= upper[at] ? edge : -edge;
    });
    return round;
  }

  function moveRound(simplex: readonly Vertex[]): Round {
    const round = emptyRound(problem.loss, reaches.length, dimension);
    for (let at = 0; at < dimension; at++) {
      let total = 0;
      for (let vertex = 0; vertex < dimension; vertex++) total += simplex[vertex].point[at];
      const centroid = total / dimension;
      const away = centroid - simplex[dimension].point[at];
      for (let row = 0; row < reaches.length; row++) {
        round.points[row * dimension + at] = clamp(centroid + reaches[row] * away, lower[at], upper[at]);
      }
    }
    return round;
  }

  function shrinkRound(simplex: readonly Vertex[]): Round {
    const round = emptyRound(problem.loss, dimension, dimension);
    for (let row = 0; row < dimension; row++) {
      for (let at = 0; at < dimension; at++) {
        const best = simplex[0].point[at];
        round.points[row * dimension + at] = best + shrinkage * (simplex[row + 1].point[at] - best);
      }
    }
    return round;
  }

  /** Takes a round into the simplex, and says whether that completed an iteration. */
  function reshape(state: State, round: Round, losses: Float64Array): boolean {
    const vertexAt = (row: number): Vertex => ({ point: pointOf(round, row), loss: losses[row] });
    if (state.next === "move") {
      const chosen = chooseCandidate(state.simplex, losses);
      if (chosen === undefined) return false;
      state.simplex.pop();
      insertVertex(state.simplex, vertexAt(chosen));
      return true;
    }
    state.simplex = state.next === "build" ? [] : [state.simplex[0]];
    for (let row = 0; row < round.count; row++) insertVertex(state.simplex, vertexAt(row));
    if (state.next === "build") state.builtAt = losses[0];
    return true;
  }

  function hasCollapsed({ simplex, objective, builtAt }: State): boolean {
    const worst = simplex[dimension];
    if (isNegligible(worst.loss - objective, sizeOfLoss(problem, objective), settings.tolerance, builtAt))
      return true;
    const isAtRounding = (value: number, at: number): boolean =>
      Math.abs(value - simplex[0].point[at]) <= 4 * Number.EPSILON * Math.abs(value);
    return worst.point.every(isAtRounding);
  }

  return runSearch<State>({
    name: settings.name,
    start: () => ({ ...initialStanding(problem), next: "build", simplex: [], builtAt: Infinity }),
    ask({ next, point, simplex }) {
      if (next === "build") return buildRound(point);
      return next === "move" ? moveRound(simplex) : shrinkRound(simplex);
    },
    tell(state, round, losses) {
      lowestLoss(losses);
      if (!reshape(state, round, losses)) {
        state.next = "shrink";
        return;
      }
      state.point = state.simplex[0].point;
      state.objective = state.simplex[0].loss;
      state.next = hasCollapsed(state) ? "build" : "move";
      const gain = state.builtAt - state.objective;
      state.iterations++;
      if (
        state.next === "build" &&
        isNegligible(gain, sizeOfLoss(problem, state.objective), settings.tolerance, 0)
      ) {
        state.status = "converged";
      } else if (state.iterations >= maxIterations || state.objective === Infinity) state.status = "stopped";
    },
    fraction: ({ iterations }) => likelyFraction(iterations, 100 * dimension, maxIterations),
  });
}
