import { describe, expect, test } from "vitest";
import { render, run } from "../../core/index.ts";
import { brokenLimits } from "../../scripts/workerd/probe.ts";
import { expectClose } from "../support/close.ts";
import { FILTER_SETTINGS, pointsOf, wave } from "../support/outbreak.ts";
import { noteCodes } from "../support/tasks.ts";
import { bearer, eventually, expectProblem, OTHER_KEY, useProbedWorker } from "../support/worker.ts";

const worker = useProbedWorker();
const series = wave(60);
const put = (id, body, key?) =>
  worker.fetch(`/v1/trackers/${id}`, { method: "PUT", body: JSON.stringify(body), headers: bearer(key) });

test("a tracker's forecast is the forecast task's, and its secret is shown once", async () => {
  const settings = { population: 50_000, horizon: 10, location: "Town" };
  const made = await put("plain", { series, ...settings });
  expect([made.status, (await made.json()).secret]).toEqual([201, expect.stringMatching(/^whsec_/)]);
  const expected = await run("forecast", { series, ...settings });
  for (const format of ["json", "csv", "svg", "text"]) {
    expect(await worker.client.trackers.render("plain", { format })).toBe(
      render("forecast", expected, { format }),
    );
  }
  expect(await worker.client.trackers.series("plain")).toEqual(await run("series", { series }));

  const changed = await put("plain", { horizon: 3 });
  expect(changed.status).toBe(200);
  expect(await worker.client.trackers.forecast("plain")).toEqual(
    await run("forecast", { series, horizon: 3 }),
  );
  const later = [
    await changed.json(),
    await worker.client.trackers.get("plain"),
    await worker.client.trackers.export("plain"),
  ];
  expect(JSON.stringify(later)).not.toContain("whsec_");
});

test("a model's forecast is the assimilate task's, with the naive forecast beside it", async () => {
  const { trackers } = worker.client;
  await trackers.put("beds", { ...FILTER_SETTINGS, output: "infectious", series });
  const { checkpoint: _kept, ...expected } = await run("assimilate", {
    ...FILTER_SETTINGS,
    data: { infectious: series },
  });
  const { baseline, ...forecast } = await trackers.forecast("beds");
  expect(forecast).toEqual({ ...expected, target: "infectious", period: "day", observed: series });
  expect(baseline).toEqual((await run("forecast", { series, horizon: 7 })).baseline);
  expect(await trackers.render("beds", { format: "csv" })).toContain(",infectious,");
  expect(await trackers.render("beds", { format: "svg" })).toMatch(/^<svg/);
  await expect(trackers.put("beds", { ...FILTER_SETTINGS, column: "admitted" })).rejects.toThrow(
    "set output",
  );
});

test("bad settings are refused, and leave nothing behind", async () => {
  const offGrid = { step: "week", series: pointsOf([1, 2], 3) };
  for (const body of [
    { horizn: 3 },
    { horizon: 0 },
    { model: "sier" },
    { model: "seir", horizon: 0 },
    { model: "seir", fit: ["bta"] },
    { model: "seir", fit: ["bta"], calibration: true },
    { model: "seir", calibration: { fit: ["bta"] } },
    { weeksEnding: ["2024-03-09"] },
    offGrid,
  ]) {
    await expectProblem(put("refused", body), 400);
  }
  await expectProblem(put("no%20spaces", {}), 400, "invalid-input");
  expect(JSON.stringify(await worker.client.trackers.list())).not.toContain("refused");
  expect((await worker.tracker("refused").dump()).rows).toEqual([]);
});

test("a tracker with too few counts says why it has no forecast", async () => {
  const { secret } = await worker.client.trackers.put("young");
  const read = () => worker.fetch("/v1/trackers/young/forecast", { headers: bearer() });
  expect((await expectProblem(read(), 409, "no-forecast")).detail).toContain("no counts yet");
  await worker.client.trackers.deliver("young", secret, series.slice(0, 2));
  await expectProblem(read(), 409, "no-forecast");
  await worker.client.trackers.deliver("young", secret, series.slice(2));
  expect((await read()).status).toBe(200);
});

