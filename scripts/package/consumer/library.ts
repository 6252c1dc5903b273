import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { readSeries, render, run } from "epiedge";
import * as client from "epiedge/client";

const file = readFileSync("node_modules/epiedge/examples/synthetic-cases.csv");
assert.equal((await readSeries(file, { column: "cases" })).step, "day");
assert.ok(Object.keys(client).length > 0);

const simulation = await run("simulate", { model: "seir", days: 14 });
assert.equal(simulation.t.length, 15);

// @ts-expect-error: the types know that a horizon is a number.
await assert.rejects(run("forecast", { column: "cases", horizon: "soon" }, { file }), /horizon/);

process.stdout.write(
  render("forecast", await run("forecast", { column: "cases" }, { file }), { format: "json" }),
);
