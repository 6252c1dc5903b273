/** Runs a task in this process, with a checkpoint file to stop at and resume from. */

import { existsSync } from "node:fs";
import { InputError } from "../core/base/errors.ts";
import type { Task, TaskResult } from "../core/tasks/engine/contract.ts";
import { drive } from "../core/tasks/engine/drive.ts";
import type { Execution } from "../core/tasks/engine/execution.ts";
import { openExecution, type TaskRequest } from "../core/tasks/engine/open.ts";
import { readText, replaceText } from "./files.ts";
import { showProgress } from "./progress-bar.ts";

const SAVE_EVERY_MS = 1000;

export class Interrupted extends Error {}

/** Resumes only the run that was asked for: a file left by another input must not answer for this one. */
async function resume(task: Task, request: TaskRequest, path: string): Promise<Execution> {
  const checkpoint = readText(path).trim();
  const nothingElse = request.file === undefined && Object.keys(request.fields).length === 0;
  if (nothingElse || task.extend)
    return openExecution(task, { ...request, fields: { ...request.fields, checkpoint } });
  const saved = await openExecution(task, { fields: { checkpoint } });
  const asked = await openExecution(task, request);
  if (JSON.stringify(saved.fields) === JSON.stringify(asked.fields)) return saved;
  const message = `${path} holds a run with other data or options. Give the same ones (or none) to resume it, or name another file to start afresh.`;
  throw new InputError("bad-checkpoint", message);
}

export async function runLocally(
  task: Task,
  request: TaskRequest,
  checkpointPath?: string,
): Promise<TaskResult> {
  if (checkpointPath === undefined)
    return drive(await openExecution(task, request), { onProgress: showProgress });

  const execution = await (existsSync(checkpointPath)
    ? resume(task, request, checkpointPath)
    : openExecution(task, request));
  let savedAt = 0;
  const save = (): void => {
    replaceText(checkpointPath, `${execution.checkpoint()}\n`);
    savedAt = Date.now();
  };
  const stopper = new AbortController();
  const stop = (): void => {
    save();
    stopper.abort(new Interrupted(`Stopped. Run the same command again to resume from ${checkpointPath}.`));
  };
  process.once("SIGINT", stop).once("SIGTERM", stop);
  const result = await drive(execution, {
    signal: stopper.signal,
    onProgress(progress) {
      showProgress(progress);
      if (Date.now() - savedAt >= SAVE_EVERY_MS) save();
    },
  });
  save();
  return result;
}
