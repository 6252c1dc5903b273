/** Calls to a Durable Object. A refusal travels as data, because an error would lose its class on the way. */

import { InputError, type Problem } from "../../core/base/errors.ts";
import { TryLater } from "../http/problems.ts";

export type Outcome = { value: unknown } | { problem: Problem; retrySeconds?: number };

export type Remote<Service> = {
  [Method in keyof Service]: Service[Method] extends (...args: infer Args) => infer Value
    ? (...args: Args) => Promise<Awaited<Value>>
    : never;
};

export function refusalOf({ code, detail, status, field, choices }: Problem): InputError {
  return new InputError(code, detail, { status, field, choices });
}

export async function outcomeOf(action: () => unknown): Promise<Outcome> {
  try {
    return { value: await action() };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return {
      problem: error.toProblem(),
      retrySeconds: error instanceof TryLater ? error.seconds : undefined,
    };
  }
}

/** The service that lives in the object of this name. */
export function remote<Service>(namespace: DurableObjectNamespace, name: string): Remote<Service> {
  async function call(method: string, args: unknown[]): Promise<unknown> {
    // A stub that has seen a failure stays broken, so each call takes a new one.
    const stub = namespace.getByName(name) as unknown as { perform(...args: unknown[]): Promise<Outcome> };
    const outcome = await stub.perform(method, args);
    if ("value" in outcome) return outcome.value;
    const { problem, retrySeconds } = outcome;
    throw retrySeconds ? new TryLater(problem.code, problem.detail, retrySeconds) : refusalOf(problem);
  }
  return new Proxy({} as Remote<Service>, {
    get:
      (_target, method: string) =>
      (...args: unknown[]) =>
        call(method, args),
  });
}
