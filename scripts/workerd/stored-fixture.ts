/**
 * `npx node scripts/workerd/stored-fixture.ts`: writes what this release stores, as the fixture of its format.
 * Run it when the format rises. The fixture of a released format is never written again.
 */

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { exampleSeries } from "../../core/forecast/example.ts";
import { TASKS } from "../../core/tasks/registry.ts";
import { ROOT } from "./bundle.ts";
import { type ProbedObject, startProbedWorker } from "./probe.ts";

/** So that the finished job is still there for every later release. */
const KEEP_SECONDS = 50 * 365 * 86_400;
const KNOWN_DAYS = 40;
const DELIVERIES = 5;
/** KV takes a write a second to a key, so the last of several waits. */
const PUBLISHING_MS = 2500;

const worker = await startProbedWorker({ vars: { SLICE_WORK: 2000, JOB_KEEP_SECONDS: KEEP_SECONDS } });
const { jobs, trackers } = worker.client;
const series = exampleSeries().slice(0, KNOWN_DAYS + DELIVERIES + 1);

async function makeTracker(id: string, settings: object): Promise<object> {
  const { secret = "" } = await trackers.put(id, { ...settings, series: series.slice(0, KNOWN_DAYS) });
  for (const [index, point] of series.slice(KNOWN_DAYS, -1).entries()) {
    const earlier = series[KNOWN_DAYS + index - 1];
    await trackers.deliver(id, secret, [point, { ...earlier, value: Number(earlier.value) + 2 }], {
      id: `n${index}`,
    });
    await trackers.forecast(id);
  }
  const [forecast, exported] = [await trackers.forecast(id), await trackers.export(id)];
  return { id, secret, seenId: "n0", next: series.at(-1), forecast, exported };
}

/** Stops at the first slice after which the job holds `entry`. */
async function makeRunningJob(entry: string, seed: number): Promise<{ id: string; input: object }> {
  const input = { ...TASKS.calibrate.example(), bootstrap: 12, seed };
  const { id } = await jobs.submit("calibrate", input);
  while (!(await worker.job(id).dump()).rows.some(({ name }) => name === entry)) {
    await worker.job(id).fire();
    if ((await jobs.get(id)).status !== "running") throw new Error(`The job ended without a ${entry}.`);
  }
  if (entry === "spread") await worker.job(id).fire();
  return { id, input };
}

try {
  const made = [
    await makeTracker("plain", {
      public: true,
      learnCompleteness: true,
      horizon: 7,
      levels: [0.25, 0.5, 0.75],
    }),
    await makeTracker("model", {
      model: "seir",
      population: 1e6,
      particles: 100,
      horizon: 7,
      levels: [0.25, 0.5, 0.75],
    }),
  ];
  const { id } = await jobs.submit("series", { series });
  await jobs.follow(id);
  const finishedJob = await jobs.get(id);
  await sleep(PUBLISHING_MS);
  await worker.setFaults({ alarmsLost: true });
  const runningJobs = [await makeRunningJob("checkpoint", 1), await makeRunningJob("spread", 2)];

  const held: ProbedObject[] = [
    worker.account(),
    ...["plain", "model"].map(worker.tracker),
    ...[finishedJob, ...runningJobs].map((job) => worker.job(job.id)),
  ];
  const objects = await Promise.all(
    held.map(async ({ binding, name, dump }) => ({ binding, name, dump: await dump() })),
  );
  const store = await worker.miniflare.getKVNamespace("RESULTS");
  const { keys } = await store.list();
  const kv = await Promise.all(
    keys.map(async ({ name, metadata }) => ({ name, metadata, value: await store.get(name) })),
  );

  const format = atob(objects[0].dump.rows.find(({ name }) => name === "format")?.bytes ?? "");
  const folder = join(ROOT, "test/functions/fixtures");
  const path = join(folder, `stored-format-${format}.json.gz`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, gzipSync(JSON.stringify({ trackers: made, finishedJob, runningJobs, objects, kv })));
  console.log(`Wrote ${path}`);
} finally {
  await worker.stop();
}
