import { build } from "esbuild";
import { expect, test } from "vitest";
import * as z from "zod";
import { createProgram } from "../../cli/program.ts";
import * as client from "../../client/index.ts";
import * as library from "../../core/index.ts";
import { TASK_LIST } from "../../core/tasks/registry.ts";
import { ROUTES } from "../../functions/routes.ts";

async function workerExports() {
  const options = { entryPoints: ["functions/index.ts"], format: "esm", write: false, metafile: true };
  return Object.values((await build(options)).metafile.outputs)[0].exports;
}

function methodsOf(object) {
  return Object.getOwnPropertyNames(Object.getPrototypeOf(object)).filter((name) => name !== "constructor");
}

function fieldsOf(schema, io) {
  const json = z.toJSONSchema(schema, { io, unrepresentable: "any" });
  return [...new Set((json.anyOf ?? [json]).flatMap(({ properties }) => Object.keys(properties)))];
}

// Programs are written against these names. A name may be added (`vitest run -u`), and never taken away.
test("the public surface is as recorded", async () => {
  const connected = client.createClient({ baseUrl: "http://127.0.0.1" });
  const groups = [
    ["import epiedge", Object.keys(library)],
    ["import epiedge/worker", await workerExports()],
    ["import epiedge/client", Object.keys(client)],
    ["client", Object.keys(connected)],
    ["client.jobs", methodsOf(connected.jobs)],
    ["client.trackers", methodsOf(connected.trackers)],
    ...ROUTES.map(({ method, path }) => [`${method} ${path}`, []]),
    ...createProgram().commands.map((command) => [
      `epiedge ${command.name()}`,
      command.options.map(({ long }) => long),
    ]),
    ...TASK_LIST.flatMap(({ name, input, output, views }) => [
      [`${name} input`, fieldsOf(input, "input")],
      [`${name} result`, fieldsOf(output, "output")],
      [`${name} charts`, Object.keys(views.charts)],
    ]),
  ];
  const lines = groups.map(
    ([heading, names]) => `${[heading, names.sort().join(" ")].filter(Boolean).join(": ")}\n`,
  );
  await expect(lines.join("")).toMatchFileSnapshot("public-surface.txt");
});
