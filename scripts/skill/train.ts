/** `npm run train [-- --no-scores]`: refits the forecaster's coefficients, on all sets and without each in turn. */

import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { fitCoefficients } from "./fit.ts";
import { HELD_OUT_PATH } from "./held-out.ts";
import { lessonsOf } from "./lessons.ts";
import { ensembleRow, modeRows, printSkill } from "./modes.ts";
import { loadSet, setNames } from "./sets.ts";

const { values } = parseArgs({
  options: { scores: { type: "boolean", default: true } },
  allowNegative: true,
});
const root = join(import.meta.dirname, "../..");
const coefficientsPath = join(root, "core/forecast/model/coefficients.ts");

const sets = setNames().map(loadSet);
const lessons = sets.flatMap(lessonsOf);
console.log(`Fitting to ${lessons.length} past forecasts from ${sets.length} sets.`);
const heldOut = Object.fromEntries(
  sets.map(({ name }) => [name, fitCoefficients(lessons.filter(({ set }) => set !== name))]),
);
const source = `/** Written by \`npm run train\`. Each pair is a term's coefficient one week and four weeks ahead. */

import type { Coefficients } from "./regression.ts";

export const COEFFICIENTS: Coefficients = ${JSON.stringify(fitCoefficients(lessons))};
`;
writeFileSync(coefficientsPath, source);
writeFileSync(HELD_OUT_PATH, JSON.stringify(heldOut));
execFileSync(join(root, "node_modules/.bin/biome"), ["format", "--write", coefficientsPath, HELD_OUT_PATH], {
  cwd: root,
});

if (values.scores) {
  const rows = [ensembleRow(sets), ...modeRows(sets, ({ name }) => heldOut[name])];
  printSkill("Relative WIS on counts/logs (50% and 95% coverage), each set left out of the fit", sets, rows);
}
