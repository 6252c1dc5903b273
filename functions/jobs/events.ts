/** A job's progress as server-sent events. */

import type { JobStatus } from "../../client/types.ts";

const FIRST_PAUSE_MS = 25;
const LONGEST_PAUSE_MS = 2000;
const PAUSE_GROWTH = 1.15;
/** A request may call objects 1,000 times. The stream then ends, and its reader opens another. */
const MOST_LOOKS = 900;

async function* statuses(first: JobStatus, look: () => Promise<JobStatus>): AsyncGenerator<JobStatus> {
  let status = first;
  yield status;
  for (let looks = 0; status.status === "running" && looks < MOST_LOOKS; looks++) {
    await scheduler.wait(Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * PAUSE_GROWTH ** looks));
    status = await look();
    yield status;
  }
}

/** Events are named `progress`, and the last after how the job ended. */
export async function* progressEvents(
  first: JobStatus,
  look: () => Promise<JobStatus>,
): AsyncGenerator<string> {
  let last = "";
  for await (const status of statuses(first, look)) {
    const name = status.status === "running" ? "progress" : status.status;
    const event = `event: ${name}\ndata: ${JSON.stringify(status)}\n\n`;
    // A comment keeps the connection open, and finds out whether the reader has left.
    yield event === last ? ":\n\n" : event;
    last = event;
  }
}
