import { describe, expect, test } from "vitest";
import { createClient } from "../../client/index.ts";
import { render, run } from "../../core/index.ts";
import { TASK_LIST } from "../../core/tasks/registry.ts";
import { SMALL_OUTBREAK } from "../support/chain-binomial.ts";
import { cli } from "../support/cli.ts";
import { bootstrapInput, FILTER_SETTINGS, toCsv, wave } from "../support/outbreak.ts";
import { bearer, eventually, expectProblem, KEY, OTHER_KEY, useProbedWorker } from "../support/worker.ts";

const worker = useProbedWorker({ vars: { SLICE_WORK: 3000 } });
const series = wave(40);
const ENDLESS = bootstrapInput(2000);

const submit = (body, headers = {}) =>
  worker.fetch("/v1/jobs", {
    method: "POST",
    body: JSON.stringify(body),
    headers: { ...bearer(), ...headers },
  });
const entryNames = async (id) => (await worker.job(id).dump()).rows.map(({ name }) => name);

/** A job that has done some slices, and whose alarm is now lost. */
async function stalledJob(input, slices) {
  await worker.setFaults({ alarmsLost: true });
  const { id } = await worker.client.jobs.submit("calibrate", input);
  for (let slice = 0; slice < slices; slice++) await worker.job(id).fire();
  return id;
}

async function replaceEntries(id, change) {
  const dump = await worker.job(id).dump();
  await worker.job(id).load({ ...dump, rows: dump.rows.flatMap(change) });
}

test.each(TASK_LIST.map((task) => [task.name, task]))(
  "a job of %s gives the library's bits",
  async (name, task) => {
    const result = await worker.client.jobs.run(name, task.example());
    expect(JSON.stringify(result)).toBe(JSON.stringify(await run(name, task.example())));
  },
);

test("a for-each spreads over several objects, to the bits of one loop", async () => {
  const fractions = [];
  const onProgress = ({ fraction }) => fractions.push(fraction);
  const result = await worker.client.jobs.run("calibrate", bootstrapInput(40), { onProgress });
  expect(JSON.stringify(result)).toBe(JSON.stringify(await run("calibrate", bootstrapInput(40))));
  const lanes = Object.keys((await worker.meters()).objectCalls).filter((name) => name.includes("/lane/"));
  expect(lanes).toHaveLength(6);
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
});

test("the starts of if2 and the chains of pmcmc spread too, to the library's bits", async () => {
  const method = [
    { name: "if2", particles: 100, iterations: 8, restarts: 3 },
    { name: "pmcmc", particles: 50, iterations: 40, draws: 40 },
  ];
  const input = { ...SMALL_OUTBREAK, fit: { beta: [0, 4] }, method, horizon: 2 };
  await worker.meters();
  const result = await worker.client.jobs.run("calibrate", input);
  expect(JSON.stringify(result)).toBe(JSON.stringify(await run("calibrate", input)));
  const lanes = Object.keys((await worker.meters()).objectCalls).filter((name) => name.includes("/lane/"));
  expect(lanes.length).toBeGreaterThan(2);
});

test("many places are stored in pages, and read as the library's bytes in every form", async () => {
  const locations = Array.from({ length: 60 }, (_, index) => ({
    location: `Place ${index}`,
    series: wave(index === 3 ? 1 : 30 + (index % 2)),
  }));
  const input = { locations, horizon: 60 };
  const { id } = await worker.client.jobs.submit("forecast", input);
  const expected = await run("forecast", input);
  expect(await worker.client.jobs.follow(id)).toEqual(expected);
  expect(await entryNames(id)).toContain("page/1");
  for (const format of ["json", "csv", "svg", "text"]) {
    expect(await worker.client.jobs.render(id, { format })).toBe(render("forecast", expected, { format }));
  }
  const faulty = { locations: locations.with(5, { location: "Five", series: [{ date: "soon", value: 1 }] }) };
  await expect(worker.client.jobs.submit("forecast", faulty)).rejects.toThrow("locations[5].series[0].date");
});

