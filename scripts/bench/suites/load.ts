/** A bounded load on loopback: 200 trackers and 20 jobs at once. It fails on any 5xx or any loss. */

import assert from "node:assert/strict";
import { type Client, createClient } from "../../../client/index.ts";
import { run } from "../../../core/index.ts";
import { TASKS } from "../../../core/tasks/registry.ts";
import { brokenLimits, startProbedWorker } from "../../workerd/probe.ts";
import { printTable } from "../measure.ts";
import { OUTBREAK, yearOfCounts } from "../year.ts";

const TRACKERS = 200;
const JOBS = 20;
const DELIVERIES = 5;
/** One tracker in this many runs a model. */
const MODEL_EVERY = 10;
const SHORTEST_HISTORY = 60;

const year = await yearOfCounts();
const statuses = new Map<number, number>();

async function countingFetch(url: string, init: RequestInit): Promise<Response> {
  const response = await fetch(url, init);
  statuses.set(response.status, (statuses.get(response.status) ?? 0) + 1);
  return response;
}

/** Resolves to a check that nothing was lost, to be run once the clock has stopped. */
async function track({ trackers }: Client, index: number): Promise<() => Promise<void>> {
  const id = `place-${index}`;
  const series = year.slice(0, SHORTEST_HISTORY + index);
  const hasModel = index % MODEL_EVERY === 0;
  const settings = { ...(hasModel && OUTBREAK), public: true, series: series.slice(0, -DELIVERIES) };
  const { secret = "" } = await trackers.put(id, settings);
  for (const point of series.slice(-DELIVERIES)) await trackers.deliver(id, secret, [point]);
  const [{ points }, { forecast }] = [await trackers.series(id), await trackers.forecast(id)];
  return async () => {
    const expected = await (hasModel
      ? run("assimilate", { ...OUTBREAK, data: { cases: series } })
      : run("forecast", { series }));
    assert.deepEqual([points, forecast], [series, expected.forecast]);
  };
}

async function calibrate({ jobs }: Client, seed: number): Promise<() => Promise<void>> {
  const input = { ...TASKS.calibrate.example(), bootstrap: 500, seed };
  const result = await jobs.run("calibrate", input);
  return async () => assert.equal(JSON.stringify(result), JSON.stringify(await run("calibrate", input)));
}

const worker = await startProbedWorker({ rateLimits: true });
try {
  const client = createClient({ baseUrl: worker.url, key: worker.key, fetch: countingFetch });
  const started = performance.now();
  const checks = await Promise.all([
    ...Array.from({ length: JOBS }, (_, seed) => calibrate(client, seed)),
    ...Array.from({ length: TRACKERS }, (_, index) => track(client, index)),
  ]);
  const seconds = (performance.now() - started) / 1000;
  for (const check of checks) await check();
  assert.equal((await client.trackers.list()).trackers.length, TRACKERS);
  assert.deepEqual(brokenLimits(await worker.meters()), []);
  assert.ok(Math.max(...statuses.keys()) < 500, "There was a 5xx.");
  printTable(
    `${TRACKERS} trackers and ${JOBS} jobs at once, in ${seconds.toFixed(0)} s: every result has the library's bits`,
    ["status", "answers"],
    [...statuses].sort(([a], [b]) => a - b).map(([status, count]) => [String(status), count]),
  );
} finally {
  await worker.stop();
}
