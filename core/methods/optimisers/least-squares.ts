/**
 * Bounded least squares by Levenberg (1944) and Marquardt (1963): step = −(JᵀJ + λ diag(JᵀJ))⁻¹ Jᵀr, for
 * residuals r, damping λ, and a Jacobian J from central differences.
 * Every tolerance and step is relative, so neither the loss's scale nor the parameters' units matter.
 * Several dampings are tried in one batch.
 */

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { clamp } from "../../math/elementary.ts";
import type { Computation } from "../../steps/computation.ts";
import type { Outcome, Problem } from "../problem.ts";
import {
  emptyRound,
  initialStanding,
  likelyFraction,
  lossRound,
  lowestLoss,
  type Round,
  runSearch,
  type Standing,
  takeBest,
} from "../search.ts";
import type { SettingsOf } from "../settings.ts";
import {
  dampedPoint,
  differenceOffsets,
  differencePoints,
  fitLocalModel,
  type LocalModel,
  predictedGain,
} from "./local-model.ts";

interface State extends Standing {
  next: "start" | "jacobian" | "steps";
  /** At `point` while steps are tried; before that, at the previous point. */
  model?: LocalModel;
  /** The square root of each coordinate's recent curvature. */
  scales: Float64Array;
  damping: number;
  /** Successive steps that gained less than the tolerance. */
  idleSteps: number;
}

const FIRST_DAMPING = 0.01;
const LEAST_DAMPING = 1e-13;
/** If a step this heavily damped gains nothing, the point is a minimum to within rounding. */
const MOST_DAMPING = 1e9;
/** The dampings of one batch, as multiples of the last that worked. */
const DAMPING_FACTORS = [1 / 25, 1 / 5, 1, 8];
/** After a batch without a gain, the next goes on from where it ended. */
const RETREAT = 2000;
/** A scale follows a rise in curvature at once, and a fall at this rate, so a flattening coordinate cannot bolt. */
const SCALE_MEMORY = 0.5;
const MOST_IDLE_STEPS = 3;
/**
 * A noise parameter's curvature is measured, and where its box is fewer standard errors wide than this, as when a size
 * nears the Poisson limit, short differences measure only rounding. They then span this share of the box.
 */
const FLAT_NOISE = 30;
const FLAT_STEP = 1e-3;
const WORK_PER_PRODUCT = 0.0015;

export function leastSquares(problem: Problem, settings: SettingsOf<"least-squares">): Computation<Outcome> {
  const { lower, upper, residuals, noiseCount = 0 } = problem;
  const dimension = lower.length;
  const jacobianRows = 2 * dimension + 1;
  if (jacobianRows * residuals.width > LIMITS.resultValues / 2) {
    const message = `Least squares on ${dimension} parameters and ${residuals.width - 1} observations is too large to hold. Fit fewer of either, or use differential-evolution.`;
    throw new InputError("too-large", message, { field: "method", status: 413 });
  }
  const jacobianWork = WORK_PER_PRODUCT * residuals.width * dimension * (dimension / 2 + 6);
  const stepWork = 2 + WORK_PER_PRODUCT * dimension * dimension * (dimension / 3 + 10);

  function offsetsAt({ point, model, scales }: State): Float64Array {
    // Near zero, a coordinate's size is the distance over which it changes the residuals by their own size.
    const reachOf = model && ((at: number) => Math.sqrt(model.squares) / scales[at]);
    const leastOf = (at: number): number => {
      const width = upper[at] - lower[at];
      const isFlat = model && at >= dimension - noiseCount && scales[at] * width < FLAT_NOISE;
      return isFlat ? FLAT_STEP * width : 0;
    };
    return differenceOffsets(problem, point, reachOf, leastOf);
  }

  function jacobianRound(state: State): Round {
    return { batch: residuals, count: jacobianRows, points: differencePoints(state.point, offsetsAt(state)) };
  }

  function stepsRound({ point, model, scales, damping }: State): Round {
    const round = emptyRound(problem.loss, DAMPING_FACTORS.length, dimension);
    DAMPING_FACTORS.forEach((factor, row) => {
      round.points.set(
        dampedPoint(problem, point, model as LocalModel, scales, damping * factor),
        row * dimension,
      );
    });
    return round;
  }

  function takeJacobian(state: State, rows: Float64Array): void {
    const model = fitLocalModel(rows, residuals.width, offsetsAt(state));
    state.model = model;
    state.iterations++;
    state.next = "steps";
    if (!model) {
      state.status = "stopped";
      return;
    }
    state.scales = state.scales.map((scale, at) =>
      Math.max(Math.sqrt(model.curvature[at * dimension + at]), scale < Infinity ? SCALE_MEMORY * scale : 0),
    );
    // A step cut short by the bounds may be predicted to lose, which says nothing about shorter ones.
    const promisesLittle = (damping: number): boolean =>
      Math.abs(
        predictedGain(model, state.point, dampedPoint(problem, state.point, model, state.scales, damping)),
      ) <=
      settings.tolerance * model.squares;
    if (promisesLittle(LEAST_DAMPING) && promisesLittle(1)) state.status = "converged";
  }

  function takeSteps(state: State, round: Round, losses: Float64Array): void {
    const best = lowestLoss(losses);
    const gain = state.objective - losses[best];
    if (!(gain > 0)) {
      state.damping = Math.max(state.damping, LEAST_DAMPING) * RETREAT;
      if (!(state.damping < MOST_DAMPING)) state.status = "converged";
      return;
    }
    takeBest(state, round, losses);
    state.damping = clamp(state.damping * DAMPING_FACTORS[best], LEAST_DAMPING, MOST_DAMPING);
    state.idleSteps =
      gain <= settings.tolerance * (state.model as LocalModel).squares ? state.idleSteps + 1 : 0;
    state.next = "jacobian";
    if (state.idleSteps >= MOST_IDLE_STEPS) state.status = "converged";
    else if (state.iterations >= settings.maxIterations) state.status = "stopped";
  }

  return runSearch<State>({
    name: settings.name,
    start: () => ({
      ...initialStanding(problem),
      next: "start",
      scales: new Float64Array(dimension),
      damping: FIRST_DAMPING,
      idleSteps: 0,
    }),
    ask(state) {
      if (state.next === "start") return lossRound(problem, state.point);
      return state.next === "jacobian" ? jacobianRound(state) : stepsRound(state);
    },
    tell(state, round, values, budget) {
      if (state.next === "start") {
        takeBest(state, round, values);
        state.next = "jacobian";
        if (state.objective === Infinity) state.status = "stopped";
      } else if (state.next === "jacobian") {
        takeJacobian(state, values);
        budget.spend(jacobianWork + stepWork);
      } else {
        takeSteps(state, round, values);
        budget.spend(round.count * stepWork);
      }
    },
    fraction: ({ iterations }) => likelyFraction(iterations, 20, settings.maxIterations),
  });
}
