/**
 * Divides a step whose solves are too long for one request. The step is taken again and again from the same state.
 * Each time the solves that have ended are read from a log, and the one that was stopped goes on. A solve is found by
 * its inputs, so the log can save work but cannot change a result.
 */

import { scramble } from "../math/random.ts";
import { checkCounts } from "../steps/computation.ts";
import { type Meter, recordWork, StepOverrun, workLeft } from "../steps/meter.ts";
import { type Plan, runPlan, TOO_LONG_FOR_A_STEP } from "./kernel.ts";
import type { SolverSettings } from "./settings.ts";
import type { Batch, PausedSolve, Solution } from "./types.ts";

/** Plain data, for a checkpoint. `work` is all that the solve has taken so far. */
export type LoggedSolve = { key: string; work: number } & (
  | { paused: PausedSolve }
  | Pick<Solution, "values" | "failures">
);

/** Two unrelated 32-bit hashes, so that a collision is out of reach. */
function hashOf(arrays: (Int32Array | Float64Array)[]): string {
  let [first, second] = [1, 2];
  for (const { buffer, byteOffset, byteLength } of arrays) {
    first = scramble(first + byteLength);
    for (const word of new Int32Array(buffer, byteOffset, byteLength / Int32Array.BYTES_PER_ELEMENT)) {
      first = scramble(first ^ word);
      second = scramble(second + word) ^ first;
    }
  }
  return `${first}/${second}`;
}

function keyOf({ program, header, lists }: Plan, settings: SolverSettings, batch: Batch): string {
  const { count, parameters, times, initial, random } = batch;
  const { tolerance, stepsPerDay, maxStepsPerDay } = settings;
  // Rows past the last member's hold whatever their space was last used for.
  return hashOf([
    header,
    lists,
    Float64Array.of(tolerance, stepsPerDay, maxStepsPerDay, count, initial?.time ?? 0),
    Float64Array.from(times),
    ...(random ? [Float64Array.of(random.first, ...random.keys)] : []),
    parameters.subarray(0, count * program.parameterSlots.length),
    ...(initial ? [initial.states.subarray(0, count * program.stateRows.length)] : []),
  ]);
}

let running: SolveLog | undefined;

export class SolveLog {
  /** Whether any solve got further than it was. */
  hasGrown = false;
  readonly #solves: Map<string, LoggedSolve>;
  readonly #meter: Meter;

  /** `meter` is the request's. All others count a logged solve's work again, so the step takes the same course. */
  constructor(solves: readonly LoggedSolve[], meter: Meter) {
    this.#solves = new Map(solves.map((solve) => [solve.key, solve]));
    this.#meter = meter;
  }

  get solves(): LoggedSolve[] {
    return [...this.#solves.values()];
  }

  /** Logs the solves of a synchronous action. */
  run<Value>(action: () => Value): Value {
    running = this;
    try {
      return action();
    } finally {
      running = undefined;
    }
  }

  solve(plan: Plan, settings: SolverSettings, batch: Batch): Solution {
    const key = keyOf(plan, settings, batch);
    let logged = this.#solves.get(key);
    const earlier = logged?.work ?? 0;
    checkCounts(Math.floor(earlier));
    recordWork(earlier);
    this.#meter.used -= earlier;
    if ((!logged || "paused" in logged) && workLeft() > 0) {
      const pause = { after: Infinity, from: logged?.paused };
      const { values, failures, work, paused } = runPlan(plan, settings, {
        ...batch,
        into: undefined,
        pause,
      });
      logged = { key, work: earlier + work, ...(paused ? { paused } : { values, failures }) };
      this.#solves.set(key, logged);
      this.hasGrown = true;
    }
    if (!logged || "paused" in logged) throw new StepOverrun(TOO_LONG_FOR_A_STEP);
    // Callers may write over what they are given.
    const length = batch.count * plan.program.quantitySlots.length * batch.times.length;
    const values = batch.into?.subarray(0, length) ?? new Float64Array(length);
    const failures = new Uint8Array(batch.count);
    values.set(logged.values);
    failures.set(logged.failures);
    return { values, failures, work: logged.work };
  }
}

/** A solve that can pause by itself needs no log. */
export function solveBatch(plan: Plan, settings: SolverSettings, batch: Batch): Solution {
  return running && !batch.pause ? running.solve(plan, settings, batch) : runPlan(plan, settings, batch);
}
