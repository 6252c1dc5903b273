/**
 * Runs the tasks while the isolate starts, which may take a second, so that its first requests, which may
 * take 10 ms, find their code compiled.
 */

import type { Hono } from "hono";
import { toCsv } from "../core/base/tables.ts";
import { EXAMPLE_POPULATION, exampleSeries } from "../core/forecast/example.ts";
import { BUILT_IN_MODELS } from "../core/models/index.ts";
import type { Task } from "../core/tasks/engine/contract.ts";
import { REQUEST_WORK } from "../core/tasks/engine/execution.ts";
import { interpretBody, openExecution } from "../core/tasks/engine/open.ts";
import { render } from "../core/tasks/engine/render.ts";
import { findTask, TASK_LIST } from "../core/tasks/registry.ts";
import type { Env } from "./environment.ts";

const MOST_STEPS = 3;
const FORECASTS = 6;

/** As a chain of requests would, as far as start-up allows: a Request or Response can have no body yet. */
async function rehearse(task: Task, first: string, mostSteps = MOST_STEPS): Promise<void> {
  for (let steps = 0, body = first; steps < mostSteps; steps++) {
    const execution = await openExecution(task, interpretBody(task, new TextEncoder().encode(body)));
    if (execution.advance(REQUEST_WORK)) {
      render(task, execution.result(), { format: "json" });
      return;
    }
    body = JSON.stringify({ checkpoint: execution.checkpoint(), progress: execution.progress() });
  }
}

export async function warmUp(app: Hono<{ Bindings: Env }>): Promise<void> {
  await app.request("/v1/forecast", { method: "OPTIONS" });
  const series = exampleSeries();
  const file = toCsv(
    ["date", "cases"],
    series.map(({ date, value }) => [date, value]),
  );
  const fit = JSON.stringify({ model: "seir", population: EXAMPLE_POPULATION, data: { cases: series } });
  for (let round = 0; round < FORECASTS; round++) {
    await rehearse(findTask("forecast"), round % 2 === 0 ? file : JSON.stringify({ series }));
  }
  for (const name of ["rt", "smooth", "onset"]) await rehearse(findTask(name), JSON.stringify({ series }));
  for (const name of ["calibrate", "assimilate"]) await rehearse(findTask(name), fit);
  for (const model of BUILT_IN_MODELS.keys())
    await rehearse(findTask("simulate"), JSON.stringify({ model, days: 30 }));
  for (const task of TASK_LIST) await rehearse(task, JSON.stringify(task.example()), 1);
}