test("a job takes a data file, and gives its result in any form", async () => {
  const file = toCsv(series);
  const { id } = await worker.client.jobs.submit("forecast", { horizon: 7 }, { file });
  const expected = await run("forecast", { horizon: 7 }, { file });
  expect(await worker.client.jobs.follow(id)).toEqual(expected);
  for (const format of ["json", "csv", "svg", "text"]) {
    expect(await worker.client.jobs.render(id, { format })).toBe(render("forecast", expected, { format }));
  }
  const asked = await worker.fetch(`/v1/jobs/${id}?format=csv`, { headers: bearer() });
  expect(await asked.text()).toBe(render("forecast", expected, { format: "csv" }));
});

test("progress comes as server-sent events, the last named after the ending", async () => {
  const accepted = await submit({ task: "calibrate", input: bootstrapInput(20) });
  expect(accepted.status).toBe(202);
  const response = await worker.fetch(`${accepted.headers.get("location")}/events`, { headers: bearer() });
  expect(response.headers.get("content-type")).toBe("text/event-stream");
  expect(await response.text()).toMatch(/^(event: progress\ndata: .+\n\n|:\n\n)*event: done\ndata: .+\n\n$/);
});

test("bad input is refused before the 202", async () => {
  const misnamed = { ...FILTER_SETTINGS, data: { cases: series }, fit: ["bta"] };
  await expectProblem(submit({ task: "assimilate", input: misnamed }), 400);
  await expectProblem(submit({ task: "forecast", input: { series, horizon: -1 } }), 400, "invalid-input");
  await expectProblem(submit({ task: "simulate", input: { model: "sier", days: 5 } }), 400);
  await expectProblem(submit({ task: "forecast", input: { series: series.slice(0, 2) } }), 400, "too-short");
  await expectProblem(submit({ task: "calibrate", input: { ...ENDLESS, fit: ["bta"] } }), 400);
  const tracking = { ...FILTER_SETTINGS, data: { cases: series }, calibration: true, fit: ["bta"] };
  await expectProblem(submit({ task: "assimilate", input: tracking }), 400);
  await expectProblem(submit({ task: "forcast", input: { series } }), 400, "unknown-task");
  await expectProblem(submit({ task: "forecast" }), 400, "invalid-input");
});

test("an Idempotency-Key names one job of one input, for one key", async () => {
  const options = { idempotencyKey: "nightly" };
  const again = (client) => client.jobs.submit("forecast", { series }, options);
  const [first, second] = await Promise.all([again(worker.client), again(worker.client)]);
  expect(second).toMatchObject({ id: first.id, createdAt: first.createdAt });
  expect((await again(createClient({ baseUrl: worker.url, key: OTHER_KEY }))).id).not.toBe(first.id);
  const changed = submit({ task: "forecast", input: { series, seed: 2 } }, { "idempotency-key": "nightly" });
  await expectProblem(changed, 422, "idempotency-key-reused");
});

test("a job belongs to its key", async () => {
  const { id } = await worker.client.jobs.submit("forecast", { series });
  await worker.client.jobs.follow(id);
  for (const [method, part] of [
    ["GET", ""],
    ["GET", "/events"],
    ["GET", "/result"],
    ["DELETE", ""],
  ]) {
    const path = `/v1/jobs/${id}${part}`;
    await expectProblem(worker.fetch(path, { method, headers: bearer(OTHER_KEY) }), 404, "unknown-job");
    await expectProblem(worker.fetch(path, { method }), 401, "missing-key");
  }
});

test("a cancelled job stops, even while its lanes work", async () => {
  const { id } = await worker.client.jobs.submit("calibrate", ENDLESS);
  await eventually(async () => expect(await entryNames(id)).toContain("spread"));
  const cancelled = await worker.client.jobs.cancel(id);
  await worker.job(id).fire();
  expect(await worker.client.jobs.get(id)).toEqual({ ...cancelled, status: "cancelled" });
  expect(await entryNames(id)).toEqual(["format", "job"]);
  await expect(worker.client.jobs.follow(id)).rejects.toThrow("cancelled");
});

