/** `POST /v1/jobs`: the input is read and checked before the job is acknowledged. */

import * as z from "zod";
import type { JobStatus } from "../../client/types.ts";
import { InputError } from "../../core/base/errors.ts";
import type { Task } from "../../core/tasks/engine/contract.ts";
import { Execution } from "../../core/tasks/engine/execution.ts";
import { resolveInput, type TaskRequest } from "../../core/tasks/engine/open.ts";
import { parseOptions } from "../../core/tasks/engine/options.ts";
import { validate } from "../../core/tasks/engine/validate.ts";
import { findTask } from "../../core/tasks/registry.ts";
import type { Env } from "../environment.ts";
import { readFields, readTaskRequest } from "../http/body.ts";
import { digest } from "../http/digest.ts";
import { jobOf } from "../services.ts";
import type { JobInput } from "./slice.ts";

/** Other fields, such as an example file's description, are passed over. */
export const submissionSchema = z.object({
  task: z.string().describe("The task's name."),
  input: z.record(z.string(), z.unknown()).describe("The task's input."),
});

function taskNamed(name: string): Task {
  try {
    return findTask(name);
  } catch (error) {
    // The route exists; it is the body that is wrong.
    const { code, message, field, choices } = error as InputError;
    throw new InputError(code, message, { field, choices });
  }
}

async function readSubmission(request: Request): Promise<[Task, TaskRequest]> {
  const query = new URL(request.url).searchParams;
  const options = [...query].filter(([name]) => name !== "task");
  const named = query.get("task");
  if (named !== null) {
    const task = taskNamed(named);
    return [task, await readTaskRequest(task, request, options)];
  }
  const { task: name, input } = validate(submissionSchema, await readFields(request));
  const task = taskNamed(name);
  return [task, { fields: { ...input, ...parseOptions(task, options) } }];
}

export async function submitJob(env: Env, owner: string, request: Request): Promise<JobStatus> {
  const [task, taskRequest] = await readSubmission(request);
  if ("checkpoint" in taskRequest.fields) {
    const message = `A job starts from an input. Leave the checkpoint out, or post it to /v1/${task.name}.`;
    throw new InputError("invalid-input", message, { field: "checkpoint" });
  }
  const { fields, notes } = await resolveInput(task, taskRequest);
  const trial = Execution.start(task, fields);
  // The least possible step finds what only the data can show, such as a series that is too short.
  trial.advance(1);
  const input: JobInput = { task: task.name, fields: trial.fields, notes };
  // Without defaults, which a later release may add to.
  const fingerprint = await digest(JSON.stringify([task.name, fields]));
  const key = request.headers.get("idempotency-key") || crypto.randomUUID();
  const id = await digest(`job ${owner} ${key}`);
  return jobOf(env, owner, id).submit(owner, id, JSON.stringify(input), task.name, fingerprint);
}
