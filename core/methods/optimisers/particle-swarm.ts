/**
 * A global-best particle swarm (Kennedy and Eberhart 1995; the inertia weight of Shi and Eberhart 1998).
 * The default coefficients are Trelea's (2003), under which the swarm settles.
 */

import { clamp } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import type { Computation } from "../../steps/computation.ts";
import { drawUniform } from "../box.ts";
import type { Outcome, Problem } from "../problem.ts";
import {
  emptyRound,
  initialStanding,
  isNegligible,
  likelyFraction,
  ROUND_POINTS,
  type Round,
  runSearch,
  type Standing,
  sizeOfLoss,
  takeBest,
} from "../search.ts";
import type { SettingsOf } from "../settings.ts";
import { STREAM } from "../streams.ts";

interface State extends Standing {
  positions: Float64Array;
  velocities: Float64Array;
  ownBests: Float64Array;
  ownLosses: Float64Array;
  /** The first particle of the next round. Iteration 0 evaluates the first positions. */
  cursor: number;
  firstObjective: number;
  /** The swarm's median own-best loss when it last fell by more than the tolerance, and that iteration. */
  lastGain: { loss: number; iteration: number };
}

interface SwarmRound extends Round {
  velocities: Float64Array;
}

/** The largest first velocity, as a share of the box. */
const FIRST_SPEED = 0.1;
/** The other moves keep the swarm from flattening onto a line. */
const STRAIGHT_SHARE = 0.93;
/** Iterations without gain after which the swarm has settled. */
const PATIENCE = 30;

export function particleSwarm(
  problem: Problem,
  settings: SettingsOf<"particle-swarm">,
): Computation<Outcome> {
  const { lower, upper } = problem;
  const { particles, inertia, cognitive, social, maxIterations } = settings;
  const dimension = lower.length;

  function place(round: SwarmRound, row: number, random: Random): void {
    drawUniform(problem, random, round.points, row * dimension);
    for (let at = 0; at < dimension; at++) {
      round.velocities[row * dimension + at] =
        (upper[at] - lower[at]) * FIRST_SPEED * (2 * random.uniform() - 1);
    }
  }

  function fly(state: State, round: SwarmRound, row: number, random: Random): void {
    // Pulls that are the same on every coordinate keep a particle inside a slanting valley.
    const isStraight = !settings.independent && random.uniform() < STRAIGHT_SHARE;
    let [ownPull, swarmPull] = [0, 0];
    for (let at = 0; at < dimension; at++) {
      if (at === 0 || !isStraight)
        [ownPull, swarmPull] = [cognitive * random.uniform(), social * random.uniform()];
      const slot = (state.cursor + row) * dimension + at;
      const position = state.positions[slot];
      let velocity =
        inertia * state.velocities[slot] +
        ownPull * (state.ownBests[slot] - position) +
        swarmPull * (state.point[at] - position);
      let reached = clamp(position + velocity, lower[at], upper[at]);
      if (settings.walls === "bounce" && reached !== position + velocity) {
        reached += (position - reached) * random.uniform();
        velocity = 0;
      }
      round.points[row * dimension + at] = reached;
      round.velocities[row * dimension + at] = velocity;
    }
  }

  function endIteration(state: State): void {
    state.cursor = 0;
    if (state.iterations === 0) state.firstObjective = state.objective;
    // The leader alone may rest for long while the others are still closing in on something better.
    const loss = state.ownLosses.toSorted()[particles >> 1];
    if (
      !isNegligible(
        state.lastGain.loss - loss,
        sizeOfLoss(problem, loss),
        settings.tolerance,
        state.firstObjective,
      )
    ) {
      state.lastGain = { loss, iteration: state.iterations };
    }
    if (state.iterations - state.lastGain.iteration >= PATIENCE) state.status = "converged";
    else if (state.iterations >= maxIterations) state.status = "stopped";
    else state.iterations++;
  }

  return runSearch<State, SwarmRound>({
    name: settings.name,
    start: () => ({
      ...initialStanding(problem),
      positions: new Float64Array(particles * dimension),
      velocities: new Float64Array(particles * dimension),
      ownBests: new Float64Array(particles * dimension),
      ownLosses: new Float64Array(particles).fill(Infinity),
      cursor: 0,
      firstObjective: Infinity,
      lastGain: { loss: Infinity, iteration: 0 },
    }),
    ask(state) {
      const count = Math.min(ROUND_POINTS, particles - state.cursor);
      const round = {
        ...emptyRound(problem.loss, count, dimension),
        velocities: new Float64Array(count * dimension),
      };
      const random = new Random(problem.seed, STREAM.swarm, state.iterations, state.cursor);
      // Until some evaluation succeeds there is nothing to fly towards.
      const isLost = state.iterations === 0 || state.objective === Infinity;
      for (let row = 0; row < count; row++) {
        if (isLost) place(round, row, random);
        else fly(state, round, row, random);
      }
      if (state.iterations === 0 && state.cursor === 0 && problem.start) round.points.set(problem.start);
      return round;
    },
    tell(state, round, losses) {
      takeBest(state, round, losses);
      const offset = state.cursor * dimension;
      state.positions.set(round.points, offset);
      state.velocities.set(round.velocities, offset);
      for (let row = 0; row < round.count; row++) {
        if (losses[row] > state.ownLosses[state.cursor + row]) continue;
        state.ownLosses[state.cursor + row] = losses[row];
        for (let at = row * dimension; at < (row + 1) * dimension; at++)
          state.ownBests[offset + at] = round.points[at];
      }
      state.cursor += round.count;
      if (state.cursor >= particles) endIteration(state);
    },
    fraction: ({ iterations }) => likelyFraction(iterations, 50 * dimension, maxIterations),
  });
}
