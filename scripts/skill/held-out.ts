/** For each set, the coefficients fitted without it. `npm run train` writes them, and `npm run skill` reads them. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Coefficients } from "../../core/forecast/model/regression.ts";

export const HELD_OUT_PATH = join(import.meta.dirname, "held-out.json");

/** A set that is not listed was never trained on, so the released coefficients are held out for it. */
export function readHeldOut(): Record<string, Coefficients | undefined> {
  return JSON.parse(readFileSync(HELD_OUT_PATH, "utf8"));
}
