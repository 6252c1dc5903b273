/**
 * A job: a chain of alarms, each of which does one slice and stores it.
 * Entries: `job`; while it runs `input`, `checkpoint` and `spread`; once it is done `result`.
 */

import type { JobStatus } from "../../client/types.ts";
import { InputError, type Problem } from "../../core/base/errors.ts";
import { type Env, setting } from "../environment.ts";
import { accountOf, laneOf } from "../services.ts";
import {
  alarmFault,
  checkWork,
  isBadCheckpoint,
  keptFailing,
  MOST_FAILURES,
  retryTime,
  sliceWork,
} from "../storage/alarms.ts";
import { Queue } from "../storage/queue.ts";
import type { Store } from "../storage/store.ts";
import { advanceShare, type LaneReport, type Share } from "./lanes.ts";
import { type JobReading, publishJob } from "./published.ts";
import { runSlice, type Slice } from "./slice.ts";

interface JobRecord {
  owner: string;
  /** Of the input, to tell a repeated submission from a reused Idempotency-Key. */
  fingerprint: string;
  status: JobStatus;
  /** Since the last slice that succeeded. */
  failures: number;
  /** Times that it has started again from its input. */
  rebuilds: number;
  isPublished?: boolean;
}

const MOST_REBUILDS = 2;
const PUBLISH_RETRY_MS = 60_000;

export function unknownJob(): InputError {
  const message =
    "This key has no job of that id. A job is forgotten some time after its end: see its expiresAt.";
  return new InputError("unknown-job", message, { status: 404 });
}

function expiryOf({ status }: JobRecord): number {
  return status.expiresAt === undefined ? Infinity : Date.parse(status.expiresAt);
}

export class JobService {
  readonly #store: Store;
  readonly #env: Env;
  readonly #submissions = new Queue();
  readonly #alarms = new Queue();
  #submitting = 0;
  #isAwake = false;

  constructor(store: Store, env: Env) {
    this.#store = store;
    this.#env = env;
  }

