import { describe, expect, test } from "vitest";
import { LIMITS } from "../../core/base/limits.ts";
import { render, run } from "../../core/index.ts";
import { Execution } from "../../core/tasks/engine/execution.ts";
import { TASK_LIST, TASKS } from "../../core/tasks/registry.ts";
import { referenceDocument } from "../../functions/routes.ts";
import { expectProblem, useWorker } from "../support/worker.ts";

const worker = useWorker({ vars: { WARM_UP: true } });
const CSV = "date,cases,deaths\n2024-01-01,5,0\n2024-01-02,8,1\n2024-01-03,13,1\n";

const post = (path, body, headers = {}) => worker.fetch(path, { method: "POST", body, headers });

test.each(TASK_LIST.map((task) => [task.name, task]))(
  "a chain of requests to %s gives the library's bits",
  async (name, task) => {
    const expected = render(name, await run(name, task.example()), {});
    expect(await worker.client.render(name, task.example(), {})).toBe(expected);
  },
);

test("a model declared in the request runs in workerd, to the library's bits", async () => {
  const input = {
    model: {
      parameters: { beta: 0.4, waning: 0.01 },
      states: { S: 9990, I: 10, R: 0 },
      define: { season: "1 + sin(t / 58) / 5 + cos(t) / 50", caution: "exp(-tanh(log(1 + I) / 20))" },
      flows: [
        { from: "S", to: "I", rate: "beta * season * caution * S * I^0.98 / 1e4" },
        { from: "I", to: "R", rate: "min(I / 6, 30 * sqrt(1 + I))" },
        { from: "R", to: "S", rate: "waning * R" },
      ],
    },
    curves: { beta: { name: "spline", coefficients: [0.4, 0.6, 0.2, 0.5] } },
    days: 500,
    noise: "poisson",
  };
  expect(await worker.client.render("simulate", input, {})).toBe(
    render("simulate", await run("simulate", input), {}),
  );
});

test("stochastic runs in workerd give the library's bits", async () => {
  const input = {
    model: "seir-ahd",
    population: 1e8,
    parameters: { beta0: 0.5, betaInf: 0.3, E0: 2 },
    process: { name: "stochastic", stepsPerDay: 4 },
    days: 200,
    replicates: 40,
    noise: "poisson",
    scenarios: [{ changes: [{ parameter: "gamma", from: 30.1, factor: 2 }] }],
  };
  expect(await worker.client.render("simulate", input, {})).toBe(
    render("simulate", await run("simulate", input), {}),
  );
});

describe("a data file", () => {
  test.each(["text/csv", "application/x-www-form-urlencoded", "application/json"])(
    "is read whatever its content type: %s",
    async (type) => {
      const response = await post("/v1/series?column=deaths", CSV, { "content-type": type });
      expect(await response.json()).toEqual(await run("series", { column: "deaths" }, { file: CSV }));
    },
  );

  test("may come in a form, where the query wins over the parts", async () => {
    const form = new FormData();
    form.set("file", new Blob([CSV]), "counts.csv");
    form.set("column", "deaths");
    form.set("input", JSON.stringify({ from: "2024-01-02" }));
    const values = async (path) => (await (await post(path, form)).json()).points.map(({ value }) => value);
    expect(await values("/v1/series")).toEqual([1, 1]);
    expect(await values("/v1/series?column=cases")).toEqual([8, 13]);
  });
});

test("the query or Accept picks the form", async () => {
  const typeOf = async (query, accept) =>
    (await post(`/v1/series?column=cases${query}`, CSV, { accept })).headers.get("content-type");
  expect(await typeOf("", "*/*")).toBe("application/json");
  expect(await typeOf("", "text/html")).toBe("application/json");
  expect(await typeOf("", "text/csv")).toMatch(/^text\/csv/);
  expect(await typeOf("&format=text", "text/csv")).toMatch(/^text\/plain/);
  await expectProblem(post("/v1/series?format=pdf", CSV), 400, "unknown-format");
});

describe("a refusal", () => {
  const checkpoint = Execution.start(TASKS.series, TASKS.series.example()).checkpoint();
  const resume = (text) => post("/v1/series", JSON.stringify({ checkpoint: text }));

  test("meets a damaged checkpoint", async () => {
    expect((await resume(checkpoint)).status).toBe(200);
    const changed = `${checkpoint.slice(0, 40)}${checkpoint[40] === "A" ? "B" : "A"}${checkpoint.slice(41)}`;
    for (const damaged of [changed, checkpoint.slice(0, 60), "", "not base64!", 7]) {
      await expectProblem(resume(damaged), 400, "bad-checkpoint");
    }
  });

  test("meets a body past the limit, with or without a declared length", async () => {
    const body = new Uint8Array(LIMITS.bodyBytes + 1);
    await expectProblem(post("/v1/series", body), 413, "body-too-large");
    const streamed = { method: "POST", body: new Blob([body]).stream(), duplex: "half" };
    await expectProblem(worker.fetch("/v1/series", streamed), 413, "body-too-large");
  });

  test("names what was misspelt", async () => {
    expect((await expectProblem(post("/v1/seris", CSV), 404, "unknown-task")).detail).toContain('"series"');
    expect((await expectProblem(post("/v1/series?colum=a", CSV), 400)).detail).toContain('"column"');
    await expectProblem(post("/v1/series", ""), 400, "empty-file");
    await expectProblem(worker.fetch("/v1/series"), 405, "method-not-allowed");
    await expectProblem(worker.fetch("/nowhere"), 404, "not-found");
    const cutOff = { "content-type": "multipart/form-data; boundary=b" };
    await expectProblem(post("/v1/series", "--b\r\nContent-", cutOff), 400, "invalid-form");
  });
});

test("the static copy of the reference is the routes' own, and open to any origin", async () => {
  const response = await worker.fetch("/openapi.json");
  expect(response.headers.get("access-control-allow-origin")).toBe("*");
  expect(response.headers.has("etag"), "it is a static asset").toBe(true);
  expect(await response.text()).toBe(JSON.stringify(referenceDocument()));
});

test("any origin may call, and read a refusal", async () => {
  const headers = { origin: "https://example.org", "access-control-request-headers": "content-type" };
  const preflight = await worker.fetch("/v1/series", { method: "OPTIONS", headers });
  expect(preflight.status).toBe(204);
  expect(preflight.headers.get("access-control-allow-headers")).toBe("content-type");
  for (const response of [preflight, await post("/v1/series", ""), await worker.fetch("/health")]) {
    expect(response.headers.get("access-control-allow-origin")).toBe("*");
  }
});
