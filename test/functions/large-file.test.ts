import { expect, onTestFinished, test, vi } from "vitest";
import { dateAfter, valuesOf } from "../support/series.ts";
import { startWorker } from "../support/worker.ts";

const DAYS = 1000;
const PLACES = 330;
/** Local workerd has no memory limit, so its heap gets one. The rest of 128 MB is left for buffers. */
const HEAP_FLAGS = "--max-old-space-size=80 --max-semi-space-size=4";

test("a 10 MB long file, its counts nearly all different, reads within the Worker's memory", async () => {
  const count = (place, day) => (place * 104_729 + day * 7_654_321) % 9_999_991;
  const dates = Array.from({ length: DAYS }, (_, day) => dateAfter("2020-01-01", day));
  const rowsOf = (place) =>
    dates.map((date, day) => `${date},Region ${place},${count(place, day)},${day % 50}\n`).join("");
  const body = `date,region,cases,deaths\n${Array.from({ length: PLACES }, (_, place) => rowsOf(place)).join("")}`;
  expect(body.length).toBeGreaterThan(10 * 1024 * 1024);

  vi.stubEnv("MINIFLARE_WORKERD_V8_FLAGS", HEAP_FLAGS);
  const worker = await startWorker({ assets: false }).finally(() => vi.unstubAllEnvs());
  onTestFinished(() => worker.stop());
  const response = await worker.fetch("/v1/series?location=region+7&column=cases", { method: "POST", body });
  expect(valuesOf(await response.json())).toEqual(dates.map((_, day) => count(7, day)));
});
