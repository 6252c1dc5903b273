import { expect, test } from "vitest";
import { run } from "../../core/index.ts";
import { cli } from "../support/cli.ts";
import { toCsv, wave } from "../support/outbreak.ts";
import { KEY, useWorker } from "../support/worker.ts";

const worker = useWorker();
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
  expect(await backtest(["--key", "wrong"])).toMatchObject({ code: 2, stderr: expect.stringMatching(/key/) });
});