test("a result is read from KV, or from the object when KV fails", async () => {
  const { id } = await worker.client.jobs.submit("forecast", { series });
  const result = await worker.client.jobs.follow(id);
  const callsOfARead = async () => {
    await worker.meters();
    expect((await worker.client.jobs.get(id)).result).toEqual(result);
    return (await worker.meters()).objectCalls[worker.job(id).name] ?? 0;
  };
  await eventually(async () => expect(await callsOfARead()).toBe(0));
  await worker.setFaults({ kvDown: true });
  expect(await callsOfARead()).toBe(1);
});

describe("the command line", () => {
  const file = toCsv(wave(60));
  const remote = () => ["--remote", worker.url];
  const backtest = (more, env = {}) =>
    cli(["backtest", "-", "--origins", "3", "--json", ...remote(), ...more], { input: file, env });
  const expected = async () => `${JSON.stringify(await run("backtest", { origins: 3 }, { file }))}\n`;

  test("with a key, --remote submits a job, which can be fetched again", async () => {
    const { stdout, stderr } = await backtest([], { EPIEDGE_KEY: KEY });
    expect(stdout).toBe(await expected());
    const [, id] = stderr.match(/epiedge job (\S+)/);
    expect((await cli(["job", id, "--json", "--key", KEY, ...remote()])).stdout).toBe(stdout);
  });

  test("without one it chains stateless requests", async () => {
    expect(await backtest([])).toEqual({ code: 0, stdout: await expected(), stderr: "" });
  });

  test("a refusal exits with 2 and the server's words", async () => {
    expect(await backtest(["--key", "wrong"])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/key/),
    });
  });
});

describe("when things go wrong", () => {
  const input = bootstrapInput(12);

  test("alarms that fire twice change nothing", async () => {
    await worker.setFaults({ alarmsTwice: true });
    const { id } = await worker.client.jobs.submit("calibrate", input);
    expect(await worker.client.jobs.follow(id)).toEqual(await run("calibrate", input));
    await worker.job(id).fire();
    const settled = await worker.job(id).dump();
    await worker.job(id).fire();
    expect(await worker.job(id).dump()).toEqual(settled);
  });

  test("a stalled job starts again when it is read", async () => {
    const id = await stalledJob(input, 0);
    const dump = await worker.job(id).dump();
    await worker.setFaults({});
    // Under another name it has certainly no alarm.
    const copy = "0".repeat(32);
    await worker.job(copy).load(dump);
    expect(await worker.client.jobs.follow(copy)).toEqual(await run("calibrate", input));
    await worker.client.jobs.cancel(id);
  });

  test("a checkpoint that no longer fits is rebuilt from the input", async () => {
    const id = await stalledJob(input, 2);
    expect(await entryNames(id)).toContain("checkpoint");
    await replaceEntries(id, (row) =>
      row.name === "checkpoint" ? { ...row, bytes: row.bytes.slice(0, 80) } : row,
    );
    await worker.setFaults({});
    expect(await worker.client.jobs.follow(id)).toEqual(await run("calibrate", input));
  });

  test("a step that keeps throwing fails the job, with the reason", async () => {
    const id = await stalledJob(input, 0);
    await replaceEntries(id, (row) => (row.name === "input" ? { ...row, bytes: btoa("{") } : row));
    await worker.setFaults({});
    await expect(worker.client.jobs.follow(id)).rejects.toThrow(/A step kept failing: .*JSON/);
    await expectProblem(worker.fetch(`/v1/jobs/${id}/result`, { headers: bearer() }), 409, "no-result");
  });

  test("so does one that keeps being killed", async () => {
    const id = await stalledJob(input, 1);
    await worker.job(id).fire(4);
    const { status, error } = await worker.client.jobs.get(id);
    expect([status, error.code]).toEqual(["failed", "step-failed"]);
    expect(error.detail).toContain("CPU or memory");
  });
});
