/** Retakes the README's picture of the page, which shows the synthetic example. */

import { join } from "node:path";
import { chromium } from "playwright-core";
import { startWorker } from "../workerd/serve.ts";
import { findChromium, NO_CHROMIUM } from "./chromium.ts";

const executablePath = findChromium();
if (!executablePath) throw new Error(NO_CHROMIUM);
const [worker, browser] = await Promise.all([startWorker(), chromium.launch({ executablePath })]);
try {
  const page = await browser.newPage({ viewport: { width: 1160, height: 730 }, locale: "en-GB" });
  await page.goto(worker.url);
  await page.locator("#forecast-result svg").first().waitFor();
  await page.screenshot({ path: join(import.meta.dirname, "../../docs/images/page.png") });
} finally {
  await Promise.all([browser.close(), worker.stop()]);
}
