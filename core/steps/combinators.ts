import {
  type Budget,
  type Computation,
  checkCounts,
  type PendingParts,
  type Progress,
} from "./computation.ts";
import { Meter, reserveWork } from "./meter.ts";

/**
 * One indivisible piece of work, which a stateless request refuses if it is too large. `work` should leave out the
 * solver's, which counts by itself and can be divided. The result is kept in the state, so it must be plain data.
 */
export function once<Result>(stage: string, work: number, compute: () => Result): Computation<Result> {
  const computation: Computation<Result, { finished?: { value: Result } }> = {
    start: () => ({}),
    step(state, budget) {
      if (!state.finished) {
        reserveWork(work, { piece: `The stage "${stage}"` });
        const solving = new Meter();
        state.finished = { value: solving.run(compute) };
        budget.spend(Math.max(work, solving.used));
      }
      return true;
    },
    progress: (state) => ({ fraction: state.finished ? 1 : 0, stage }),
    result: (state) => state.finished?.value as Result,
  };
  return computation;
}

/** A computation whose result is already known. */
export function known<Result>(value: Result): Computation<Result> {
  return {
    start: () => null,
    step: () => true,
    progress: () => ({ fraction: 1, stage: "done" }),
    result: () => value,
  };
}

/** The same computation with its result passed through a cheap function. */
export function mapResult<From, To>(
  computation: Computation<From>,
  convert: (result: From) => To,
): Computation<To> {
  return {
    start: () => computation.start(),
    step: (state, budget) => computation.step(state, budget),
    progress: (state) => computation.progress(state),
    result: (state) => convert(computation.result(state)),
    pendingParts: (state) => computation.pendingParts?.(state),
  };
}

interface SequenceState<Handed> {
  /** The first computation's result, once it has one. */
  handed?: { value: Handed };
  inner: unknown;
}

/**
 * One computation after another. The first's result is kept in the state, so it must be plain data and
 * small. `firstShare` is its share of the progress bar.
 */
export function sequence<Handed, Result>(
  first: Computation<Handed>,
  next: (handed: Handed) => Computation<Result>,
  firstShare = 0.5,
): Computation<Result> {
  const built = new WeakMap<object, Computation<Result>>();

  function second(handed: { value: Handed }): Computation<Result> {
    const computation = built.get(handed) ?? next(handed.value);
    built.set(handed, computation);
    return computation;
  }

  const computation: Computation<Result, SequenceState<Handed>> = {
    start: () => ({ inner: first.start() }),
    step(state, budget) {
      if (!state.handed) {
        if (!first.step(state.inner, budget)) return false;
        state.handed = { value: first.result(state.inner) };
        state.inner = second(state.handed).start();
        if (budget.exhausted) return false;
      }
      return second(state.handed).step(state.inner, budget);
    },
    progress({ handed, inner }) {
      const progress = (handed ? second(handed) : first).progress(inner);
      const fraction = handed
        ? firstShare + (1 - firstShare) * progress.fraction
        : firstShare * progress.fraction;
      return { ...progress, fraction };
    },
    result: ({ handed, inner }) => second(handed as { value: Handed }).result(inner),
    pendingParts: ({ handed, inner }) => (handed ? second(handed) : first).pendingParts?.(inner),
  };
  return computation;
}

interface ForEachState<Part> {
  results: Part[];
  /** The state of the part under way. */
  current?: { state: unknown };
}

/** Work charged for building a part, so that a run of trivial parts still ends its step. */
const PART_SETUP_WORK = 20;

/**
 * One computation for each index. A part depends on its index alone, never on another part, and its
 * result is kept in the state, so it must be plain data and small. Where the parts compete, `objectiveOf`
 * lets progress report the best so far.
 */
export function forEach<Part>(
  stage: string,
  count: number,
  part: (index: number) => Computation<Part>,
  objectiveOf?: (result: Part) => number,
): Computation<Part[]> {
  let built: { index: number; computation: Computation<Part> } | undefined;

  function partAt(index: number): Computation<Part> {
    if (built?.index !== index) built = { index, computation: part(index) };
    return built.computation;
  }

  const computation: Computation<Part[], ForEachState<Part>> = {
    start: () => ({ results: [] }),
    step(state: ForEachState<Part>, budget: Budget): boolean {
      checkCounts(state.results.length);
      while (state.results.length < count) {
        const current = partAt(state.results.length);
        state.current ??= { state: current.start() };
        if (!current.step(state.current.state, budget)) return false;
        state.results.push(current.result(state.current.state));
        state.current = undefined;
        budget.spend(PART_SETUP_WORK);
        if (budget.exhausted) break;
      }
      return state.results.length >= count;
    },
    progress({ results, current }): Progress {
      if (results.length >= count) return { fraction: 1, stage };
      const within = current && partAt(results.length).progress(current.state);
      return {
        ...(objectiveOf && {
          objective: Math.min(within?.objective ?? Infinity, ...results.map(objectiveOf)),
        }),
        fraction: (results.length + (within?.fraction ?? 0)) / count,
        stage: `${stage} ${results.length + 1} of ${count}`,
      };
    },
    result: (state) => state.results,
    pendingParts(state): PendingParts | undefined {
      if (state.results.length >= count) return undefined;
      return {
        next: state.results.length,
        count,
        part,
        accept(result) {
          state.results.push(result as Part);
          state.current = undefined;
        },
      };
    },
  };
  return computation;
}

/** A loop whose every round is a computation of its own. `Carried` is plain data, and is the result. */
export interface Iteration<Carried, Found> {
  stage: string;
  count: number;
  start(): Carried;
  /** Leaves `carried` as it is, since the round is built again on every resume. */
  round(carried: Carried, index: number): Computation<Found>;
  /** Takes a round's result into `carried`, and returns the work of that. */
  absorb(carried: Carried, found: Found, index: number): number;
}

interface IterationState<Carried> {
  index: number;
  carried: Carried;
  /** The state of the round under way. */
  current?: { state: unknown };
}

export function iterate<Carried, Found>(iteration: Iteration<Carried, Found>): Computation<Carried> {
  const { stage, count } = iteration;
  let built: { carried: Carried; index: number; computation: Computation<Found> } | undefined;

  function roundOf({ carried, index }: IterationState<Carried>): Computation<Found> {
    if (built?.carried !== carried || built?.index !== index)
      built = { carried, index, computation: iteration.round(carried, index) };
    return built.computation;
  }

  const computation: Computation<Carried, IterationState<Carried>> = {
    start: () => ({ index: 0, carried: iteration.start() }),
    step(state, budget) {
      checkCounts(state.index);
      while (state.index < count) {
        const round = roundOf(state);
        state.current ??= { state: round.start() };
        if (!round.step(state.current.state, budget)) return false;
        const work = iteration.absorb(state.carried, round.result(state.current.state), state.index++);
        state.current = undefined;
        budget.spend(PART_SETUP_WORK + work);
        if (budget.exhausted) break;
      }
      return state.index >= count;
    },
    progress(state) {
      const within = state.current ? roundOf(state).progress(state.current.state).fraction : 0;
      return { fraction: (state.index + within) / count, stage };
    },
    result: ({ carried }) => carried,
  };
  return computation;
}
