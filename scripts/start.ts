/** `npm start`: serves the Worker locally through wrangler, and shows that it works. */

import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createClient } from "../client/index.ts";
import { OFFLINE_ENVIRONMENT } from "./offline.ts";
import { ROOT, WRANGLER } from "./workerd/bundle.ts";

const DEFAULT_PORT = "8787";
const KEY_BYTES = 24;
const SECRETS_FILE = join(ROOT, ".dev.vars");

function ensureLocalKey(): void {
  const secrets = existsSync(SECRETS_FILE) ? readFileSync(SECRETS_FILE, "utf8") : "";
  if (/^\s*API_KEYS\s*=/m.test(secrets)) return;
  const lineBreak = secrets === "" || secrets.endsWith("\n") ? "" : "\n";
  const key = randomBytes(KEY_BYTES).toString("base64url");
  appendFileSync(SECRETS_FILE, `${lineBreak}API_KEYS=${key}\n`, { mode: 0o600 });
}

async function greet(baseUrl: string): Promise<void> {
  const { input } = JSON.parse(readFileSync(join(ROOT, "examples/forecast.json"), "utf8"));
  const report = await createClient({ baseUrl }).render("forecast", input, { format: "text" });
  console.log(`\nThe forecast of examples/forecast.json, a synthetic series:\n\n${report}`);
}

function printAddresses(baseUrl: string): void {
  console.log(`Page           ${baseUrl}/
API reference  ${baseUrl}/docs
Your own file  curl --data-binary @counts.csv '${baseUrl}/v1/forecast?format=text'
The key for jobs and trackers is in .dev.vars. Ctrl-C stops the server.
`);
}

ensureLocalKey();
const passed = process.argv.slice(2);
const namesPort = passed.some((argument) => /^--port(=|$)/.test(argument));
const port = namesPort ? [] : ["--port", process.env.PORT || DEFAULT_PORT];
const wrangler = spawn(
  process.execPath,
  [WRANGLER, "dev", "--show-interactive-dev-session=false", ...port, ...passed],
  {
    cwd: ROOT,
    env: { ...process.env, ...OFFLINE_ENVIRONMENT },
    stdio: ["ignore", "inherit", "inherit", "ipc"],
  },
);

// Wrangler tells its parent where it listens, again after each reload.
let greeted = false;
wrangler.on("message", async (message) => {
  const { event, ip, port } = typeof message === "string" ? JSON.parse(message) : message;
  if (event !== "DEV_SERVER_READY" || greeted) return;
  greeted = true;
  const host = ["0.0.0.0", "::", "*"].includes(ip) ? "127.0.0.1" : ip;
  const baseUrl = `http://${host.includes(":") ? `[${host}]` : host}:${port}`;
  await greet(baseUrl).catch((error) => console.error(`The example did not run: ${error.message}`));
  printAddresses(baseUrl);
});
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const)
  process.on(signal, () => wrangler.kill("SIGTERM"));
wrangler.on("exit", (code) => process.exit(code ?? 0));
