import { Command } from "commander";
import { InputError } from "../core/base/errors.ts";
import type { Fields, Task } from "../core/tasks/engine/contract.ts";
import { isFields } from "../core/tasks/engine/open.ts";
import { findTask } from "../core/tasks/registry.ts";
import { openFile } from "./files.ts";
import { taskCommand } from "./task-command.ts";

async function readJob(path: string): Promise<{ task: Task; input: Fields }> {
  const bytes = await openFile(path);
  let job: unknown;
  try {
    job = bytes instanceof Uint8Array ? JSON.parse(new TextDecoder().decode(bytes)) : undefined;
  } catch (error) {
    throw new InputError(
      "invalid-json",
      `${path} is not JSON (${(error as Error).message}). Give a job file, and any data file with --data.`,
    );
  }
  if (isFields(job) && typeof job.task === "string" && isFields(job.input)) {
    return { task: findTask(job.task), input: job.input };
  }
  throw new InputError("invalid-input", `${path} is not a job. Write it as { "task": "…", "input": { … } }.`);
}

/** `epiedge run JOB.json`. Which flags exist depends on the job's task, so they are parsed once it is read. */
export function runCommand(): Command {
  const command = new Command("run")
    .description("Run a { task, input } file. Takes its task's flags too, which override the file's fields.")
    .argument("<JOB>", "The job file; - reads standard input.")
    .option("--data <file>", "The data file.")
    .option("--json", "Print the result as the HTTP API returns it.")
    .allowUnknownOption()
    .allowExcessArguments();
  return command.action(async (path: string, { data, json }: { data?: string; json?: boolean }) => {
    const { task, input } = await readJob(path);
    const flags = [
      ...command.args.slice(1),
      ...(data === undefined ? [] : ["--data", data]),
      ...(json ? ["--json"] : []),
    ];
    await taskCommand(task, input).exitOverride().parseAsync(flags, { from: "user" });
  });
}
