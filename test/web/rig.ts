import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect } from "vitest";
import { findChromium } from "../../scripts/web/chromium.ts";
import { startWorker } from "../support/worker.ts";

const executablePath = findChromium();
const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
/** A hang guard, not a measure of speed. */
const PATIENCE_MS = 90_000;

const FLAGS = [
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  // The rest save CPU: no imitated graphics card, no optimising of short-lived scripts, no unseen address bar.
  "--disable-gpu",
  "--disable-software-rasterizer",
  "--in-process-gpu",
  "--js-flags=--no-turbofan --no-maglev",
  // This replaces Playwright's own list, so it repeats the background services of that.
  "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,AimEnabled,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PaintHolding,PreconnectToSearch",
];
/** West of Greenwich, where a date that is taken for a moment slips by a day. */
const READER = {
  locale: "en-GB",
  timezoneId: "America/Los_Angeles",
  hasTouch: true,
  permissions: ["clipboard-read", "clipboard-write"],
};

export const DESKTOP = { viewport: { width: 1024, height: 600 }, colorScheme: "light" };
export const PHONE = { viewport: { width: 320, height: 640 }, colorScheme: "dark" };
export const HOSTILE_NAME = "<img src=x onerror=alert(1)>";

/** A publisher's site: another loopback port, serving whatever is put in `files`, under a strict policy. */
async function startSite(workerUrl) {
  const files = new Map();
  const policy = `default-src 'none'; script-src ${workerUrl}; connect-src 'self' ${workerUrl}; img-src data: ${workerUrl}`;
  const server = createServer((request, response) => {
    const [path] = request.url.split("?");
    const type = path.endsWith(".html") ? "text/html; charset=utf-8" : "text/csv";
    response.writeHead(files.has(path) ? 200 : 404, {
      "content-type": type,
      "content-security-policy": policy,
    });
    response.end(files.get(path));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return { url: `http://127.0.0.1:${server.address().port}`, files, stop: () => server.close() };
}

/** Adds to `rig.errors` each console error, dialog and request to a third party. */
function watch(page, { errors, worker, site }) {
  const ours = [worker.url, site.url, "data:", "blob:"];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("dialog", (dialog) => errors.push(`A dialog opened: ${dialog.message()}`) && dialog.dismiss());
  page.on("request", (request) => {
    if (!ours.some((start) => request.url().startsWith(start)))
      errors.push(`A request went to ${request.url()}`);
  });
}

/**
 * Tests in Chromium against the real Worker; skipped without a browser, which chromium.test.ts reports.
 * Each fails on anything in `rig.errors`, which it may take first. All use one tab, as a new window costs
 * a second or two of CPU, and each visit loads a fresh document.
 */
export function describeInBrowser(name, body) {
  describe.skipIf(!executablePath)(name, () => {
    const rig = { errors: [] };
    let browser: Browser;
    let page: Page;
    beforeAll(async () => {
      [rig.worker, browser] = await Promise.all([
        startWorker(),
        chromium.launch({ executablePath, args: FLAGS }),
      ]);
      rig.site = await startSite(rig.worker.url);
      page = await browser.newPage(READER);
      page.setDefaultTimeout(PATIENCE_MS);
      watch(page, rig);
    });
    afterAll(() => Promise.all([browser?.close(), rig.worker?.stop(), rig.site?.stop()]));
    afterEach(async () => {
      await page.unrouteAll({ behavior: "ignoreErrors" });
      expect(rig.errors.splice(0)).toEqual([]);
    });
    let visits = 0;
    rig.open = async (address, { viewport, colorScheme } = DESKTOP) => {
      // An address that differed from the last only in its fragment would keep the document.
      const url = Object.assign(new URL(address), { search: `visit=${++visits}` });
      await Promise.all([page.setViewportSize(viewport), page.emulateMedia({ colorScheme })]);
      await page.goto(url.href);
      return page;
    };
    /** Opens a page of the publisher's with this body. */
    rig.publish = (markup, screen = DESKTOP, lang = "en-GB") => {
      const head = `<title>News</title><meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">`;
      rig.site.files.set(
        "/story.html",
        `<!doctype html><html lang="${lang}">${head}<main><h1>News</h1>${markup}</main>`,
      );
      return rig.open(`${rig.site.url}/story.html`, screen);
    };
    body(rig);
  });
}

/** Runs in the page: axe's usual rules, but for those that can find nothing serious. */
function seriousViolations() {
  const lesser = axe._audit.rules.filter(({ impact }) => impact === "minor" || impact === "moderate");
  const rules = Object.fromEntries(lesser.map(({ id }) => [id, { enabled: false }]));
  return axe
    .run({ rules, resultTypes: ["violations"], preload: false })
    .then(({ violations }) =>
      violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 160)}`)),
    );
}

export async function expectAccessible(page) {
  await page.evaluate(AXE);
  expect(await page.evaluate(seriousViolations)).toEqual([]);
}

export async function expectNoSidewaysScroll(page) {
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
    page.viewportSize().width,
  );
}

/** Weekly counts that grow by a tenth a week; the twentieth week ends on 18 May 2024. */
export function risingWeeks(first = 1000, length = 20) {
  return Array.from({ length }, (_, week) => ({
    date: new Date(Date.UTC(2024, 0, 6 + 7 * week)).toISOString().slice(0, 10),
    value: Math.round(first * 1.1 ** week),
  }));
}

/** Two places, each with two columns of counts. */
export function placesCsv() {
  const rows = (place, first) =>
    risingWeeks(first).map(({ date, value }) => `${date},${place},${value},${value >> 3}`);
  return ["date,region,admissions,deaths", ...rows("North", 1000), ...rows(HOSTILE_NAME, 200)].join("\n");
}
