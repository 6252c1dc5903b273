/** Convergence traces of bounded length. */

import type { Trace } from "./problem.ts";

/** Entries are at least this factor apart in evaluations, so a trace grows with their logarithm. */
const SPACING = 1.1;
export const LONGEST_TRACE = 200;

/** Records the objective if it has changed. The last entry is always the latest change. */
export function extendTrace(trace: Trace, evaluations: number, objective: number): void {
  const length = trace.objective.length;
  if (!Number.isFinite(objective) || objective === trace.objective[length - 1]) return;
  const crowded = length >= 2 && trace.evaluations[length - 1] < SPACING * trace.evaluations[length - 2];
  const slot = crowded ? length - 1 : length;
  trace.evaluations[slot] = evaluations;
  trace.objective[slot] = objective;
}

/** At most `most` entries, evenly picked, the first and last among them. */
export function thinTrace(trace: Trace, most: number): Trace {
  const last = trace.objective.length - 1;
  if (last < most) return trace;
  const picks = Array.from({ length: most }, (_, pick) => Math.round((pick * last) / (most - 1)));
  return {
    evaluations: picks.map((pick) => trace.evaluations[pick]),
    objective: picks.map((pick) => trace.objective[pick]),
  };
}

/** The traces of runs made one after another. With `recordsOnly`, just the entries that beat all before. */
export function joinTraces(
  runs: readonly { trace: Trace; evaluations: number }[],
  recordsOnly: boolean,
): Trace {
  const joined: Trace = { evaluations: [], objective: [] };
  let spent = 0;
  let record = Infinity;
  for (const { trace, evaluations } of runs) {
    trace.objective.forEach((objective, entry) => {
      if (recordsOnly && objective >= record) return;
      record = objective;
      joined.evaluations.push(spent + trace.evaluations[entry]);
      joined.objective.push(objective);
    });
    spent += evaluations;
  }
  return thinTrace(joined, LONGEST_TRACE);
}
