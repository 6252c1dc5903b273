import { Command } from "commander";
import { findTask } from "../core/tasks/registry.ts";
import { addOutputFlags, type OutputFlags, resultPrinter } from "./output.ts";
import { clearProgress } from "./progress-bar.ts";
import { cancelJob, followJob, keyOption } from "./remote-run.ts";

interface JobFlags extends OutputFlags {
  remote: string;
  key?: string;
  cancel?: boolean;
}

/** `epiedge job ID`, for coming back to a job that `--remote` submitted. */
export function jobCommand(): Command {
  const command = new Command("job")
    .description("Wait for a job on a server and print its result")
    .argument("<ID>", "The job's id.")
    .requiredOption("--remote <url>", "The server.")
    .addOption(keyOption())
    .option("--cancel", "Cancel the job instead.");
  return addOutputFlags(command).action(async (id: string, flags: JobFlags) => {
    const server = { url: flags.remote, key: flags.key };
    if (flags.cancel) return console.log(await cancelJob(id, server));
    const { task, result } = await followJob(id, server).finally(clearProgress);
    resultPrinter(findTask(task), flags)(result);
  });
}
