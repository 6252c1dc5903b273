/** What a tracker's owner may read, and anyone if it is public. */

import * as z from "zod";
import type { Task } from "../../core/tasks/engine/contract.ts";
import { type Format, type Presentation, render } from "../../core/tasks/engine/render.ts";
import { TASKS } from "../../core/tasks/registry.ts";
import { progressSchema } from "../../core/tasks/schemas.ts";
import { countClient } from "../http/access.ts";
import { digest } from "../http/digest.ts";
import { formatResponse, formatsOf, presentationOf } from "../http/presentation.ts";
import type { Call, Description, Route } from "../http/route.ts";
import { ALL_FORMATS, presentationParameters } from "../reference/parameters.ts";
import { refusalOf } from "../storage/remote.ts";
import { idOf, idParameter, trackerAt } from "./address.ts";
import { presenterOf } from "./forecast.ts";
import { type Part, type Reading, readPublication } from "./publisher.ts";
import { forecastSchema, recordSchema } from "./schemas.ts";

type Forms = Extract<Reading, { json: string }>;

/** As long as KV itself may be stale. */
const PUBLIC_CACHE_SECONDS = 60;
/** Slices of an update that a request waits for: about ten seconds. */
const MOST_SLICES = 100;

async function readObject(call: Call, part: Part): Promise<Reading> {
  if (call.owner === "") await countClient(call.env.LIMITER, call.request);
  for (let slices = 1; ; slices++) {
    const reading = await trackerAt(call).read(call.owner, part);
    if (!("progress" in reading) || slices >= MOST_SLICES) return reading;
  }
}

async function read(call: Call, part: Part): Promise<Reading> {
  const published = call.owner === "" ? await readPublication(call.env, idOf(call)) : undefined;
  if (!published) return readObject(call, part);
  if (published.isSettled) return published[part];
  // The object has only just written, so it is awake. If it is busy or the reader is over the limit, KV will do.
  return readObject(call, part).catch(() => published[part]);
}

function bodyOf(forms: Forms, task: Task, presentation: Presentation): string {
  const { format, chart } = presentation;
  const ready = format === "text" || (format === "svg" && chart !== undefined) ? undefined : forms[format];
  return ready ?? render(task, JSON.parse(forms.json), presentation);
}

async function cacheable({ owner, request }: Call, body: string, format: Format): Promise<Response> {
  const etag = `"${await digest(body)}"`;
  const headers = {
    etag,
    "cache-control": owner === "" ? `public, max-age=${PUBLIC_CACHE_SECONDS}` : "private, no-cache",
    vary: "Accept, Authorization",
  };
  const held = request.headers.get("if-none-match") ?? "";
  const isUnchanged = held === "*" || held.includes(etag);
  return isUnchanged ? new Response(null, { status: 304, headers }) : formatResponse(body, format, headers);
}

function readerRoute(
  part: Part,
  presenter: ((forms: Forms) => Task) | undefined,
  describe: () => Omit<Description, "tag">,
): Route {
  return {
    method: "GET",
    path: `/v1/trackers/:id/${part}`,
    access: "reader",
    async handle(call) {
      const reading = await read(call, part);
      if ("problem" in reading) throw refusalOf(reading.problem);
      if ("progress" in reading)
        return Response.json(reading, { status: 202, headers: { "retry-after": "1" } });
      if (!presenter) return cacheable(call, reading.json, "json");
      const task = presenter(reading);
      const presentation = presentationOf(call.context, task);
      return cacheable(call, bodyOf(reading, task, presentation), presentation.format);
    },
    describe() {
      const description = describe();
      const answers = {
        ...description.answers,
        304: { description: "It still has the ETag in If-None-Match." },
      };
      return { ...description, tag: "Trackers", answers };
    },
  };
}

const seriesTask = TASKS.series as Task;

export const readerRoutes: Route[] = [
  readerRoute(
    "forecast",
    ({ hasModel }) => presenterOf(hasModel === true),
    () => ({
      operationId: "getTrackerForecast",
      summary: "A tracker's forecast: up to date for its owner, as last published for anyone else.",
      parameters: [idParameter, ...presentationParameters()],
      answers: {
        200: { description: "The forecast.", schema: forecastSchema, formats: ALL_FORMATS },
        202: { description: "It is being made: ask again.", schema: z.object({ progress: progressSchema }) },
      },
    }),
  ),
  readerRoute(
    "series",
    () => seriesTask,
    () => ({
      operationId: "getTrackerSeries",
      summary: "A tracker's counts, as now stored.",
      parameters: [idParameter, ...presentationParameters(seriesTask)],
      answers: {
        200: { description: "The series.", schema: seriesTask.output, formats: formatsOf(seriesTask) },
      },
    }),
  ),
  readerRoute("record", undefined, () => ({
    operationId: "getTrackerRecord",
    summary: "How a tracker's forecasts have fared against the naive forecast.",
    parameters: [idParameter],
    answers: { 200: { description: "The record.", schema: recordSchema } },
  })),
];
