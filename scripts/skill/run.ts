/** `npm run skill [-- SET … --chart FILE.svg]`: scores the public `forecast` task on the benchmark's sets. */

import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { skillChart } from "./chart.ts";
import { readHeldOut } from "./held-out.ts";
import { ensembleRow, MODES, modeRows, printSkill, skillIn } from "./modes.ts";
import { loadOtherFiles } from "./other-files.ts";
import { printRising } from "./rising.ts";
import { loadSet, setNames } from "./sets.ts";

const { values, positionals } = parseArgs({ options: { chart: { type: "string" } }, allowPositionals: true });
const known = setNames();
const unknown = positionals.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`There is no set "${unknown}". The sets are ${known.join(", ")}.`);
  process.exit(2);
}

const sets = (positionals.length > 0 ? positionals : known).map(loadSet);
const heldOut = readHeldOut();
console.log(
  "Relative WIS on counts/logs (50% and 95% coverage); lower is better. Hub sets: the geometric mean.",
);
const ensemble = ensembleRow(sets);
const rows = modeRows(sets, ({ name }) => heldOut[name]);
printSkill("Each set left out of the fit", sets, [ensemble, ...rows]);
printSkill(
  "As released, fitted on all sets",
  sets,
  modeRows(sets, () => undefined),
);
printRising(sets);
if (positionals.length === 0) {
  const others = await loadOtherFiles();
  const skills = others.map((set) => skillIn(set, MODES.alone));
  printSkill("As released, on files outside the benchmark", others, [{ name: MODES.alone.name, skills }]);
}
if (values.chart) {
  const [alone, , together] = rows;
  const shown = [
    { ...ensemble, name: "Hub ensemble" },
    { ...alone, name: "One series" },
    { ...together, name: "All inputs" },
  ];
  writeFileSync(values.chart, skillChart(sets, shown));
}
