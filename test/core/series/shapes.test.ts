import { describe, expect, test } from "vitest";
import { readLocations, readSeries } from "../../../core/series/read.ts";
import { codesOf, dateAfter, readValues, refusal, valuesOf, workbookOf } from "../../support/series.ts";

/** A long table from each label's values, day by day. Undefined leaves the row out. */
function long(headings, valuesByLabel, counts = "cases") {
  const rows = Object.entries<unknown[]>(valuesByLabel).flatMap(([label, values]) =>
    values.flatMap((value, day) =>
      value === undefined ? [] : `${dateAfter("2024-03-01", day)},${label},${value}`,
    ),
  );
  return [`date,${headings},${counts}`, ...rows].join("\n");
}

const [A, B, SUM] = [
  [5, 2, 7],
  [10, 30, 4],
  [15, 32, 11],
];

describe("places", () => {
  const file = long("code,country", {
    "NE,Niger": A,
    "NG,Nigeria": B,
    "NA,Namibia": SUM,
    "06,São_Tomé": [1, 0, 1],
  });

  test.each([
    ["niger", A],
    ["NG", B],
    ["na", SUM],
    ["SAO TOME", [1, 0, 1]],
    ["6", [1, 0, 1]],
  ])("%s is matched whole", async (location, values) => {
    expect(await readValues(file, { location })).toEqual(values);
  });

  test("are offered when none, or an unknown one, is given", async () => {
    const choices = { option: "location", values: ["Niger", "Nigeria", "Namibia", "São_Tomé"] };
    expect(await refusal(file)).toMatchObject({ code: "ambiguous-location", choices });
    expect(await refusal(file, { location: "Nige" })).toMatchObject({ code: "unknown-location", choices });
    expect((await refusal("date,cases\n2024-03-01,4", { location: "Niger" })).code).toBe("unknown-location");
  });

  test("under a stray spelling are flagged, and a neighbour with a longer name is not", async () => {
    const stray = long("country", {
      Niger: [5, 2],
      "Niger (provisional)": [undefined, undefined, 7],
      Nigeria: B,
    });
    expect((await readSeries(stray, { location: "Niger" })).notes).toMatchObject([
      { code: "similar-place", message: expect.stringContaining("Row 4") },
    ]);
    expect((await readSeries(file, { location: "Niger" })).notes).toEqual([]);
  });

  test("are found under a heading in any language, and in merged cells", async () => {
    expect(await readValues(long("maakunta", { Lappi: A, Kainuu: B }), { location: "kainuu" })).toEqual(B);
    const merged =
      "region,date,cases\nNorth,2024-03-01,5\n,2024-03-02,2\nSouth,2024-03-01,10\n,2024-03-02,30";
    expect(await readValues(merged, { location: "South" })).toEqual([10, 30]);
  });

  test("namesakes in different regions are never added", async () => {
    const counties = long("county,state,fips", {
      "Washington,Ohio,39167": A,
      "Washington,Utah,49053": B,
      "Kane,Utah,49025": A,
    });
    expect((await refusal(counties, { location: "Washington" })).choices.values).toEqual(
      expect.arrayContaining(["state=Ohio", "state=Utah"]),
    );
    expect(await readValues(counties, { location: "Washington", filter: "state=Ohio" })).toEqual(A);
    expect(await readValues(counties, { location: "Utah" })).toEqual(SUM);
    const georgia = long("state,country", { "Georgia,US": A, ",Georgia": B });
    expect((await refusal(georgia, { location: "Georgia" })).choices.values).toEqual([
      "state=Georgia",
      "country=Georgia",
    ]);
  });

  test("a state is preferred to its city of the same name", async () => {
    const result = await readSeries(
      long("estado,municipio", { "São Paulo,São Paulo": A, "São Paulo,Santos": B }),
      { location: "Sao Paulo" },
    );
    expect([valuesOf(result), codesOf(result)]).toEqual([SUM, ["larger-place", "parts-added"]]);
  });

  test("may each have a column, which location and column both pick", async () => {
    const wide = "date,CA,ID,SE,Capital Region\n2024-03-01,1,5,3,8\n2024-03-02,1,2,3,6";
    expect((await refusal(wide)).choices.values).toEqual(["CA", "ID", "SE", "Capital Region"]);
    expect(await readSeries(wide, { location: "id" })).toMatchObject({
      location: "ID",
      points: [{ value: 5 }, { value: 2 }],
    });
    expect(await readValues(wide, { column: "capital region" })).toEqual([8, 6]);
    expect((await refusal(wide, { location: "TX" })).choices.option).toBe("location");
  });

  test.each([
    ["2/28/24,2/29/24,3/1/24"],
    ["X2.28.24,X2.29.24,X3.1.24"],
    ["45350,45351,45352"],
    ["20240228,20240229,20240301"],
  ])("may each have a row, under the dates %s", async (dates) => {
    const wide = `Cases by day\nProvince,Country,Lat,${dates},Total\nEast,Oz,1.5,${A},14\nWest,Oz,2.5,${B},44\n,Erewhon,3.5,1,,1,2\nSource: us, 2024`;
    const result = await readSeries(wide, { location: "Oz" });
    expect([result.points[0].date, valuesOf(result)]).toEqual(["2024-02-28", SUM]);
    expect(await readValues(wide, { location: "Erewhon" })).toEqual([1, null, 1]);
  });

  test("with dates across, column picks a row", async () => {
    const file = workbookOf({
      Data: [
        ["", "2024-W01", "2024-W02", "2024-W03"],
        ["cases", ...B],
        ["deaths", ...A],
      ],
    });
    expect(await readValues(file, { column: "Deaths" })).toEqual(A);
    expect((await refusal(file)).code).toBe("ambiguous-rows");
  });
});

