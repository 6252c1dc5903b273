/** Builds the static assets: `web/` becomes `public/`. */

import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type BuildOptions, build, type Plugin, transform } from "esbuild";

const ROOT = join(import.meta.dirname, "../..");
const PUBLIC = join(ROOT, "public");
const CHUNKS = "chunks";
const SWAGGER = "node_modules/swagger-ui-dist";

/** Each file of `public/` that is a plain copy, and its source. */
const COPIES = {
  _headers: "web/_headers",
  "icon.svg": "web/icon.svg",
  "index.html": "web/page/index.html",
  "example.csv": "examples/synthetic-cases.csv",
  "docs.html": "web/docs/index.html",
  "swagger/swagger-ui.css": `${SWAGGER}/swagger-ui.css`,
  "swagger/swagger-ui-bundle.js": `${SWAGGER}/swagger-ui-bundle.js`,
  "swagger/swagger-ui-bundle.js.LICENSE.txt": `${SWAGGER}/swagger-ui-bundle.js.LICENSE.txt`,
  "swagger/LICENSE": `${SWAGGER}/LICENSE`,
  "swagger/NOTICE": `${SWAGGER}/NOTICE`,
};

/** The oldest browsers with CSS nesting and `light-dark()`. */
const BROWSERS = ["chrome123", "firefox120", "safari17.5"];

const styleSheetsAsText: Plugin = {
  name: "style-sheets-as-text",
  setup(bundler) {
    bundler.onLoad({ filter: /\.css$/ }, async ({ path }) => {
      const { code } = await transform(readFileSync(path), { loader: "css", minify: true, target: BROWSERS });
      return { contents: code, loader: "text" };
    });
  },
};

const COMMON: BuildOptions = {
  absWorkingDir: ROOT,
  outdir: PUBLIC,
  bundle: true,
  minify: true,
  target: BROWSERS,
};
const SCRIPTS: BuildOptions = { ...COMMON, format: "esm", plugins: [styleSheetsAsText] };

/** The Worker can make this itself, but not within a request's 10 ms. Its types are not Node's, hence the URL. */
async function writeReference(): Promise<void> {
  const { referenceDocument } = await import(new URL("../../functions/routes.ts", import.meta.url).href);
  writeFileSync(join(PUBLIC, "openapi.json"), JSON.stringify(referenceDocument()));
}

rmSync(join(PUBLIC, CHUNKS), { recursive: true, force: true });
for (const [name, source] of Object.entries(COPIES)) cpSync(join(ROOT, source), join(PUBLIC, name));
await Promise.all([
  writeReference(),
  build({ ...SCRIPTS, entryPoints: { widget: "web/widget/index.ts", docs: "web/docs/index.ts" } }),
  // The file reader and the model language are loaded when they are first needed.
  build({
    ...SCRIPTS,
    entryPoints: { page: "web/page/index.ts" },
    splitting: true,
    chunkNames: `${CHUNKS}/[hash]`,
  }),
  build({ ...COMMON, entryPoints: { page: "web/page/page.css", docs: "web/docs/docs.css" } }),
]);
