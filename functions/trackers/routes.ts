import * as z from "zod";
import type { Task } from "../../core/tasks/engine/contract.ts";
import { parseOptions } from "../../core/tasks/engine/options.ts";
import { validate } from "../../core/tasks/engine/validate.ts";
import { findTask, TASKS } from "../../core/tasks/registry.ts";
import { seriesOptionsSchema } from "../../core/tasks/schemas.ts";
import { readFields } from "../http/body.ts";
import type { Call, Parameter, Route } from "../http/route.ts";
import { streamedResponse } from "../http/stream.ts";
import { accountOf } from "../services.ts";
import { idOf, idParameter, trackerAt } from "./address.ts";
import { deliverySchema } from "./delivery.ts";
import { readerRoutes } from "./reader-routes.ts";
import { exportSchema, listSchema, receiptSchema, secretSchema, statusSchema } from "./schemas.ts";
import { parseTrackerRequest, settingsSchema } from "./settings.ts";
import { readEnvelope } from "./webhook.ts";

const DAY_SECONDS = 86_400;

const rotationSchema = z.strictObject({
  graceSeconds: z
    .int()
    .min(0)
    .max(30 * DAY_SECONDS)
    .default(DAY_SECONDS)
    .describe("How long the old secret stays valid."),
});

const list: Route = {
  method: "GET",
  path: "/v1/trackers",
  access: "key",
  handle: async ({ env, owner }) => Response.json(await accountOf(env, owner).listTrackers()),
  describe: () => ({
    operationId: "listTrackers",
    tag: "Trackers",
    summary: "The key's trackers.",
    answers: { 200: { description: "In order of id.", schema: listSchema } },
  }),
};

const put: Route = {
  method: "PUT",
  path: "/v1/trackers/:id",
  access: "key",
  async handle(call) {
    const request = parseTrackerRequest(await readFields(call.request));
    const status = await trackerAt(call).put(call.owner, idOf(call), request);
    return Response.json(status, { status: status.secret === undefined ? 200 : 201 });
  },
  describe: () => ({
    operationId: "putTracker",
    tag: "Trackers",
    summary: "Make a tracker, or replace its settings.",
    parameters: [idParameter],
    body: {
      schema: z.union(["forecast", "assimilate"].map((name) => settingsSchema(findTask(name)))),
      example: { public: true, ...TASKS.forecast.example() },
    },
    answers: {
      200: { description: "Its settings were replaced.", schema: statusSchema },
      201: { description: "It was made.", schema: statusSchema.extend({ secret: secretSchema }) },
    },
  }),
};

const get: Route = {
  method: "GET",
  path: "/v1/trackers/:id",
  access: "key",
  handle: async (call) => Response.json(await trackerAt(call).status(call.owner)),
  describe: () => ({
    operationId: "getTracker",
    tag: "Trackers",
    summary: "A tracker's settings and state.",
    parameters: [idParameter],
    answers: { 200: { description: "The status.", schema: statusSchema } },
  }),
};

function webhookHeader(name: string, description: string): Parameter {
  return { name: `webhook-${name}`, in: "header", description, schema: z.string(), required: true };
}

const deliver: Route = {
  method: "POST",
  path: "/v1/trackers/:id/observations",
  access: "signature",
  async handle(call) {
    const { request } = call;
    const envelope = readEnvelope(request.headers);
    const query = parseOptions(TASKS.series as Task, new URL(request.url).searchParams);
    return Response.json(await trackerAt(call).deliver(envelope, request, query));
  },
  describe: () => ({
    operationId: "deliverObservations",
    tag: "Trackers",
    summary: "Add or revise counts, as JSON or a data file, signed as Standard Webhooks.",
    parameters: [
      idParameter,
      webhookHeader("id", "Names the delivery. One that has been seen is ignored."),
      webhookHeader("timestamp", "Unix seconds, within five minutes of now."),
      webhookHeader("signature", "v1, then the base64 HMAC-SHA256 of id.timestamp.body."),
      ...Object.entries(seriesOptionsSchema.shape).map(
        ([name, schema]): Parameter => ({ name, in: "query", description: schema.description ?? "", schema }),
      ),
    ],
    body: {
      schema: deliverySchema,
      example: { series: TASKS.forecast.example().series?.slice(-2) },
      takesFile: true,
    },
    answers: { 200: { description: "It is stored.", schema: receiptSchema } },
  }),
};

async function* exportPieces(call: Call, head: object): AsyncGenerator<string> {
  yield `${JSON.stringify(head).slice(0, -1)},"forecasts":[`;
  for (let after = 0; ; ) {
    const { forecasts, last } = await trackerAt(call).exportPage(call.owner, after);
    if (forecasts.length === 0) break;
    yield (after > 0 ? "," : "") + forecasts.join(",");
    after = last;
  }
  yield "]}\n";
}

const exportAll: Route = {
  method: "GET",
  path: "/v1/trackers/:id/export",
  access: "key",
  async handle(call) {
    return streamedResponse(
      exportPieces(call, await trackerAt(call).exportHead(call.owner)),
      "application/json",
    );
  },
  describe: () => ({
    operationId: "exportTracker",
    tag: "Trackers",
    summary: "A tracker's settings, counts, record and every forecast as it was issued.",
    parameters: [idParameter],
    answers: { 200: { description: "The data.", schema: exportSchema } },
  }),
};

const rotate: Route = {
  method: "POST",
  path: "/v1/trackers/:id/secret",
  access: "key",
  async handle(call) {
    const { graceSeconds } = validate(rotationSchema, await readFields(call.request));
    return Response.json(await trackerAt(call).rotateSecret(call.owner, graceSeconds));
  },
  describe: () => ({
    operationId: "rotateTrackerSecret",
    tag: "Trackers",
    summary: "Replace a tracker's secret.",
    parameters: [idParameter],
    body: { schema: rotationSchema, example: { graceSeconds: 3600 } },
    answers: { 200: { description: "The new secret.", schema: z.object({ secret: secretSchema }) } },
  }),
};

const remove: Route = {
  method: "DELETE",
  path: "/v1/trackers/:id",
  access: "key",
  async handle(call) {
    await trackerAt(call).delete(call.owner, idOf(call));
    return new Response(null, { status: 204 });
  },
  describe: () => ({
    operationId: "deleteTracker",
    tag: "Trackers",
    summary: "Delete a tracker and all its data.",
    parameters: [idParameter],
    answers: { 204: { description: "It is gone." } },
  }),
};

export const trackerRoutes: Route[] = [list, put, get, deliver, ...readerRoutes, exportAll, rotate, remove];
