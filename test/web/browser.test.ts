/** One file, so that the suites share one browser and one Worker: starting those costs more than most tests. */

import { describe } from "vitest";
import { pageTests } from "./page.suite.ts";
import { describeInBrowser } from "./rig.ts";
import { widgetTests } from "./widget.suite.ts";

describeInBrowser("in Chromium", (rig) => {
  describe("the widget, on another site", () => widgetTests(rig));
  describe("the page", () => pageTests(rig));
});