describe("parts and totals", () => {
  const inOz = (parts) =>
    long(
      "country,region",
      Object.fromEntries(Object.entries(parts).map(([label, values]) => [`Oz,${label}`, values])),
    );
  const readOz = (parts, options = {}) => readSeries(inOz(parts), { location: "Oz", ...options });

  test.each(["Total", "All regions", "", "NA", "Oz", "Oz total", "Emerald Realm"])(
    "a total labelled %j is counted once",
    async (label) => {
      const result = await readOz({ East: A, [label]: SUM, West: B });
      expect([valuesOf(result), codesOf(result).at(-1)]).toEqual([SUM, "total-used"]);
    },
  );

  test("a blank label is a part if it is small, and the place itself if it dwarfs the rest", async () => {
    expect(valuesOf(await readOz({ "": A, West: B }))).toEqual(SUM);
    const mainland = await readOz({ "": SUM, Isle: [1, 0, 2] });
    expect([valuesOf(mainland), codesOf(mainland)]).toEqual([SUM, ["parts-left-out"]]);
    expect(valuesOf(await readOz({ "": SUM, Isle: [1, 0, 2] }, { filter: "region=*" }))).toEqual([
      16, 32, 13,
    ]);
  });

  test("what may be a total is asked about", async () => {
    await expect(readOz({ East: A, West: B, Realm: [16, 33, 11] })).rejects.toMatchObject({
      code: "ambiguous-rows",
    });
    await expect(readOz({ East: A, Oz: SUM })).rejects.toMatchObject({ code: "ambiguous-rows" });
  });

  test("parts that merely equal the rest are not taken for a total", async () => {
    expect(await readValues(long("sex", { F: SUM, M: B, U: A }))).toEqual([30, 64, 22]);
    await expect(readOz({ East: [1, 3, 2], West: [2, 6, 4], North: [3, 9, 6] })).rejects.toMatchObject({
      code: "ambiguous-rows",
    });
    expect(valuesOf(await readOz({ NC: SUM, VT: A }))).toEqual([20, 34, 18]);
  });

  test("a blank code does not make a large county the total", async () => {
    expect(
      await readValues(long("state,county,fips", { "NY,The City,": SUM, "NY,Erie,36029": A }), {
        location: "NY",
      }),
    ).toEqual([20, 34, 18]);
  });

  test("ages and sexes add up, beside their totals or without them", async () => {
    expect(await readValues(long("age,sex", { "0-64,f": A, "0-64,m": B, "65+,f": A, "65+,m": B }))).toEqual([
      30, 64, 22,
    ]);
    expect(
      await readValues(long("age,sex", { "0-64,all": A, "65+,all": B, "All ages,f": B, "All ages,m": A })),
    ).toEqual(SUM);
    expect(await readValues(long("Altersgruppe", { "00+": SUM, "00-14": A }))).toEqual(SUM);
    expect(await readValues(long("cl_age90", { 0: SUM, 9: A, 19: B }, "P"))).toEqual(SUM);
  });

  test("overlapping ages are added only as filters say", async () => {
    const file = long("age", { "00_04": A, "05_59": B, "00_59": SUM, "60+": [40, 1, 1] });
    expect((await refusal(file)).message).toMatch(/overlap/);
    expect(await readValues(file, { filter: ["age=00_04", "age=05_59"] })).toEqual(SUM);
  });

  test("different measures, unknown groups and rates are not added unasked", async () => {
    expect((await refusal(long("indicator", { cases: B, deaths: A }, "value"))).choices).toEqual({
      option: "filter",
      values: ["indicator=cases", "indicator=deaths", "indicator=*"],
    });
    const file = long("lineage", { x1: A, x2: B });
    expect((await refusal(file)).code).toBe("ambiguous-rows");
    expect(await readValues(file, { filter: "Lineage=X2" })).toEqual(B);
    expect(await readValues(file, { filter: "lineage=*" })).toEqual(SUM);
    expect((await refusal(file, { filter: "lineage=x3" })).code).toBe("no-rows");
    expect((await refusal(long("sex", { f: A, m: B }, "rate"))).message).toMatch(/rates/);
  });

  test("a part without a value makes the sum missing, unless the file leaves out its zeros", async () => {
    expect(valuesOf(await readOz({ East: [5, "", 7], West: B }))).toEqual([15, null, 11]);
    expect(valuesOf(await readOz({ East: A, West: [10, 30] }))).toEqual([15, 32, null]);
    const sparse = await readOz({ East: [1, undefined, 2], West: B });
    expect([valuesOf(sparse), codesOf(sparse)]).toEqual([
      [11, 30, 6],
      ["parts-added", "incomplete-parts"],
    ]);
  });
});