test("counts that are neither daily nor weekly get a warning", async () => {
  await worker.client.trackers.put("fortnightly", { series: wave(20, 14) });
  expect(noteCodes(await worker.client.trackers.forecast("fortnightly"))).toContain("step-assumed");
});

test("a tracker that learns completeness reports the values it used, and forecasts as if given them", async () => {
  const { trackers } = worker.client;
  const completeness = [0.4, 0.7, 0.9, 0.95];
  const reportAt = (known) =>
    pointsOf(
      series
        .slice(0, known)
        .map(({ value }, at) => Math.round(100 * value * (completeness[known - 1 - at] ?? 1))),
    );
  const { secret } = await trackers.put("late", { series: reportAt(30), learnCompleteness: true });
  expect(noteCodes(await trackers.forecast("late"))).toContain("completeness-not-learnt");
  for (let known = 31; known <= 35; known++) await trackers.deliver("late", secret, reportAt(known));
  const { notes, ...forecast } = await trackers.forecast("late");
  const { notes: _notes, ...given } = await run("forecast", { series: reportAt(35), completeness });
  expect(forecast).toEqual({ ...given, completeness });
  expect(noteCodes({ notes })).toContain("completeness-learnt");
  expect((await trackers.get("late")).completeness).toEqual(completeness);
});

test("a private tracker is closed to strangers and to other keys", async () => {
  await worker.client.trackers.put("private", { series });
  const routes = [
    "GET ",
    "GET /forecast",
    "GET /series",
    "GET /record",
    "GET /export",
    "POST /secret",
    "PUT ",
    "DELETE ",
  ];
  for (const [method, part] of routes.map((route) => route.split(" "))) {
    const path = `/v1/trackers/private${part}`;
    await expectProblem(worker.fetch(path, { method }), 401);
    await expectProblem(worker.fetch(path, { method, headers: bearer("guess") }), 401, "wrong-key");
    await expectProblem(worker.fetch(path, { method, headers: bearer(OTHER_KEY) }), 403, "not-yours");
  }
  const others = await worker.fetch("/v1/trackers", { headers: bearer(OTHER_KEY) });
  expect(await others.json()).toEqual({ trackers: [] });
  expect((await worker.meters()).kvWrites).toEqual([]);
});

describe("a public tracker", () => {
  const path = "/v1/trackers/open/forecast";

  test("follows a burst of deliveries, and is then read from KV without waking its object", async () => {
    const { secret } = await worker.client.trackers.put("open", {
      series: series.slice(0, 50),
      public: true,
    });
    expect((await (await worker.fetch(path)).json()).lastDate).toBe(series[49].date);
    for (const point of series.slice(50)) await worker.client.trackers.deliver("open", secret, [point]);
    const expected = await run("forecast", { series });
    expect(await worker.client.trackers.forecast("open")).toEqual(expected);
    await eventually(async () => expect(await (await worker.fetch(path)).json()).toEqual(expected));
    expect(brokenLimits(await worker.meters())).toEqual([]);
    const kv = await worker.miniflare.getKVNamespace("RESULTS");
    await eventually(async () =>
      expect(await kv.get("tracker/open")).toContain(expected.forecast.at(-1).date),
    );
    const published = await kv.get("tracker/open", "json");
    await kv.put("tracker/open", JSON.stringify({ ...published, writtenAt: published.writtenAt - 60_000 }));
    await worker.meters();

    for (const format of ["csv", "svg", "text"]) {
      const response = await worker.fetch(`${path}?format=${format}`);
      expect(await response.text()).toBe(render("forecast", expected, { format }));
    }
    for (const part of ["series", "record"])
      expect((await worker.fetch(`/v1/trackers/open/${part}`)).status).toBe(200);
    expect((await worker.meters()).objectCalls.open).toBeUndefined();
  });

  test.each([
    ["plain", {}],
    ["model", FILTER_SETTINGS],
  ])(
    "is in KV when its PUT is answered, and fresh while the next write waits: %s",
    async (name, settings) => {
      await worker.setFaults({ alarmsLost: true });
      const [id, kv] = [`fresh-${name}`, await worker.miniflare.getKVNamespace("RESULTS")];
      const { secret } = await worker.client.trackers.put(id, {
        ...settings,
        series: series.slice(0, 20),
        public: true,
      });
      const published = await kv.get(`tracker/${id}`, "json");
      expect(JSON.parse(published.forecast.json).lastDate).toBe(series[19].date);
      await worker.client.trackers.deliver(id, secret, [series[20]]);
      // However slow this machine is, the old publication looks as if it had just been written.
      await kv.put(`tracker/${id}`, JSON.stringify({ ...published, writtenAt: Date.now() + 60_000 }));
      expect((await (await worker.fetch(`/v1/trackers/${id}/forecast`)).json()).lastDate).toBe(
        series[20].date,
      );
      await worker.client.trackers.delete(id);
    },
  );

  test("carries an ETag for each form, and cache headers", async () => {
    const { headers } = await worker.fetch(path);
    expect(headers.get("cache-control")).toBe("public, max-age=60");
    const held = { headers: { "if-none-match": headers.get("etag") } };
    expect((await worker.fetch(path, held)).status).toBe(304);
    expect((await worker.fetch(`${path}?format=csv`, held)).status).toBe(200);
    expect((await worker.fetch(path, { headers: bearer() })).headers.get("cache-control")).toContain(
      "private",
    );
  });

  test("is still served while KV is down", async () => {
    await worker.setFaults({ kvDown: true });
    expect((await worker.fetch(path)).status).toBe(200);
  });

  test("is gone for readers as soon as it is made private or deleted", async () => {
    await worker.client.trackers.put("open", {});
    await expectProblem(worker.fetch(path), 401);
    await worker.client.trackers.put("open", { public: true });
    const kv = await worker.miniflare.getKVNamespace("RESULTS");
    await eventually(async () => expect(await kv.get("tracker/open")).not.toBeNull());
    await worker.client.trackers.delete("open");
    await expectProblem(worker.fetch(path), 401);
    await expectProblem(worker.fetch(path, { headers: bearer() }), 404, "unknown-tracker");
    await eventually(async () => expect((await worker.tracker("open").dump()).rows).toEqual([]));
  });
});

