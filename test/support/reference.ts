import { readFileSync } from "node:fs";
import { publicDataPath } from "../../scripts/public-data.ts";

export function readReference(name) {
  return JSON.parse(readFileSync(publicDataPath("reference", `${name}.json`), "utf8"));
}

export function readDataFile(...segments) {
  return readFileSync(publicDataPath("data", ...segments));
}

/** Set by `npm run papers`, which runs the long experiments whole rather than in their reduced form. */
export const IN_FULL = process.env.EPIEDGE_FULL === "1";