  submit(owner: string, id: string, input: string, task: string, fingerprint: string): Promise<JobStatus> {
    return this.#submissions.run(async () => {
      const earlier = this.#record();
      if (earlier?.fingerprint === fingerprint) return this.status();
      if (earlier) {
        const message = "This Idempotency-Key was used for another input. Give each job a key of its own.";
        throw new InputError("idempotency-key-reused", message, { status: 422 });
      }
      this.#submitting++;
      await accountOf(this.#env, owner)
        .admitJob(owner, id)
        .finally(() => this.#submitting--);
      const progress = { fraction: 0, stage: "starting" };
      const createdAt = new Date().toISOString();
      const status: JobStatus = { id, task, status: "running", progress, work: 0, createdAt };
      await this.#save({ owner, fingerprint, status, failures: 0, rebuilds: 0 }, Date.now(), () => {
        this.#store.remove("result");
        this.#store.put("input", input);
      });
      return status;
    });
  }

  async isRunning(): Promise<boolean> {
    await this.#revive();
    return this.#submitting > 0 || this.#record()?.status.status === "running";
  }

  async status(): Promise<JobStatus> {
    await this.#revive();
    const record = this.#record();
    if (!record) throw unknownJob();
    return record.status;
  }

  async read(): Promise<JobReading> {
    return { status: await this.status(), result: this.#store.text("result") };
  }

  /** A job that has ended stays as it is. */
  async cancel(): Promise<JobStatus> {
    const record = this.#record();
    if (record?.status.status === "running") await this.#end(record, "cancelled");
    return this.status();
  }

  /** As a lane of another object's job. */
  advanceShare(checkpoint: Uint8Array, share: Share, work: number): LaneReport {
    return advanceShare(checkpoint, share, work);
  }

  /** `kills` counts the tries of this alarm that ended without a word. */
  alarm(kills: number): Promise<void> {
    return this.#alarms.run(async () => {
      const record = this.#store.json<JobRecord>("job");
      if (!record) return;
      this.#isAwake = true;
      try {
        await (record.status.status === "running" ? this.#work(record, kills) : this.#settle(record));
      } finally {
        this.#isAwake = false;
      }
    });
  }

  #record(): JobRecord | undefined {
    const record = this.#store.json<JobRecord>("job");
    return record && expiryOf(record) > Date.now() ? record : undefined;
  }

  #save(record: JobRecord, wakeAt: number, write?: () => void): Promise<void> {
    this.#store.together(() => {
      write?.();
      this.#store.putJson("job", record);
    });
    return this.#store.wakeAt(wakeAt);
  }

  async #revive(): Promise<void> {
    if (!this.#store.exists) return;
    const fault = await alarmFault(this.#store);
    if (!fault || this.#isAwake) return;
    const record = this.#store.json("job") as JobRecord;
    await this.#save({ ...record, failures: record.failures + Number(fault === "lost") }, Date.now());
  }

  async #work(record: JobRecord, kills: number): Promise<void> {
    const { owner, status } = record;
    const failures = record.failures + kills;
    if (failures >= MOST_FAILURES) return this.#end(record, "failed", { error: keptFailing() });
    const work = sliceWork(this.#env, failures);
    let next: () => Promise<void>;
    try {
      checkWork(this.#env, "JOB_WORK_LIMIT", status.work);
      const slice = await runSlice(this.#store, {
        work,
        mostLanes: setting(this.#env, "JOB_LANES"),
        inLane: (lane, ...share) => laneOf(this.#env, owner, status.id, lane).advanceShare(...share, work),
      });
      next = () => this.#keep(record, slice);
    } catch (error) {
      next = () => this.#recover({ ...record, failures: failures + 1 }, error);
    }
    // It may have been cancelled while its lanes worked.
    if (this.#record()?.status.status === "running") await next();
  }

  #keep(record: JobRecord, { work, progress, checkpoint, spread, result }: Slice): Promise<void> {
    const status = { ...record.status, progress, work: Math.round(record.status.work + work) };
    const advanced = { ...record, status, failures: 0 };
    if (result !== undefined) return this.#end(advanced, "done", { result });
    return this.#save(advanced, Date.now(), () => {
      if (checkpoint) this.#store.put("checkpoint", checkpoint);
      if (spread) this.#store.put("spread", spread);
      else this.#store.remove("spread");
    });
  }

  #recover(record: JobRecord, error: unknown): Promise<void> {
    if (isBadCheckpoint(error) && record.rebuilds < MOST_REBUILDS) {
      const rebuilt = { ...record, failures: 0, rebuilds: record.rebuilds + 1 };
      return this.#save(rebuilt, Date.now(), () => this.#store.remove("checkpoint", "spread"));
    }
    if (error instanceof InputError && !isBadCheckpoint(error)) {
      return this.#end(record, "failed", { error: error.toProblem() });
    }
    console.error(`A step of job ${record.status.id} failed:`, error);
    if (record.failures >= MOST_FAILURES) return this.#end(record, "failed", { error: keptFailing(error) });
    return this.#save(record, retryTime(record.failures, error));
  }

  #end(
    record: JobRecord,
    ending: JobStatus["status"],
    { result, error }: { result?: string; error?: Problem } = {},
  ): Promise<void> {
    const expiry = Date.now() + 1000 * setting(this.#env, "JOB_KEEP_SECONDS");
    const status = { ...record.status, status: ending, expiresAt: new Date(expiry).toISOString(), error };
    return this.#save({ ...record, status }, result === undefined ? expiry : Date.now(), () => {
      this.#store.remove("input", "checkpoint", "spread");
      if (result !== undefined) this.#store.put("result", result);
    });
  }

  /** After the end: puts a result in KV, and forgets the job when its time is up. */
  #settle(record: JobRecord): Promise<void> {
    // In the queue, because its Idempotency-Key may be making a new job of it at this moment.
    return this.#submissions.run(async () => {
      if (!this.#record()) return this.#store.erase();
      if (expiryOf(record) <= Date.now()) return;
      const result = record.isPublished ? undefined : this.#store.bytes("result");
      if (!result) return this.#store.wakeAt(expiryOf(record));
      try {
        await publishJob(this.#env, record.owner, record.status, result);
      } catch (error) {
        console.error(`The result of job ${record.status.id} did not reach KV:`, error);
        return this.#store.wakeAt(Math.min(expiryOf(record), Date.now() + PUBLISH_RETRY_MS));
      }
      return this.#save({ ...record, isPublished: true }, expiryOf(record));
    });
  }
}