test("each forecast is kept as issued, and scored against the counts as they now stand", async () => {
  const { trackers } = worker.client;
  const weeks = wave(34, 7);
  const settings = { horizon: 2, levels: [0.25, 0.5, 0.75] };
  const { secret } = await trackers.put("scored", { series: weeks.slice(0, 30), ...settings });
  expect(await trackers.record("scored")).toMatchObject({ forecasts: 0, overall: null });
  for (const point of weeks.slice(30)) await trackers.deliver("scored", secret, [point]);
  const revised = weeks.with(31, { ...weeks[31], value: 500 });
  await trackers.deliver("scored", secret, [revised[31]]);

  // The interval form of the score (Bracher et al. 2021), where the product sums pinball losses.
  const wis = ([low, median, high], count) =>
    (0.5 * Math.abs(count - median) + 0.25 * (high - low + 4 * Math.max(0, low - count, count - high))) / 1.5;
  const { forecasts, record, series: exported } = await trackers.export("scored");
  const sums = { scored: 0, own: 0, naive: 0, inside: 0 };
  for (let known = 30; known < 34; known++) {
    const { forecast, baseline } = await run("forecast", { series: weeks.slice(0, known), ...settings });
    expect(forecasts[known - 30].forecast.map(({ quantiles }) => quantiles)).toEqual(
      forecast.map(({ quantiles }) => quantiles),
    );
    for (const [ahead, { value }] of revised.slice(known, known + 2).entries()) {
      const { quantiles } = forecast[ahead];
      sums.scored++;
      sums.own += wis(quantiles, value);
      sums.naive += wis(baseline[ahead].quantiles, value);
      sums.inside += Number(quantiles[0] <= value && value <= quantiles[2]);
    }
  }
  expect([forecasts.length, exported]).toEqual([6, revised]);
  expect(record).toMatchObject({
    forecasts: 4,
    overall: { scored: 7, coverage50: sums.inside / 7, coverage95: null },
  });
  expectClose(record.overall.wis, sums.own / sums.scored, 1e-12);
  expectClose(record.overall.relativeWis, sums.own / sums.naive, 1e-12);
  expect(record.byWeeksAhead.map(({ scored }) => scored)).toEqual([4, 3]);
  expect(noteCodes(record)).toEqual(["short-record"]);
});
