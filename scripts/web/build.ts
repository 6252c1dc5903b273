/** Builds the static assets: `web/` becomes `public/`. */

import { cpSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type BuildOptions, build, type Plugin, transform } from "esbuild";

const ROOT = join(import.meta.dirname, "../..");
const PUBLIC = join(ROOT, "public");
const SWAGGER = "node_modules/swagger-ui-dist";

/** Each file of `public/` that is a plain copy, and its source. */
const COPIES = {
  _headers: "web/_headers",
  "icon.svg": "web/icon.svg",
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

mkdirSync(PUBLIC, { recursive: true });
for (const [name, source] of Object.entries(COPIES)) cpSync(join(ROOT, source), join(PUBLIC, name));
await Promise.all([
  build({ ...SCRIPTS, entryPoints: { widget: "web/widget/index.ts", docs: "web/docs/index.ts" } }),
  build({ ...COMMON, entryPoints: { docs: "web/docs/docs.css" } }),
]);
