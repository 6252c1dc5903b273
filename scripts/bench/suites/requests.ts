/** Whole requests in workerd, for every task at its defaults on a year of daily counts. `TASKS=a,b` picks some. */

import type { Cell } from "../../../core/base/tables.ts";
import { run } from "../../../core/index.ts";
import { median } from "../../../core/math/summary.ts";
import type { Point } from "../../../core/series/types.ts";
import { decodeCheckpoint } from "../../../core/tasks/engine/checkpoint.ts";
import { Execution } from "../../../core/tasks/engine/execution.ts";
import { findTask, type TaskName } from "../../../core/tasks/registry.ts";
import { type RunningWorker, startWorker } from "../../workerd/serve.ts";
import { CAN_READ_CPU, cpuSoFar } from "../../workerd/usage.ts";
import { cpuMilliseconds, printTable } from "../measure.ts";
import { OUTBREAK, yearOfCounts } from "../year.ts";

const FRESH_ISOLATES = 3;
const WARM_UP_REQUESTS = 60;
const TIMED_REQUESTS = 200;

/** Reads the body and answers: what the runtime itself costs. */
const EMPTY_WORKER = `export class Account {} export class Job {} export class Tracker {}
export default { fetch: async (request) => Response.json({ bytes: (await request.arrayBuffer()).byteLength }) };`;

interface Step {
  cpu: number;
  checkpoint?: string;
}

async function inputs(series: Point[]): Promise<Record<TaskName, object>> {
  const { model, population } = OUTBREAK;
  const fit = { model, population, data: { cases: series } };
  const { levels, forecast } = await run("forecast", { series: series.slice(0, -28) });
  return {
    series: { series },
    forecast: { series },
    nowcast: findTask("nowcast").example(),
    rt: { series },
    onset: { series },
    smooth: { series },
    simulate: { model, population, days: series.length },
    score: { series, levels, forecast },
    calibrate: fit,
    likelihood: findTask("likelihood").example(),
    assimilate: fit,
    compare: { models: ["sir", "seir"], population, data: fit.data },
    landscape: fit,
    sensitivity: fit,
    identify: fit,
    backtest: { series },
  };
}

/** Straight to the Worker, past the local stand-ins for Cloudflare's own routing. */
const start = (entry?: string): Promise<RunningWorker> =>
  startWorker({
    entry,
    vars: { WARM_UP: true },
    assets: false,
    overrides: { unsafeDirectSockets: [{ host: "127.0.0.1", port: 0 }] },
  });

async function step(worker: RunningWorker, task: string, fields: object): Promise<Step> {
  const url = new URL(`/v1/${task}`, await worker.miniflare.unsafeGetDirectURL());
  const init = { method: "POST", body: JSON.stringify(fields), headers: { "accept-encoding": "identity" } };
  const before = await cpuSoFar(worker);
  const response = await fetch(url, init);
  const body = await response.json();
  if (!response.ok) throw new Error(`${task}: ${body.detail}`);
  const cpu = (await cpuSoFar(worker)) - before;
  return { cpu, checkpoint: response.status === 202 ? body.checkpoint : undefined };
}

async function chain(worker: RunningWorker, task: string, input: object, first?: Step): Promise<Step[]> {
  const steps = [first ?? (await step(worker, task, input))];
  for (let { checkpoint } = steps[0]; checkpoint; { checkpoint } = steps[steps.length - 1]) {
    steps.push(await step(worker, task, { checkpoint }));
  }
  return steps;
}

/** Whole chains, until they hold that many requests. */
async function chains(
  worker: RunningWorker,
  task: string,
  input: object,
  requests: number,
): Promise<number[]> {
  const times: number[] = [];
  while (times.length < requests) times.push(...(await chain(worker, task, input)).map(({ cpu }) => cpu));
  return times;
}

/** Reading a checkpoint, checking and planning its input again, and writing it, timed in this process. */
function checkpointCpu(task: string, checkpoint: string): Promise<number> {
  const bytes = Buffer.from(checkpoint, "base64");
  return cpuMilliseconds(() => {
    const text = Buffer.from(
      Execution.resume(findTask(task), decodeCheckpoint(bytes)).checkpointBytes(),
    ).toString("base64");
    return Buffer.from(JSON.parse(`"${text}"`), "base64");
  });
}

const round = (value: number): number => Number(value.toFixed(1));

async function measure(task: string, input: object, startUps: number[], entry?: string): Promise<Cell[]> {
  const firsts: number[] = [];
  for (;;) {
    const worker = await start(entry);
    try {
      startUps.push(await cpuSoFar(worker));
      const first = await step(worker, task, input);
      if (firsts.push(first.cpu) < FRESH_ISOLATES) continue;
      const cold = await chain(worker, task, input, first);
      await chains(worker, task, input, WARM_UP_REQUESTS - cold.length);
      const warm = (await chains(worker, task, input, TIMED_REQUESTS)).sort((a, b) => a - b);
      const times = [
        median(warm),
        warm[Math.ceil(0.99 * warm.length) - 1],
        median(firsts),
        Math.max(...cold.map(({ cpu }) => cpu)),
      ];
      const held = cold.flatMap(({ checkpoint }) => checkpoint ?? []).sort((a, b) => a.length - b.length);
      const row = [task, cold.length, ...times.map(round)];
      if (held.length === 0) return [...row, null, null];
      const share = (await checkpointCpu(task, held[held.length >> 1])) / median(warm);
      return [...row, Math.round(held[held.length - 1].length / 1000), `${Math.round(100 * share)}%`];
    } finally {
      await worker.stop();
    }
  }
}

if (CAN_READ_CPU) {
  const chosen = process.env.TASKS?.split(",");
  const series = await yearOfCounts();
  const [startUps, emptyStartUps]: number[][] = [[], []];
  const rows = [await measure("empty-worker", { series }, emptyStartUps, EMPTY_WORKER)];
  for (const [task, input] of Object.entries(await inputs(series))) {
    if (chosen?.includes(task) ?? true) rows.push(await measure(task, input, startUps));
  }
  printTable(
    "Whole requests in workerd: ms of CPU on the request thread, HTTP included",
    [
      "task",
      "requests",
      "warm median",
      "warm p99",
      "first",
      "worst of first run",
      "checkpoint kB",
      "its share",
    ],
    rows,
  );
  console.log(
    `Start-up took ${Math.round(median(startUps) - median(emptyStartUps))} ms of CPU more than the empty Worker's.`,
  );
} else {
  console.log(
    "\nWhole requests in workerd: absent, as another process's CPU time is read from Linux's /proc.",
  );
}
