import type { FileContents, FormatOptions, Problem, RequestOptions } from "./types.ts";

export interface ClientOptions {
  /** Where the Worker is served, such as `http://127.0.0.1:8787`. */
  baseUrl: string | URL;
  /** Needed for jobs and trackers. */
  key?: string;
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** The server's refusal, or a job's failure. The message is the problem's `detail`. */
export class ApiError extends Error {
  override readonly name: string = "ApiError";
  readonly status: number;
  readonly problem: Problem;

  constructor(problem: Problem) {
    super(problem.detail);
    this.status = problem.status;
    this.problem = problem;
  }
}

export interface Call extends RequestOptions {
  body?: BodyInit;
  /** A function is called again for each attempt. */
  headers?: Record<string, string> | (() => Promise<Record<string, string>>);
  query?: object;
}

const DEFAULT_WAIT_SECONDS = 5;
/** Refusals in a row after which waiting is given up. */
const MOST_WAITS = 20;

export function sleep(seconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, seconds * 1000);
    signal?.addEventListener("abort", abort, { once: true });
  });
}

export function apiError(status: number, code: string, title: string, detail: string): ApiError {
  return new ApiError({ type: `urn:epiedge:problem:${code}`, title, status, detail, code });
}

async function toError(response: Response): Promise<ApiError> {
  const problem = (await response.json().catch(() => null)) as Problem | null;
  if (typeof problem?.detail === "string") return new ApiError({ ...problem, status: response.status });
  const detail = `The server answered ${response.status} without saying why. Check its address, or try again later.`;
  return apiError(response.status, "unexpected-answer", "Unexpected answer", detail);
}

function toQuery(query: object = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value ?? []].flat().map((item) => [name, String(item)]),
  );
  return pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : "";
}

export function formatQuery({ format, chart }: FormatOptions): FormatOptions {
  return { format, chart };
}

/** JSON, or a form with the parts `input` and `file`. */
export function toBody(input: object, file?: FileContents): BodyInit {
  const json = JSON.stringify(input);
  if (file === undefined) return new Blob([json], { type: "application/json" });
  const form = new FormData();
  form.set("input", json);
  form.set("file", new Blob([file as BlobPart]), "data");
  return form;
}

export class Connection {
  readonly #options: ClientOptions;

  constructor(options: ClientOptions) {
    this.#options = options;
  }

  /** Resolves to a 2xx response, waiting whenever the server is busy or restarting. */
  async send(method: string, path: string, call: Call = {}): Promise<Response> {
    const { baseUrl, key, fetch: send = fetch } = this.#options;
    const { body, headers, query, signal, onWait } = call;
    const url = `${String(baseUrl).replace(/\/+$/, "")}${path}${toQuery(query)}`;
    for (let waits = 0; ; waits++) {
      const own = typeof headers === "function" ? await headers() : headers;
      const all = { ...own, ...(key && { authorization: `Bearer ${key}` }) };
      const response = await send(url, { method, body, signal, headers: all });
      if (response.ok) return response;
      const error = await toError(response);
      const isPassing = response.status === 429 || error.problem.code === "unavailable";
      if (!isPassing || waits >= MOST_WAITS) throw error;
      const seconds = Number(response.headers.get("retry-after")) || DEFAULT_WAIT_SECONDS;
      onWait?.(seconds);
      await sleep(seconds, signal);
    }
  }

  async json<Value>(method: string, path: string, call?: Call): Promise<Value> {
    return (await this.send(method, path, call)).json() as Promise<Value>;
  }
}
