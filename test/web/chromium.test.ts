import { expect, test } from "vitest";
import { findChromium, NO_CHROMIUM } from "../../scripts/web/chromium.ts";

test("there is a browser for the tests of the page and the widget", ({ skip }) => {
  const path = findChromium();
  if (!path && !process.env.CI) {
    process.stderr.write(`\nThe browser tests were left out. ${NO_CHROMIUM}\n`);
    skip(NO_CHROMIUM);
  }
  expect(path, NO_CHROMIUM).toBeDefined();
});