describe("rows that share a date", () => {
  test("are refused by name if they conflict, and counted once if they repeat", async () => {
    const file = (last) => `date,cases\n2024-03-01,5\n2024-03-02,3\n2024-03-01,${last}`;
    expect(await refusal(file(6))).toMatchObject({
      code: "conflicting-rows",
      message: expect.stringMatching(/2024-03-01.*5 in row 2 and 6 in row 4/),
    });
    const result = await readSeries(file(5));
    expect([valuesOf(result), codesOf(result)]).toEqual([[5, 3], ["repeated-rows"]]);
    expect((await refusal("date,n\n2024-03-01,1\n2024-03-01,1\n2024-03-02,1")).code).toBe("conflicting-rows");
  });

  test("give the latest release, or the one that a filter names", async () => {
    const file = long("as_of", { "2024-03-10": SUM, "2024-03-03": [5, 2] });
    expect(await readValues(file)).toEqual(SUM);
    expect(await readValues(file, { filter: "as_of=2024-03-03" })).toEqual([5, 2]);
  });

  test("are added over a second date only when asked", async () => {
    const file = long("onset_date", { "2024-02-20": A, "2024-02-21": B });
    expect((await refusal(file, { dateColumn: "date" })).choices.values).toContain("onset_date=*");
    expect(await readValues(file, { dateColumn: "date", filter: "onset_date=*" })).toEqual(SUM);
  });
});

describe("a line list", () => {
  const file =
    "id,onset,age,district\n1,2024-03-01,34,East\n2,2024-03-01,8,West\n3,NA,51,East\n4,2024-03-04,70,West";

  test("counts rows, with zero where there are none", async () => {
    const result = await readSeries(file);
    expect([valuesOf(result), codesOf(result)]).toEqual([
      [2, 0, 0, 1],
      ["undated-rows", "line-list"],
    ]);
    expect(await readValues(file, { location: "East" })).toEqual([1, 0, 0, 0]);
    expect(await readValues("date\n2024-03-01\n2024-03-03\n2024-03-03")).toEqual([1, 0, 2]);
    expect(await readValues("week,sex\n2024-W01,f\n2024-W03,m\n2024-W03,m")).toEqual([1, 0, 2]);
  });

  test("does not pool namesakes in different regions", async () => {
    const cases = "case_id,date,county,state\na,2024-03-01,Clark,OH\nb,2024-03-02,Clark,NV";
    expect((await refusal(cases, { location: "Clark" })).choices.values).toEqual([
      "state=OH",
      "state=NV",
      "state=*",
    ]);
    expect(await readValues(cases, { location: "Clark", filter: "state=OH" })).toEqual([1, 0]);
  });

  test("with other numbers in it needs column", async () => {
    const scored = file.replace("age", "ct");
    expect((await refusal(scored)).choices).toEqual({ option: "column", values: ["ct", "onset"] });
    expect(await readValues(scored, { column: "onset" })).toEqual([2, 0, 0, 1]);
  });
});

