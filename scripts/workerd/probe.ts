/** The Worker with meters on it and its objects' storage open: the other end of probe-entry.js. */

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { KEY, type RunningWorker, startWorker, type WorkerOptions } from "./serve.ts";

interface Meters {
  requests: number;
  /** By the object's name. */
  objectCalls: Record<string, number>;
  alarms: number;
  /** Setting an alarm counts as one. */
  rowsWritten: number;
  rowsRead: number;
  /** In bytes. */
  largestRow: number;
  kvReads: number;
  kvWrites: { key: string; time: number }[];
}

interface Dump {
  /** The statement that made it. */
  table?: string;
  /** Bytes are in base64. */
  rows: { name: string; piece: number; bytes: string }[];
}

export interface ProbedObject {
  binding: string;
  name: string;
  dump(): Promise<Dump>;
  /** Replaces what is stored, and sets no alarm. */
  load(dump: Dump): Promise<void>;
  /** Runs the alarm as if `kills` earlier tries had been stopped. */
  fire(kills?: number): Promise<void>;
}

interface ProbedWorker extends RunningWorker {
  /** The counts since the last reading. */
  meters(): Promise<Meters>;
  /** Those left out are turned off. */
  setFaults(faults: { alarmsLost?: boolean; alarmsTwice?: boolean; kvDown?: boolean }): Promise<void>;
  object(binding: string, name: string): ProbedObject;
  job(id: string): ProbedObject;
  tracker(id: string): ProbedObject;
  account(): ProbedObject;
}

const MOST_ROW_BYTES = 2_000_000;
const KV_WRITE_GAP_MS = 1000;

/** What Cloudflare would have refused. */
export function brokenLimits({ largestRow, kvWrites }: Meters): string[] {
  const lastWrite = new Map<string, number>();
  const broken = largestRow > MOST_ROW_BYTES ? [`a row of ${largestRow} bytes`] : [];
  for (const { key, time } of kvWrites) {
    if (time - (lastWrite.get(key) ?? -Infinity) < KV_WRITE_GAP_MS)
      broken.push(`two writes in a second to ${key}`);
    lastWrite.set(key, time);
  }
  return broken;
}

const OWNER = createHash("sha256").update(`owner ${KEY}`).digest("hex").slice(0, 32);

export async function startProbedWorker(options: WorkerOptions = {}): Promise<ProbedWorker> {
  const entry = readFileSync(join(import.meta.dirname, "probe-entry.js"), "utf8");
  const worker = await startWorker({ ...options, entry });
  async function ask<Answer>(action: string, body: object = {}): Promise<Answer> {
    const response = await worker.fetch(`/probe/${action}`, { method: "POST", body: JSON.stringify(body) });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  }
  const object = (binding: string, name: string): ProbedObject => ({
    binding,
    name,
    dump: () => ask("object", { binding, name, method: "dump" }),
    load: (argument) => ask("object", { binding, name, method: "load", argument }),
    fire: (argument = 0) => ask("object", { binding, name, method: "fire", argument }),
  });
  return {
    ...worker,
    meters: () => ask("meters"),
    setFaults: (faults) => ask("switches", faults),
    object,
    job: (id) => object("JOB", `${OWNER}/${id}`),
    tracker: (id) => object("TRACKER", id),
    account: () => object("ACCOUNT", OWNER),
  };
}
