import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { run } from "../../core/index.ts";
import { bootstrapInput, FILTER_SETTINGS, wave } from "../support/outbreak.ts";
import { eventually, startWorker } from "../support/worker.ts";

const KILLS = 20;
const TRACKERS = { plain: { public: true }, model: FILTER_SETTINGS };
const OPENING = 30;
const truth = wave(5000);

/** Delivery `number` adds a day and revises the one three before it. */
function deliveryOf(number) {
  const earlier = truth[OPENING + number - 3];
  return [truth[OPENING + number], { ...earlier, value: earlier.value + 5 }];
}

function seriesAfter(deliveries) {
  const points = [
    ...truth.slice(0, OPENING),
    ...Array.from({ length: deliveries }, (_, at) => deliveryOf(at)).flat(),
  ];
  return [...new Map(points.map((point) => [point.date, point])).values()];
}

test(`${KILLS} SIGKILLs lose nothing that was acknowledged, and change no bit`, async () => {
  const stateFolder = mkdtempSync(join(tmpdir(), "epiedge-crash-"));
  const start = () => startWorker({ stateFolder, assets: false, vars: { SLICE_WORK: 2000 } });
  let worker = await start();
  onTestFinished(async () => {
    await worker.stop();
    rmSync(stateFolder, { recursive: true });
  });

  const feeds = [];
  for (const [id, settings] of Object.entries(TRACKERS)) {
    const { secret } = await worker.client.trackers.put(id, { ...settings, series: seriesAfter(0) });
    feeds.push({ id, secret, acknowledged: 0 });
  }
  const jobs = [];

  /** Like a real sender, it repeats whatever was not acknowledged, and nothing else. */
  async function deliverNext(feed) {
    const { id, secret, acknowledged } = feed;
    await worker.client.trackers.deliver(id, secret, deliveryOf(acknowledged), { id: `n${acknowledged}` });
    feed.acknowledged++;
  }
  async function keepAJobRunning() {
    if (jobs.length > 0 && (await worker.client.jobs.get(jobs.at(-1).id)).status === "running")
      return sleep(10);
    const input = bootstrapInput(24, jobs.length);
    const { id } = await worker.client.jobs.submit("calibrate", input, { idempotencyKey: `n${jobs.length}` });
    jobs.push({ id, input });
  }
  const senders = [keepAJobRunning, ...feeds.map((feed) => () => deliverNext(feed))];

  // The senders never pause, so that on any machine each kill finds a job and deliveries under way.
  for (const delay of fc.sample(fc.noBias(fc.nat(80)), { seed: 1, numRuns: KILLS })) {
    await deliverNext(feeds[0]);
    const cutOff = Promise.allSettled(
      senders.map(async (send) => {
        for (;;) await send();
      }),
    );
    await sleep(delay);
    const exited = once(worker.workerd, "exit");
    worker.workerd.kill("SIGKILL");
    const stopped = worker.stop();
    expect((await exited)[1]).toBe("SIGKILL");
    // A lost connection is a TypeError; a refusal or a 5xx would be an ApiError.
    for (const { reason } of await cutOff) expect(reason).toBeInstanceOf(TypeError);
    await stopped;
    worker = await start();
  }
  for (const send of senders) await send();

  for (const { id, input } of jobs) {
    expect(JSON.stringify(await worker.client.jobs.follow(id))).toBe(
      JSON.stringify(await run("calibrate", input)),
    );
  }
  const { trackers } = worker.client;
  for (const { id, acknowledged } of feeds) {
    const [settings, series] = [TRACKERS[id], seriesAfter(acknowledged)];
    expect((await trackers.series(id)).points).toEqual(series);
    expect((await trackers.get(id)).revision).toBe(1 + acknowledged);
    await trackers.put(`calm-${id}`, { ...settings, series });
    expect(await trackers.render(id, {})).toBe(await trackers.render(`calm-${id}`, {}));
  }
  const published = async () => (await worker.fetch("/v1/trackers/plain/forecast")).text();
  await eventually(async () => expect(await published()).toBe(await trackers.render("plain", {})));
});
