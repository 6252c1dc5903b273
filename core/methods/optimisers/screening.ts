/** A start for a local method: the best of some points scattered over the box. */

import { Random } from "../../math/random.ts";
import type { Computation } from "../../steps/computation.ts";
import { drawScattered } from "../box.ts";
import type { Outcome, Problem } from "../problem.ts";
import { emptyRound, initialStanding, runSearch, takeBest } from "../search.ts";
import { STREAM } from "../streams.ts";

/** Few enough that restarts begin in different places. */
const POINTS_PER_ROUND = 32;
/** Further rounds are drawn only while every evaluation has failed. */
const MOST_ROUNDS = 32;

export function screening(problem: Problem): Computation<Outcome> {
  const dimension = problem.names.length;
  return runSearch({
    name: "choosing a start",
    start: () => initialStanding(problem),
    ask({ iterations }) {
      const round = emptyRound(problem.loss, POINTS_PER_ROUND, dimension);
      const random = new Random(problem.seed, STREAM.screening, iterations);
      for (let row = 0; row < round.count; row++)
        drawScattered(problem, random, round.points, row * dimension);
      return round;
    },
    tell(state, round, losses) {
      takeBest(state, round, losses);
      if (++state.iterations >= MOST_ROUNDS || state.objective < Infinity) state.status = "stopped";
    },
    fraction: () => 0,
  });
}
