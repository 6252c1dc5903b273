/** What a running workerd uses: CPU time and memory. */

import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { RunningWorker } from "./serve.ts";

const NANOSECONDS_PER_MS = 1e6;
const SAMPLE_EVERY_MS = 10;
const LONGEST_SILENCE_MS = 60_000;

export const CAN_READ_CPU = existsSync("/proc/self/schedstat");

/** Of the thread that runs requests, in milliseconds. Linux only; the count moves when the thread rests. */
export async function cpuSoFar({ workerd }: RunningWorker): Promise<number> {
  const read = (file: string): string => readFileSync(`/proc/${workerd.pid}/${file}`, "utf8");
  while (/\) R /.test(read("stat"))) await sleep(1);
  return Number.parseInt(read("schedstat"), 10) / NANOSECONDS_PER_MS;
}

/**
 * The most bytes that the Worker's isolate held, heap and buffers, at any of the looks taken during `work`.
 * Garbage counts. The Worker must have been started with an `inspectorPort`.
 */
export async function peakMemory(worker: RunningWorker, work: () => Promise<unknown>): Promise<number> {
  const socket = new WebSocket(new URL("/core:user:epiedge", await worker.miniflare.getInspectorURL()));
  await once(socket, "open");
  let [peak, isDone] = [0, false];
  const working = work().finally(() => {
    isDone = true;
  });
  const looking = (async (): Promise<void> => {
    for (let id = 1; !isDone; id++) {
      socket.send(JSON.stringify({ id, method: "Runtime.getHeapUsage" }));
      const [{ data }] = await once(socket, "message", { signal: AbortSignal.timeout(LONGEST_SILENCE_MS) });
      const {
        usedSize = 0,
        backingStorageSize = 0,
        embedderHeapUsedSize = 0,
      } = JSON.parse(data).result ?? {};
      peak = Math.max(peak, usedSize + backingStorageSize + embedderHeapUsedSize);
      await sleep(SAMPLE_EVERY_MS);
    }
  })();
  await Promise.all([working, looking]).finally(() => socket.close());
  return peak;
}
