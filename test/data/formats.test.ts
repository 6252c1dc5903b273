import { describe, expect, test } from "vitest";
import { readLocations, readSeries } from "../../core/series/read.ts";
import { readDataFile } from "../support/reference.ts";
import { streamOf, sumOf, valuesOf } from "../support/series.ts";

const file = (name) => readDataFile("formats", name);
const read = (name, options) => readSeries(file(name), options);
const expected = JSON.parse(file("expected.json").toString());

describe.each(Object.entries<Record<string, never>>(expected))("%s", (name, facts) => {
  const options = Object(facts.options);

  test("reads as pandas does", async () => {
    const result = await read(name, options);
    const values = valuesOf(result);
    expect(facts).toMatchObject({
      step: result.step,
      first_date: result.points[0].date,
      last_date: result.points.at(-1).date,
      points: values.length,
      sum: sumOf(values),
      last_three: values.slice(-3),
      negative_values: values.filter((value) => value < 0).length,
    });
    expect(values).not.toContain(null);
  });

  test("gives the same points streamed, and without being told of running totals", async () => {
    const whole = await read(name, options);
    expect(await readSeries(streamOf(file(name), 1000), options)).toEqual(whole);
    expect((await read(name, { ...options, cumulative: undefined })).points).toEqual(whole.points);
  });

  test.runIf(options.location)("gives each place alone as it does among all", async () => {
    const { series, notes } = await readLocations(file(name), { column: options.column });
    expect(notes).toEqual([]);
    const places = series.map(({ location }) => location);
    await expect(read(name, { column: options.column })).rejects.toMatchObject({
      choices: { option: "location", values: places },
    });
    for (const { location, points } of series)
      expect((await read(name, { ...options, location })).points).toEqual(points);
  });
});

/** The file's lines that start so, split at commas or tabs: a reading that owes nothing to the reader. */
function rowsOf(name, pattern) {
  const lines = file(name).toString().split(/\r?\n/);
  return lines.filter((line) => pattern.test(line)).map((line) => line.split(/[,\t]/));
}

test("JHU: Australia's provinces are added up, and a quoted name is whole", async () => {
  const name = "jhu-confirmed-global.csv";
  for (const [location, pattern, count] of [
    ["australia", /,Australia,/, 8],
    ["Korea, South", /Korea/, 1],
  ] as const) {
    const rows = rowsOf(name, pattern);
    expect(rows).toHaveLength(count);
    expect(sumOf(valuesOf(await read(name, { location })))).toBe(
      sumOf(rows.map((row) => Number(row.at(-1)))),
    );
  }
});

test.each([
  ["who-global-data.csv", "New_cases"],
  ["ecdc-geographic-distribution.csv", "cases"],
])("%s: NA is Namibia", async (name, column) => {
  const byCode = await read(name, { location: "NA", column });
  expect(sumOf(valuesOf(byCode))).toBe(sumOf(rowsOf(name, /Namibia/).map((row) => Number(row[4]))));
  expect(byCode.points).toEqual((await read(name, { location: "Namibia", column })).points);
});

test("FluSight: Massachusetts has 17 missing weeks", async () => {
  const values = valuesOf(await read("flusight-target-hospital-admissions.csv", { location: "25" }));
  expect(values.filter((value) => value === null)).toHaveLength(17);
});

test("RKI: weeks without a row are missing, and age groups beside all ages are not added", async () => {
  const name = "rki-influenza-iso-weeks.tsv";
  const rows = rowsOf(name, /Württemberg/);
  const options = { location: "baden-wurttemberg", column: "Fallzahl" };
  const result = await read(name, options);
  expect(valuesOf(result).filter((value) => value !== null)).toEqual(rows.map((row) => Number(row[4])));
  expect(valuesOf(result)).toContain(null);
  const ageRows = rows.flatMap(([week, region, id, , cases]) =>
    [
      ["00-14", 1],
      ["15+", Number(cases) - 1],
    ].map(([age, part]) => [week, region, id, age, part, ""].join("\t")),
  );
  expect((await readSeries(`${file(name)}\n${ageRows.join("\n")}`, options)).points).toEqual(result.points);
});

test("of Italy's columns, the running totals are differenced and the others are not", async () => {
  const isDifferenced = async (column) =>
    (await read("italy-dpc-andamento-nazionale.csv", { column })).notes.some(
      ({ code }) => code === "running-total",
    );
  for (const column of ["deceduti", "totale_casi", "tamponi", "dimessi_guariti"])
    expect(await isDifferenced(column), column).toBe(true);
  for (const column of ["totale_positivi", "terapia_intensiva", "totale_ospedalizzati"])
    expect(await isDifferenced(column), column).toBe(false);
});

test("no stretch of real new counts is taken for a running total, and few are asked about", async () => {
  const sources = [
    ["four-countries-2020.csv", "cases"],
    ["formats/ecdc-geographic-distribution.csv", "cases"],
    ["formats/flusight-target-hospital-admissions.csv", "value"],
  ];
  let [stretches, asked] = [0, 0];
  for (const [name, column] of sources) {
    for (const { points } of (await readLocations(readDataFile(name), { column })).series) {
      for (let start = 0; start < points.length - 5; start += 7) {
        for (const length of [5, 10, 15, 25, 40]) {
          const stretch = points.slice(start, start + length);
          if (stretch.every(({ value }) => value === null)) continue;
          const outcome = await readSeries(JSON.stringify(stretch)).catch((error) => error);
          if (outcome.code === "ambiguous-cumulative") asked++;
          else expect(outcome.points).toEqual(stretch);
          stretches++;
        }
      }
    }
  }
  expect(stretches).toBeGreaterThan(1000);
  expect(asked / stretches).toBeLessThan(0.01);
});
