import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { publicDataPath } from "../../scripts/public-data.ts";
import { ROOT } from "../support/sources.ts";
import { useWorker } from "../support/worker.ts";

const worker = useWorker();
const output = (command, ...args) => execFileSync(command, args, { cwd: ROOT, encoding: "utf8" });

test("curl's upload of a real file gives the command line's JSON, bit for bit", () => {
  const file = publicDataPath("data", "rio-state-2020.csv");
  const url = `${worker.url}/v1/forecast?column=deaths`;
  const uploaded = output("curl", "--silent", "--noproxy", "*", "--data-binary", `@${file}`, url);
  expect(JSON.parse(uploaded).forecast).toHaveLength(28);
  expect(uploaded).toBe(
    output(process.execPath, "cli/main.ts", "forecast", file, "--column", "deaths", "--json"),
  );
});
