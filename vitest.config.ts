import { defineConfig } from "vitest/config";
import { OFFLINE_ENVIRONMENT } from "./scripts/offline.ts";

Object.assign(process.env, OFFLINE_ENVIRONMENT);
// Every process that the tests start would otherwise strip the types from the same sources again.
process.env.NODE_COMPILE_CACHE ??= `${import.meta.dirname}/node_modules/.cache/compiled`;

/** A hang guard only: speed is measured by the benchmarks. */
const TIMEOUT_MS = 180_000;

function project(name: string, include: string[], exclude: string[] = []) {
  return {
    test: {
      name,
      include,
      exclude,
      testTimeout: TIMEOUT_MS,
      hookTimeout: TIMEOUT_MS,
      // The core holds no state between calls, so files share one warm process.
      isolate: false,
      // Node runs the sources as they are; Vite's import wrappers would slow numerical loops severalfold.
      experimental: { viteModuleRunner: false, nodeLoader: false },
    },
  };
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      project("unit", ["test/**/*.test.ts"], ["test/{functions,web,data}/**"]),
      project("worker", ["test/functions/**/*.test.ts"]),
      project("browser", ["test/web/**/*.test.ts"]),
      project("data", ["test/data/**/*.test.ts"]),
    ],
  },
});
