import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { run } from "../../core/index.ts";
import { decodeData, encodeData } from "../../core/steps/codec.ts";
import { STORAGE_FORMAT } from "../../functions/storage/store.ts";
import { expectClose } from "../support/close.ts";
import { bearer, expectProblem, useProbedWorker } from "../support/worker.ts";

const FOLDER = join(import.meta.dirname, "fixtures");
const files = readdirSync(FOLDER);

test("the present format has a fixture", () => {
  expect(files).toContain(`stored-format-${STORAGE_FORMAT}.json.gz`);
});

/** A row as it would be if its checkpoint had a version that this release does not read. */
function outdated(row) {
  const bytes = Buffer.from(row.bytes, "base64");
  const withOtherVersion = (checkpoint) => Uint8Array.from(checkpoint).fill(0, 2, 4);
  const encoded = (changed) => ({ ...row, bytes: Buffer.from(changed).toString("base64") });
  if (row.name === "checkpoint") return encoded(withOtherVersion(bytes));
  if (!["run", "latest", "settled"].includes(row.name)) return row;
  const saved = decodeData(bytes);
  return encoded(encodeData({ ...saved, checkpoint: withOtherVersion(saved.checkpoint) }));
}

describe.each(files)("%s", (file) => {
  const fixture = JSON.parse(gunzipSync(readFileSync(join(FOLDER, file))).toString());
  const worker = useProbedWorker();

  async function load(change = (row) => row) {
    for (const { binding, name, dump } of fixture.objects) {
      await worker.object(binding, name).load({ ...dump, rows: dump.rows.map(change) });
    }
  }

  /** Delivers one more day with the stored secret, and returns the forecast beside a new tracker's. */
  async function carryOn({ id, secret, seenId, next, exported }) {
    const { trackers } = worker.client;
    expect(await trackers.deliver(id, secret, [next], { id: seenId })).toMatchObject({ duplicate: true });
    expect(await trackers.deliver(id, secret, [next])).toMatchObject({ added: 1 });
    await trackers.put("fresh", { ...exported.settings, series: [...exported.series, next] });
    return [await trackers.forecast(id), await trackers.forecast("fresh")];
  }

  beforeAll(async () => {
    const kv = await worker.miniflare.getKVNamespace("RESULTS");
    for (const { name, value, metadata } of fixture.kv) await kv.put(name, value, { metadata });
    await load();
  });

  test("what was finished reads as it did", async () => {
    const { jobs, trackers } = worker.client;
    expect(await jobs.get(fixture.finishedJob.id)).toMatchObject(fixture.finishedJob);
    expect((await trackers.list()).trackers.map(({ id }) => id)).toEqual(["model", "plain"]);
    for (const { id, forecast, exported } of fixture.trackers) {
      expect(await trackers.forecast(id)).toMatchObject(forecast);
      expect(await trackers.export(id)).toMatchObject(exported);
      for (const format of ["csv", "svg", "text"])
        expect(await trackers.render(id, { format })).not.toMatch(/NaN|undefined/);
    }
    expect(await (await worker.fetch("/v1/trackers/plain/forecast")).json()).toMatchObject(
      fixture.trackers[0].forecast,
    );
  });

  // A later release may compute other bits, so work that was begun by this one need only end up close.
  test("running jobs finish, and trackers go on", async () => {
    for (const { id, input } of fixture.runningJobs) {
      const { estimate } = await worker.client.jobs.follow(id);
      expectClose(estimate.beta, (await run("calibrate", input)).estimate.beta, 0.01);
    }
    for (const tracker of fixture.trackers) {
      const [own, fresh] = await carryOn(tracker);
      expect(own.lastDate).toBe(tracker.next.date);
      expectClose(own.forecast[0].median, fresh.forecast[0].median, 0.3);
    }
  });

  test("checkpoints that this release cannot read are rebuilt, to its own bits", async () => {
    await worker.setFaults({ alarmsLost: true });
    await load(outdated);
    const [own, fresh] = await carryOn(fixture.trackers[1]);
    expect(own).toEqual(fresh);
    for (const { id, input } of fixture.runningJobs) {
      const reading = () => worker.job(id).dump();
      while ((await reading()).rows.some(({ name }) => name === "input")) await worker.job(id).fire();
      const { bytes } = (await reading()).rows.find(({ name }) => name === "result");
      expect(JSON.parse(Buffer.from(bytes, "base64").toString())).toEqual(await run("calibrate", input));
    }
  });

  test("data of a later format is refused, not misread", async () => {
    const { dump } = fixture.objects.find(({ name }) => name === "plain");
    const rows = dump.rows.map((row) =>
      row.name === "format" ? { ...row, bytes: btoa(`${STORAGE_FORMAT + 1}`) } : row,
    );
    await worker.tracker("later").load({ ...dump, rows });
    await expectProblem(worker.fetch("/v1/trackers/later", { headers: bearer() }), 503, "newer-format");
  });
});
