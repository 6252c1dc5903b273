/** The driver that runs in process, for the library and the CLI. */

import type { Progress } from "../../steps/computation.ts";
import type { TaskResult } from "./contract.ts";
import type { Execution } from "./execution.ts";

/** About 50 ms between chances to report progress and to be cancelled. */
const SLICE_WORK = 50_000;

export interface DriveOptions {
  onProgress?: (progress: Progress) => void;
  /** Stops the run between two steps; the promise then rejects with the signal's reason. */
  signal?: AbortSignal;
}

export async function drive(
  execution: Execution,
  { onProgress, signal }: DriveOptions = {},
): Promise<TaskResult> {
  signal?.throwIfAborted();
  while (!execution.advance(SLICE_WORK)) {
    onProgress?.(execution.progress());
    // Timers, signals and the rest of the program get their turn.
    await new Promise((resolve) => setTimeout(resolve, 0));
    signal?.throwIfAborted();
  }
  onProgress?.({ fraction: 1, stage: "done" });
  return execution.result();
}
