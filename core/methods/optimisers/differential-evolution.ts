/**
 * Differential evolution (Storn and Price 1997) with binomial crossover. The default base vector is
 * current-to-pbest (Zhang and Sanderson 2009), which is nearly as quick as `best` and stalls less often.
 */

import { clamp } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import { mean, variance } from "../../math/summary.ts";
import type { Computation } from "../../steps/computation.ts";
import { drawScattered, drawUniform } from "../box.ts";
import type { Outcome, Problem } from "../problem.ts";
import {
  emptyRound,
  initialStanding,
  isNegligible,
  likelyFraction,
  ROUND_POINTS,
  runSearch,
  type Standing,
  sizeOfLoss,
  takeBest,
} from "../search.ts";
import type { SettingsOf } from "../settings.ts";
import { STREAM } from "../streams.ts";

interface State extends Standing {
  /** One row for each member. */
  members: Float64Array;
  losses: Float64Array;
  /** The first member of the next round. Iteration 0 evaluates the first population. */
  cursor: number;
  firstObjective: number;
}

const MEMBERS_PER_PARAMETER = 16;
const FEWEST_MEMBERS = 32;
const SMALLEST_DRAWN_WEIGHT = 0.4;
/** The best of this many random members stands in for "one of the best", and needs no sorting. */
const TOURNAMENT = 8;

export function populationSize(
  { population }: SettingsOf<"differential-evolution">,
  dimension: number,
): number {
  return population ?? clamp(MEMBERS_PER_PARAMETER * dimension, FEWEST_MEMBERS, ROUND_POINTS);
}

export function differentialEvolution(
  problem: Problem,
  settings: SettingsOf<"differential-evolution">,
): Computation<Outcome> {
  const { lower, upper } = problem;
  const { strategy, crossover, maxIterations } = settings;
  const dimension = lower.length;
  const size = populationSize(settings, dimension);
  // `best` collapses on whatever leads early, a fair start point above all, and then creeps. So it begins
  // evenly spread and without that point, and draws afresh a coordinate that leaves the box.
  const isGreedy = strategy === "best";
  const drawMember = isGreedy ? drawUniform : drawScattered;

  function memberOtherThan(random: Random, first: number, second: number, third: number): number {
    for (;;) {
      const member = random.index(size);
      if (member !== first && member !== second && member !== third) return member;
    }
  }

  function tournamentWinner(random: Random, losses: Float64Array): number {
    let winner = random.index(size);
    for (let entrant = 1; entrant < TOURNAMENT; entrant++) {
      const rival = random.index(size);
      if (losses[rival] < losses[winner]) winner = rival;
    }
    return winner;
  }

  function writeTrial(
    state: State,
    member: number,
    random: Random,
    points: Float64Array,
    offset: number,
  ): void {
    const { members } = state;
    const weight =
      settings.mutation ?? SMALLEST_DRAWN_WEIGHT + (1 - SMALLEST_DRAWN_WEIGHT) * random.uniform();
    const plus = memberOtherThan(random, member, member, member);
    const minus = memberOtherThan(random, member, plus, plus);
    let guide = member;
    if (strategy === "random") guide = memberOtherThan(random, member, plus, minus);
    if (strategy === "current-to-best") guide = tournamentWinner(random, state.losses);
    const pull = strategy === "random" ? 1 : weight;
    const surelyCrossed = random.index(dimension);
    for (let at = 0; at < dimension; at++) {
      const own = members[member * dimension + at];
      let value = own;
      if (at === surelyCrossed || random.uniform() < crossover) {
        const base =
          strategy === "best" ? state.point[at] : own + pull * (members[guide * dimension + at] - own);
        value = base + weight * (members[plus * dimension + at] - members[minus * dimension + at]);
        if (value < lower[at] || value > upper[at]) {
          // Halfway to the bound, members can approach it without piling up on it.
          value = isGreedy
            ? lower[at] + (upper[at] - lower[at]) * random.uniform()
            : (own + clamp(value, lower[at], upper[at])) / 2;
        }
      }
      points[offset + at] = value;
    }
  }

  function endGeneration(state: State): void {
    state.cursor = 0;
    if (state.iterations === 0) state.firstObjective = state.objective;
    const spread = Math.sqrt(variance(state.losses, 0));
    if (
      isNegligible(spread, sizeOfLoss(problem, mean(state.losses)), settings.tolerance, state.firstObjective)
    ) {
      state.status = "converged";
    } else if (state.iterations >= maxIterations) state.status = "stopped";
    else state.iterations++;
  }

  return runSearch<State>({
    name: settings.name,
    start: () => ({
      ...initialStanding(problem),
      members: new Float64Array(size * dimension),
      losses: new Float64Array(size).fill(Infinity),
      cursor: 0,
      firstObjective: Infinity,
    }),
    ask(state) {
      const round = emptyRound(problem.loss, Math.min(ROUND_POINTS, size - state.cursor), dimension);
      const random = new Random(problem.seed, STREAM.evolution, state.iterations, state.cursor);
      const isFirst = state.iterations === 0;
      for (let row = 0; row < round.count; row++) {
        if (isFirst) drawMember(problem, random, round.points, row * dimension);
        else writeTrial(state, state.cursor + row, random, round.points, row * dimension);
      }
      if (isFirst && state.cursor === 0 && problem.start && !isGreedy) round.points.set(problem.start);
      return round;
    },
    tell(state, round, losses) {
      takeBest(state, round, losses);
      for (let row = 0; row < round.count; row++) {
        const member = state.cursor + row;
        // Ties move too, so that members drift across plateaus and regions where the model fails.
        if (losses[row] > state.losses[member]) continue;
        state.losses[member] = losses[row];
        for (let at = 0; at < dimension; at++) {
          state.members[member * dimension + at] = round.points[row * dimension + at];
        }
      }
      state.cursor += round.count;
      if (state.cursor >= size) endGeneration(state);
    },
    fraction: ({ iterations }) => likelyFraction(iterations, 20 * dimension, maxIterations),
  });
}

/** The box cut down to within a share of the start point. A coordinate at zero keeps its bounds. */
export function aroundStart(problem: Problem, share: number | undefined): Problem {
  const { start } = problem;
  if (share === undefined || !start) return problem;
  const reach = start.map((value) => share * Math.abs(value) || Infinity);
  return {
    ...problem,
    lower: problem.lower.map((low, at) => Math.max(low, start[at] - reach[at])),
    upper: problem.upper.map((high, at) => Math.min(high, start[at] + reach[at])),
  };
}
