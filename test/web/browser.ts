import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { chromium } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect } from "vitest";
import { findChromium } from "../../scripts/web/chromium.ts";
import { startWorker } from "../support/worker.ts";

const executablePath = findChromium();
const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
/** A hang guard, not a measure of speed. */
const PATIENCE_MS = 90_000;

export const HOSTILE_NAME = "<img src=x onerror=alert(1)>";

/** A publisher's site: another loopback port, serving whatever is put in `files`, under a strict policy. */
async function startSite(workerUrl) {
  const files = new Map();
  const policy = `default-src 'none'; script-src ${workerUrl}; connect-src 'self' ${workerUrl}; img-src data: ${workerUrl}`;
  const server = createServer((request, response) => {
    const type = request.url.endsWith(".html") ? "text/html; charset=utf-8" : "text/csv";
    response.writeHead(files.has(request.url) ? 200 : 404, {
      "content-type": type,
      "content-security-policy": policy,
    });
    response.end(files.get(request.url));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return { url: `http://127.0.0.1:${server.address().port}`, files, stop: () => server.close() };
}

/**
 * Tests in Chromium against the real Worker; skipped without a browser, which chromium.test.ts reports.
 * Each fails on a console error, a dialog or a request to a third party. `rig.errors` may be taken first.
 */
export function describeInBrowser(name, body) {
  describe.skipIf(!executablePath)(name, () => {
    const rig = { errors: [] };
    beforeAll(async () => {
      [rig.worker, rig.browser] = await Promise.all([startWorker(), chromium.launch({ executablePath })]);
      rig.site = await startSite(rig.worker.url);
    });
    afterAll(() => Promise.all([rig.browser?.close(), rig.worker?.stop(), rig.site?.stop()]));
    afterEach(async () => {
      await Promise.all(rig.browser.contexts().map((context) => context.close()));
      expect(rig.errors.splice(0)).toEqual([]);
    });
    rig.open = async (url, options = {}) => {
      const context = await rig.browser.newContext({ locale: "en-GB", ...options });
      const page = await context.newPage();
      page.setDefaultTimeout(PATIENCE_MS);
      page.on("console", (message) => message.type() === "error" && rig.errors.push(message.text()));
      page.on("pageerror", (error) => rig.errors.push(error.message));
      page.on(
        "dialog",
        (dialog) => rig.errors.push(`A dialog opened: ${dialog.message()}`) && dialog.dismiss(),
      );
      page.on("request", (request) => {
        const isOurs = [rig.worker.url, rig.site.url, "data:", "blob:"].some((start) =>
          request.url().startsWith(start),
        );
        if (!isOurs) rig.errors.push(`A request went to ${request.url()}`);
      });
      await page.goto(url);
      return page;
    };
    /** Opens a page of the publisher's with this body. */
    rig.publish = (markup, options = {}, lang = "en-GB") => {
      const head = `<title>News</title><meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">`;
      rig.site.files.set(
        "/story.html",
        `<!doctype html><html lang="${lang}">${head}<main><h1>News</h1>${markup}</main>`,
      );
      return rig.open(`${rig.site.url}/story.html`, options);
    };
    body(rig);
  });
}

export async function expectAccessible(page) {
  await page.evaluate(AXE);
  const { violations } = await page.evaluate(() => axe.run({ resultTypes: ["violations"], preload: false }));
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  expect(serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 160)}`))).toEqual(
    [],
  );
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
