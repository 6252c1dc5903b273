import { expect, test } from "vitest";
import { readSeries } from "../../core/series/read.ts";
import { calibrateTask } from "../../core/tasks/calibrate/task.ts";
import { resolveInput } from "../../core/tasks/engine/open.ts";
import { publicDataPath } from "../../scripts/public-data.ts";
import { cli } from "../support/cli.ts";
import { readDataFile } from "../support/reference.ts";
import { useWorker } from "../support/worker.ts";

const worker = useWorker();

/** The stratum of `seir-age` stands for places too: a column is found by its values. */
function requestFor(members) {
  const C = members.map((row) => members.map((column) => (row === column ? 10 : 1)));
  return { model: "seir-age", strata: { age: members }, parameters: { N: members.map(() => 1e7), C } };
}

test.each([
  ["nyt-us-states.csv", ["Washington", "new york", "West Virginia"], { column: "cases" }],
  ["owid-covid-data.csv", ["Germany", "South Korea"], { column: "new_cases" }],
  ["who-global-data.csv", ["NA", "NE"], { column: "New_cases" }],
  ["flusight-target-hospital-admissions.csv", ["6", "48", "25"], {}],
  ["rki-influenza-iso-weeks.tsv", ["Baden-Wurttemberg", "Bayern"], {}],
  ["brazil-ministry-arquivo-geral.csv", ["Norte", "Sudeste"], { column: "casosAcumulados" }],
  ["ecdc-geographic-distribution.csv", ["Spain", "United Kingdom"], { column: "cases" }],
  ["jhu-confirmed-global.csv", ["Australia", "Italy"], {}],
])("each member of %s reads as that place does alone", async (name, members, options) => {
  const file = readDataFile("formats", name);
  const { fields } = await resolveInput(calibrateTask, {
    fields: { ...requestFor(members), ...options },
    file,
  });
  for (const location of members)
    expect(fields.data[`cases[${location}]`]).toEqual(
      (await readSeries(file, { ...options, location })).points,
    );
});

test("a line list's sexes add up to the whole, day by day", async () => {
  const [file, column] = [readDataFile("formats", "ebola-simulated-linelist.csv"), "date_of_onset"];
  const { fields } = await resolveInput(calibrateTask, {
    fields: { ...requestFor(["f", "m"]), column },
    file,
  });
  const added = fields.data["cases[f]"].map(({ date, value }, at) => ({
    date,
    value: value + fields.data["cases[m]"][at].value,
  }));
  expect(added).toEqual((await readSeries(file, { column })).points);
});

test("ILINet's age columns give the same likelihood through HTTP and the command line", async () => {
  const name = "cdc-fluview-ilinet.csv";
  const request = { ...requestFor(["0-4", "5-24", "25-64", "65+"]), to: "2020-12-31" };
  const texts = Object.entries(request).map(([key, value]) => [
    key,
    typeof value === "string" ? value : JSON.stringify(value),
  ]);
  const body = readDataFile("formats", name);
  const response = await fetch(`${worker.url}/v1/likelihood?${new URLSearchParams(texts)}`, {
    method: "POST",
    body,
  });
  const flags = texts.flatMap(([key, text]) => [`--${key}`, text]);
  const { stdout } = await cli(["likelihood", publicDataPath("data", "formats", name), ...flags, "--json"]);
  const result = JSON.parse(stdout);
  expect(await response.json()).toEqual(result);
  expect(result.logLikelihood).toBeLessThan(0);
  // The file's first row has 5,091 aged 25 to 49 and 2,362 aged 50 to 64.
  const { fields } = await resolveInput(calibrateTask, { fields: request, file: body });
  expect(fields.data["cases[25-64]"][0]).toEqual({ date: "2020-10-03", value: 7453 });
});
