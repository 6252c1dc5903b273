/** Finding a Chromium for the browser tests and the screenshot. None is downloaded. */

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

const COMMANDS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const USUAL_PLACES = [
  "/Applications/Chromium.app/Contents/MacOS/Chromium",
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  "C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe",
];

export const NO_CHROMIUM = "No Chromium was found. Install it, or set CHROMIUM_PATH to its executable.";

/** CHROMIUM_PATH, when set, is the only place that is tried. */
export function findChromium(
  { CHROMIUM_PATH, PATH = "" }: NodeJS.ProcessEnv = process.env,
): string | undefined {
  const onPath = COMMANDS.flatMap((command) => PATH.split(delimiter).map((folder) => join(folder, command)));
  return (CHROMIUM_PATH ? [CHROMIUM_PATH] : [...onPath, ...USUAL_PLACES]).find((path) => existsSync(path));
}
