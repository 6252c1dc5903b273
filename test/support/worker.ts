import { afterAll, beforeAll, expect } from "vitest";
import { KEY, OTHER_KEY, startWorker } from "../../scripts/workerd/serve.ts";

export { KEY, OTHER_KEY, startWorker };

/** A Worker that runs for the length of the enclosing file or `describe`. */
export function useWorker(options = {}, start = startWorker) {
  const worker = {} as Awaited<ReturnType<typeof start>>;
  beforeAll(async () => {
    Object.assign(worker, await start(options));
  });
  afterAll(() => worker.stop?.());
  return worker;
}

export function bearer(key = KEY) {
  return { authorization: `Bearer ${key}` };
}

/** Asserts that a response is a problem document, and returns that. */
export async function expectProblem(pending, status, code?) {
  const response = await pending;
  const text = await response.text();
  expect(response.status, text).toBe(status);
  expect(response.headers.get("content-type")).toBe("application/problem+json");
  const problem = JSON.parse(text);
  expect(problem).toMatchObject({ status, detail: expect.any(String), ...(code && { code }) });
  return problem;
}
