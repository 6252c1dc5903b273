/**
 * Random hill climbing: add a uniform move to every coordinate, and keep it if the loss falls.
 * Most moves fail, so several are tried at once and those after the first success are tried again from the new
 * point. The path is that of trying one at a time.
 */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { clamp, exp, log } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import type { Computation } from "../../steps/computation.ts";
import { byParameter, drawUniform } from "../box.ts";
import type { Outcome, Problem } from "../problem.ts";
import {
  emptyRound,
  initialStanding,
  isNegligible,
  lossRound,
  lowestLoss,
  pointOf,
  runSearch,
  type Standing,
  sizeOfLoss,
  takeBest,
} from "../search.ts";
import type { SettingsOf } from "../settings.ts";
import { STREAM } from "../streams.ts";

interface State extends Standing {
  /** The start's loss, once it is known. `iterations` counts the moves tried. */
  firstObjective?: number;
  /** The loss when the closing stretch began. */
  lateObjective: number;
  /** The points last left behind, oldest first. */
  path: number[][];
}

const MOVES_PER_ROUND = 16;
/** A drawn step size is log-uniform between this share of the box and all of it. */
const LOG_SMALLEST_STEP = log(1e-4);
const ALONG_SHARE = 0.5;
const PATH_PER_PARAMETER = 10;
const LONGEST_PATH = 100;
/** A move along the path is a multiple of its chords, log-uniform from a hundredth of `LONGEST_REACH` up to all of it. */
const LONGEST_REACH = 2;
const LOG_SHORTEST_REACH = log(0.01);
/** The climb has converged if this closing share of its moves gained less than `SETTLED_GAIN` of the loss. */
const CLOSING_SHARE = 0.2;
const SETTLED_GAIN = 1e-3;

function givenSteps(problem: Problem, step: number | Record<string, number>): number[] {
  if (typeof step === "number") return problem.names.map(() => step);
  return byParameter(problem, "step", step).map((size, at) => {
    if (size !== undefined) return size;
    const message = `method.step gives no size for ${quote(problem.names[at])}. Give one for every fitted parameter, or one number for all.`;
    throw new InputError("invalid-input", message, { field: "method.step" });
  });
}

export function hillClimbing(problem: Problem, settings: SettingsOf<"hill-climbing">): Computation<Outcome> {
  const { lower, upper, seed } = problem;
  const { proposals } = settings;
  const dimension = lower.length;
  const pathLength = Math.min(PATH_PER_PARAMETER * dimension, LONGEST_PATH);
  const steps = settings.step === undefined ? undefined : givenSteps(problem, settings.step);

  /** The path has kept to the valley, so its chords point along it. */
  function writeMoveAlong(
    { point, path }: State,
    random: Random,
    points: Float64Array,
    offset: number,
  ): void {
    const [first, second] = [path[random.index(path.length)], path[random.index(path.length)]];
    const reach = exp(LOG_SHORTEST_REACH * random.uniform()) * LONGEST_REACH;
    const [firstWeight, secondWeight] = [reach * random.normal(), reach * random.normal()];
    for (let at = 0; at < dimension; at++) {
      const move = firstWeight * (point[at] - first[at]) + secondWeight * (point[at] - second[at]);
      points[offset + at] = clamp(point[at] + move, lower[at], upper[at]);
    }
  }

  function writeMove(from: readonly number[], random: Random, points: Float64Array, offset: number): void {
    const share = steps ? 0 : exp(LOG_SMALLEST_STEP * random.uniform());
    for (let at = 0; at < dimension; at++) {
      const size = steps ? steps[at] : share * (upper[at] - lower[at]);
      const value = from[at] + size * (2 * random.uniform() - 1);
      points[offset + at] = clamp(value, lower[at], upper[at]);
      // With given steps a move out of the box is refused, by staying put.
      if (steps && points[offset + at] !== value) {
        points.set(from, offset);
        return;
      }
    }
  }

  function startPoint(): number[] {
    const point = new Float64Array(dimension);
    drawUniform(problem, new Random(seed, STREAM.climbing), point, 0);
    return [...(problem.start ?? point)];
  }

  return runSearch<State>({
    name: settings.name,
    start: () => ({ ...initialStanding(problem), point: startPoint(), lateObjective: Infinity, path: [] }),
    ask(state) {
      const { point, objective, iterations, firstObjective, path } = state;
      if (firstObjective === undefined) return lossRound(problem, point);
      const round = emptyRound(problem.loss, clamp(proposals - iterations, 1, MOVES_PER_ROUND), dimension);
      for (let row = 0; row < round.count; row++) {
        const random = new Random(seed, STREAM.climbing, iterations + row);
        if (objective === Infinity) drawUniform(problem, random, round.points, row * dimension);
        else if (path.length > 0 && random.uniform() < ALONG_SHARE)
          writeMoveAlong(state, random, round.points, row * dimension);
        else writeMove(point, random, round.points, row * dimension);
      }
      return round;
    },
    tell(state, round, losses) {
      if (state.firstObjective === undefined) {
        takeBest(state, round, losses);
        state.firstObjective = state.objective;
        return;
      }
      if (state.iterations <= (1 - CLOSING_SHARE) * proposals) state.lateObjective = state.objective;
      lowestLoss(losses);
      const success = losses.findIndex((loss) => loss < state.objective);
      if (success >= 0 && !steps) state.path = [...state.path, state.point].slice(-pathLength);
      if (success >= 0) [state.point, state.objective] = [pointOf(round, success), losses[success]];
      state.iterations += success >= 0 ? success + 1 : round.count;
      if (state.iterations < proposals) return;
      const gain = state.lateObjective - state.objective;
      const isSettled = isNegligible(
        gain,
        sizeOfLoss(problem, state.objective),
        SETTLED_GAIN,
        state.firstObjective,
      );
      state.status = isSettled ? "converged" : "stopped";
    },
    fraction: ({ iterations }) => iterations / proposals,
  });
}
