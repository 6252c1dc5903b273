import { expect, test } from "vitest";
import { render, run } from "../../core/index.ts";
import { useWorker } from "../support/worker.ts";

const worker = useWorker();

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
