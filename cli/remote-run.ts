/** Runs a task on a server: as a job when there is a key, and otherwise as a chain of stateless requests. */

import { Option } from "commander";
import { ApiError, createClient } from "../client/index.ts";
import { InputError } from "../core/base/errors.ts";
import { quote } from "../core/base/names.ts";
import { distinctNotes, type Note } from "../core/base/notes.ts";
import type { Fields, Task, TaskResult } from "../core/tasks/engine/contract.ts";
import { resolveInput, type TaskRequest } from "../core/tasks/engine/open.ts";
import type { TaskName } from "../core/tasks/registry.ts";
import { showProgress } from "./progress-bar.ts";

export interface Server {
  url: string;
  key?: string;
}

const UNAUTHORISED = 401;
const SERVER_FAULT = 500;

export function keyOption(): Option {
  return new Option("--key <key>", "The server's API key.").env("EPIEDGE_KEY");
}

function connect({ url, key }: Server): ReturnType<typeof createClient> {
  if (/^https?:\/\//i.test(url) && URL.canParse(url)) return createClient({ baseUrl: url, key });
  const message = `--remote is ${quote(url)}, which is not a web address. Write it like http://127.0.0.1:8787.`;
  throw new InputError("invalid-input", message);
}

/** A refusal is the caller's to mend, and is reported as a local run would report it. */
function explain(error: unknown, url: string): never {
  if (error instanceof ApiError && error.status < SERVER_FAULT) {
    const cure = error.status === UNAUTHORISED ? " On the command line, set --key or EPIEDGE_KEY." : "";
    throw new InputError(error.problem.code, error.message + cure);
  }
  if (error instanceof TypeError && error.cause instanceof Error) {
    const cause = (error.cause as NodeJS.ErrnoException).code ?? error.cause.message;
    throw new InputError("unreachable", `Cannot reach ${url} (${cause}). Check that the server is running.`);
  }
  throw error;
}

/** A file too large for a request is read here, and only the chosen series is sent. */
async function toUpload(
  task: Task,
  request: TaskRequest,
): Promise<{ fields: Fields; file?: Uint8Array; notes: Note[] }> {
  const { fields, file } = request;
  if (file === undefined || file instanceof Uint8Array) return { fields, file, notes: [] };
  return resolveInput(task, request);
}

export async function runRemotely(task: Task, request: TaskRequest, server: Server): Promise<TaskResult> {
  const client = connect(server);
  const name = task.name as TaskName;
  const { fields, file, notes } = await toUpload(task, request);
  const options = { file, onProgress: showProgress };

  async function send(): Promise<TaskResult> {
    if (server.key === undefined) return client.run(name, fields, options);
    const { id } = await client.jobs.submit(name, fields, options);
    console.error(`Job ${id} goes on if you leave. Fetch it with: epiedge job ${id} --remote ${server.url}`);
    return client.jobs.follow<TaskResult>(id, options);
  }

  const result = await send().catch((error) => explain(error, server.url));
  return { ...result, notes: distinctNotes([...notes, ...result.notes]) };
}

/** Waits for a job that was submitted earlier. */
export async function followJob(id: string, server: Server): Promise<{ task: string; result: TaskResult }> {
  const { jobs } = connect(server);
  try {
    const { task } = await jobs.get(id);
    return { task, result: await jobs.follow<TaskResult>(id, { onProgress: showProgress }) };
  } catch (error) {
    return explain(error, server.url);
  }
}

export async function cancelJob(id: string, server: Server): Promise<string> {
  const { status } = await connect(server)
    .jobs.cancel(id)
    .catch((error) => explain(error, server.url));
  return status;
}
