import { expect, test } from "vitest";
import { createClient } from "../../client/index.ts";
import { run } from "../../core/index.ts";
import { TASKS } from "../../core/tasks/registry.ts";
import { useWorker } from "../support/worker.ts";

const entry = `import { app } from "./index.js";
export default new app.constructor().route("/epi", app).get("/own", (context) => context.text("mine"));`;
const worker = useWorker({ entry, assets: false, overrides: { durableObjects: {}, kvNamespaces: {} } });

test("a Worker without bindings can mount the app and run tasks", async () => {
  const input = TASKS.series.example();
  const client = createClient({ baseUrl: `${worker.url}/epi/` });
  expect(await client.run("series", input)).toEqual(await run("series", input));
});

test("its own routes are left alone", async () => {
  const response = await worker.fetch("/own");
  expect(await response.text()).toBe("mine");
  expect(response.headers.has("access-control-allow-origin")).toBe(false);
});
