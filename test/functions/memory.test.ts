import { expect, test } from "vitest";
import { brokenLimits } from "../../scripts/workerd/probe.ts";
import { peakMemory } from "../../scripts/workerd/usage.ts";
import { FILTER_SETTINGS, wave } from "../support/outbreak.ts";
import { useProbedWorker } from "../support/worker.ts";

const MEGABYTE = 1024 * 1024;
const worker = useProbedWorker({ overrides: { inspectorPort: 0 } });

test("a cloud of 20,000 particles fits the default quotas, rows of 2 MB and half of 128 MB", async () => {
  const { jobs, trackers } = worker.client;
  const [settings, series] = [{ ...FILTER_SETTINGS, particles: 20_000 }, wave(16)];
  const peak = await peakMemory(worker, async () => {
    const { forecast } = await jobs.run("assimilate", { ...settings, data: { cases: series } });
    const { secret } = await trackers.put("large", { ...settings, series: series.slice(0, -1) });
    await trackers.forecast("large");
    await trackers.deliver("large", secret, series.slice(-1));
    expect((await trackers.forecast("large")).forecast).toEqual(forecast);
  });
  expect(peak).toBeGreaterThan(10 * MEGABYTE);
  expect(peak).toBeLessThan(64 * MEGABYTE);
  const meters = await worker.meters();
  expect(meters.largestRow, "the checkpoint was large enough to be cut").toBeGreaterThan(1e6);
  expect(brokenLimits(meters)).toEqual([]);
});