describe("every place at once", () => {
  const byPlace = async (file, options = {}) =>
    Object.fromEntries(
      (await readLocations(file, options)).series.map((each) => [each.location, valuesOf(each)]),
    );

  test("from rows, columns or dates across, a total staying a place", async () => {
    const expected = { East: A, West: B, Total: SUM };
    const columns = `date,East,West,Total\n${A.map((_, day) => [dateAfter("2024-03-01", day), A[day], B[day], SUM[day]]).join("\n")}`;
    const across = `area,2024-03-01,2024-03-02,2024-03-03\nEast,${A}\nWest,${B}\nTotal,${SUM}`;
    for (const file of [long("region", expected), columns, across])
      expect(await byPlace(file)).toEqual(expected);
  });

  test("a place that cannot be read is named, and the rest are read", async () => {
    const { series, notes } = await readLocations(long("region", { East: A, West: [1, "lots", 2] }));
    expect(series.map(({ location }) => location)).toEqual(["East"]);
    expect(notes).toMatchObject([
      { code: "places-left-out", message: expect.stringMatching(/"West".*"lots"/) },
    ]);
  });

  test("a place with few cases has running totals if the others plainly do", async () => {
    const large = Array.from({ length: 40 }, (_, day) => 30 * day + ((day * 37) % 23));
    const file = long("region", { Large: large, Small: [0, 1, 1, 2] });
    expect((await byPlace(file)).Small).toEqual([0, 1, 0, 1]);
    expect(await readValues(file, { location: "Small" })).toEqual([0, 1, 0, 1]);
  });
});

describe("a total under any name", () => {
  test("is known beside both sexes, and is not added by a filter for every value", async () => {
    const both = SUM.map((value) => value + 5);
    expect(await readValues(long("sex", { M: A, F: B, MF: both }))).toEqual(both);
    expect(await readValues(long("region", { A, B, Freedonia: SUM }), { filter: "region=*" })).toEqual(SUM);
  });

  test.each([
    { "0-17": A, "18+": B, Celkem: SUM.map((value) => 2 * value) },
    { "0-17": SUM, "18-64": A, Adults: A },
  ])("is asked about among the ages %j", async (ages) => {
    expect((await refusal(long("age", ages))).code).toBe("ambiguous-rows");
  });

  test("is flagged if it ends before its parts do", async () => {
    const result = await readSeries(long("age", { "0-17": A, "18+": B, All: SUM.slice(0, 2) }));
    expect(codesOf(result)).toContain("total-incomplete");
  });
});

test("column may name an indicator's rows, and indicators never mix", async () => {
  expect(await readValues(long("indicator", { cases: A, deaths: B }, "value"), { column: "deaths" })).toEqual(
    B,
  );
  const across = "Date,2024-03-01,2024-03-02\nNew cases,1,3\nCumulative cases,1,4";
  expect(await readValues(across, { column: "cumulative cases" })).toEqual([1, 3]);
  const alternating = long("disease", { Measles: [4, undefined, 6], Mumps: [undefined, 9] });
  expect((await refusal(alternating)).choices.values).toContain("disease=Mumps");
});

describe("numbers that describe cases", () => {
  const cases = (heading, cell) =>
    [
      heading,
      ...Array.from({ length: 20 }, (_, row) => `2024-03-0${row < 13 ? 1 : 2},${20 + row},${cell(row)}`),
    ].join("\n");

  test.each([
    ["date,age,case", (row) => 100 + row],
    ["date,age,hospitalised", (row) => row % 2],
    ["date,age,temperature", (row) => 37 + (row % 4)],
  ])("%s is not added up", async (heading, cell) => {
    const file = cases(heading, cell);
    expect((await refusal(file)).choices.values).toContain("date");
    expect(await readValues(file, { column: "date" })).toEqual([13, 7]);
  });

  test("a flag beside a case's identifier is for filter, and the last days are doubted", async () => {
    const file = cases("date,case_id,death", (row) => Number(row % 5 === 0));
    expect(await readSeries(file)).toMatchObject({
      points: [{ value: 13 }, { value: 7 }],
      notes: [{ code: "line-list", level: "warning", message: expect.stringContaining("incomplete") }],
    });
    expect((await refusal(file, { column: "death" })).message).toContain('"death=1"');
    expect(await readValues(file, { filter: "death=1" })).toEqual([3, 1]);
  });

  test("the rows of a table of counts are not counted", async () => {
    expect((await refusal(long("region", { A }), { column: "date" })).choices.values).toEqual(["cases"]);
  });
});
