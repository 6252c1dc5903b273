/** The Worker as wrangler would deploy it, built once for each state of the sources. */

import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { OFFLINE_ENVIRONMENT } from "../offline.ts";

export const ROOT = join(import.meta.dirname, "../..");
export const WRANGLER = join(ROOT, "node_modules/wrangler/wrangler-dist/cli.js");
/** Miniflare's options for the bindings of wrangler.toml, kept beside the bundle. */
export const OPTIONS_FILE = "options.json";

const CACHE = join(ROOT, "node_modules/.cache/worker-bundles");
const SOURCE_FOLDERS = ["client", "core", "functions", "wasm"];
const SOURCE_FILES = ["wrangler.toml", "package-lock.json", "scripts/workerd/bundle.ts"];
const KEEP_MILLISECONDS = 3_600_000;

function fingerprint(): string {
  const inFolders = SOURCE_FOLDERS.flatMap((folder) => fs.globSync(`${folder}/**/*.*`, { cwd: ROOT }));
  const hash = createHash("sha256").update(ROOT);
  for (const file of [...SOURCE_FILES, ...inFolders.sort()]) {
    hash.update(file).update(fs.readFileSync(join(ROOT, file)));
  }
  return hash.digest("hex").slice(0, 16);
}

function removeOldBundles(): void {
  for (const name of fs.readdirSync(CACHE)) {
    const folder = join(CACHE, name);
    const builtAt = fs.statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (Date.now() - builtAt > KEEP_MILLISECONDS) fs.rmSync(folder, { recursive: true, force: true });
  }
}

async function writeOptions(folder: string): Promise<void> {
  const { unstable_getMiniflareWorkerOptions, unstable_readConfig } = await import("wrangler");
  // Naming a file that is not there keeps the developer's own .dev.vars unread.
  const noSecrets = { envFiles: [join(folder, "none.env")], overrides: {} };
  const config = unstable_readConfig({ config: join(ROOT, "wrangler.toml") });
  const { workerOptions } = unstable_getMiniflareWorkerOptions(config, undefined, noSecrets);
  const { bindings: _bindings, modulesRules: _rules, ...options } = workerOptions;
  fs.writeFileSync(join(folder, OPTIONS_FILE), JSON.stringify(options));
}

async function build(): Promise<string> {
  const folder = join(CACHE, fingerprint());
  if (fs.existsSync(folder)) return folder;
  Object.assign(process.env, OFFLINE_ENVIRONMENT);
  for (const needed of [CACHE, join(ROOT, "public")]) fs.mkdirSync(needed, { recursive: true });
  removeOldBundles();
  const draft = fs.mkdtempSync(join(CACHE, "draft-"));
  const command = [WRANGLER, "deploy", "--dry-run", "--outdir", draft];
  await Promise.all([promisify(execFile)(process.execPath, command, { cwd: ROOT }), writeOptions(draft)]);
  try {
    fs.renameSync(draft, folder);
  } catch (error) {
    // Another process may have finished the same bundle first.
    if (!fs.existsSync(folder)) throw error;
    fs.rmSync(draft, { recursive: true });
  }
  return folder;
}

let built: Promise<string> | undefined;

/** The folder that holds `index.js` and its wasm modules. */
export function bundleWorker(): Promise<string> {
  built ??= build();
  return built;
}
