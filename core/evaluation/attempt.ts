import { InputError } from "../base/errors.ts";
import type { Computation } from "../steps/computation.ts";

export interface Failure {
  error: { code: string; message: string };
}

interface AttemptState {
  inner?: { state: unknown };
  outcome?: { value: unknown };
}

export function isFailure(outcome: object): outcome is Failure {
  return "error" in outcome;
}

/** A computation whose refusal becomes its result, so that one bad part does not end a for-each. */
export function attempt<Result extends object>(
  build: () => Computation<Result>,
): Computation<Result | Failure> {
  let built: Computation<Result> | undefined;
  const computation: Computation<Result | Failure, AttemptState> = {
    start: () => ({}),
    step(state, budget) {
      if (state.outcome) return true;
      try {
        built ??= build();
        state.inner ??= { state: built.start() };
        if (!built.step(state.inner.state, budget)) return false;
        state.outcome = { value: built.result(state.inner.state) };
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        state.outcome = { value: { error: { code: error.code, message: error.message } } };
      }
      state.inner = undefined;
      return true;
    },
    progress({ inner, outcome }) {
      if (!inner) return { fraction: outcome ? 1 : 0, stage: outcome ? "done" : "starting" };
      built ??= build();
      return built.progress(inner.state);
    },
    result: (state) => state.outcome?.value as Result | Failure,
  };
  return computation;
}
