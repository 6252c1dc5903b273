import { describe, expect, test } from "vitest";
import { readDelivery, readSeries } from "../../../core/series/read.ts";
import { codesOf, dateAfter, datesOf, readValues, refusal, valuesOf } from "../../support/series.ts";

const table = (heading, dates) =>
  `${heading}\tcases\n${dates.map((date, index) => `${date}\t${9 - (index % 2)}`).join("\n")}`;
const readDates = async (heading, dates, options = {}) =>
  datesOf(await readSeries(table(heading, dates), options));

test.each([
  ["2024-01-31T23:30:00-08:00", "2024-02-01T00:30:00+09:00"],
  ["2024-01-31 17:00", "2024-02-01 18:00"],
  ["2024/01/31 00:00:00+00", "2024/2/1 00:00:00+00"],
  ["31/01/2024", "1/02/2024"],
  ["1/31/24", "2/1/24"],
  ["01/31/2024 12:00:00 AM", "02/01/2024 12:00:00 AM"],
  ["31.01.2024", "01.02.2024"],
  ["Mi, 31.01.2024 14.30", "Do, 01.02.2024 9.00"],
  ["31/01/2024 9am", "1/02/2024 (partial)"],
  ["Wed Jan 31 00:00:00 UTC 2024", "1 February 2024 [note 2]"],
  ["/Date(1706659200000)/", "/Date(1706745600000)/"],
  ["20240131093000", "20240201093000"],
  ["31. 1. 2024", "1. 2. 2024"],
  ["20240131", "20240201"],
  ["20240131T120000", "20240201T120000"],
  ["31012024", "1022024"],
  ["31 Jan 2024", "1 February 2024"],
  ["31-Jan-24", "01FEB2024:00:00:00"],
  ["Wednesday, January 31, 2024", "Feb. 1st, 2024"],
  ["Wed Jan 31 2024 00:00:00 GMT+0100 (CET)", "Thu, 01 Feb 2024 00:00:00 GMT"],
  ["2024 Jan 31 12:00:00 AM", "2024-Feb-01"],
  ["mercredi 31 janvier 2024", "1er févr. 2024"],
  ["31 de enero de 2024", "1/fev/2024"],
  ["31. Jänner 2024", "1 febbraio 2024"],
  ["2024年1月31日", "2024년 2월 1일"],
  ["45322", "45323.75"],
  ["2024-01-31", "45323"],
  ["1706659200", "1706745600"],
  ["1706659200000", "1706745600000"],
])("%s and %s", async (...dates) => {
  expect(await readDates("date", dates)).toEqual(["2024-01-31", "2024-02-01"]);
});

test("serial numbers under an unknown heading, and a date in three columns", async () => {
  expect(await readDates("päivä", [45322, 45323, 45324])).toEqual(["2024-01-31", "2024-02-01", "2024-02-02"]);
  expect(await readDates("Year\tMonth\tDay", ["2024\tJan\t31", "2024\t2\t1"])).toEqual([
    "2024-01-31",
    "2024-02-01",
  ]);
});

describe("the order of day and month", () => {
  const open = ["01/02/2024", "02/02/2024", "03/02/2024"];

  test("is asked for when no date settles it", async () => {
    expect((await refusal(table("date", open))).choices).toEqual({
      option: "dateOrder",
      values: ["dmy", "mdy"],
    });
    expect(await readDates("date", open, { dateOrder: "dmy" })).toEqual([
      "2024-02-01",
      "2024-02-02",
      "2024-02-03",
    ]);
    expect((await refusal(table("date", open), { dateOrder: "mdy" })).code).toBe("monthly-data");
  });

  test("is settled by another place's rows", async () => {
    const file = "date,state,cases\n01/02/2024,A,5\n02/02/2024,A,4\n13/02/2024,B,1";
    expect(datesOf(await readSeries(file, { location: "A" }))).toEqual(["2024-02-01", "2024-02-02"]);
  });

  test("may be year first when all three have two digits", async () => {
    const dates = ["24-03-14", "24-03-15"];
    expect((await refusal(table("date", dates))).choices.values).toEqual(["dmy", "ymd"]);
    expect(await readDates("date", dates, { dateOrder: "ymd" })).toEqual(["2024-03-14", "2024-03-15"]);
  });

  test("cannot be mixed, or set against the file", async () => {
    expect((await refusal(table("date", ["13/01/2024", "01/14/2024"]))).message).toMatch(/mixes day first/);
    expect(
      (await refusal(table("date", ["12/01/2024", "13/01/2024"]), { dateOrder: "mdy" })).message,
    ).toMatch(/Row 3.*13\/01\/2024.*dateOrder/);
  });
});

describe("weeks", () => {
  const ISO = ["2020-12-27", "2021-01-03", "2021-01-10"];
  const MMWR = ["2020-12-26", "2021-01-02", "2021-01-09"];

  test.each([
    ["week", ["2020-W52", "2020-W53", "2021-W01"], ISO],
    ["year_week", ["2020-52", "2020-53", "2021-01"], ISO],
    ["semaine", ["2020-S52", "2020-S53", "2021-S01"], ISO],
    ["Zeit", ["KW 52/2020", "KW 53/2020", "KW 1/2021"], ISO],
    ["Meldejahr\tMeldewoche", ["2020\t52", "2020\t53", "2021\t1"], ISO],
    ["ISO_YEAR\tISO_WEEK", ["2020\t52", "2020\t53", "2021\t1"], ISO],
    ["epiweek", [202052, 202053, 202101], MMWR],
    ["SE", [202052, 202053, 202101], MMWR],
    ["Year\tWeek", ["2020\t52", "\t53", "2021\t1"], MMWR],
    ["ano\tsemana epidemiológica", ["2020\t52", "2020\t53", "2021\t1"], MMWR],
    ["week_start", ["2020-12-21", "2020-12-28", "2021-01-04"], ISO],
    ["Week", ["2020-12-21", "2020-12-28", "2021-01-04"], ISO],
    ["data_iniSE", ["2020-12-20", "2020-12-27", "2021-01-03"], MMWR],
    ["date\tepiweek\tyear", ["2020-12-21\t52\t2020", "2020-12-28\t53\t2020", "2021-01-04\t1\t2021"], ISO],
    [
      "start_date\tend_date",
      ["2020-12-20\t2020-12-26", "2020-12-27\t2021-01-02", "2021-01-03\t2021-01-09"],
      MMWR,
    ],
    ["period", ["2020-12-20 to 2020-12-26", "2020-12-27 to 2021-01-02", "2021-01-03 to 2021-01-09"], MMWR],
    ["Week", ["21/12/2020 - 27/12/2020", "28/12/2020 - 03/01/2021", "04/01/2021 - 10/01/2021"], ISO],
    ["Week Ending Date", MMWR, MMWR],
  ])("under %j", async (heading, cells, dates) => {
    const result = await readSeries(table(heading, cells));
    expect([result.step, datesOf(result)]).toEqual(["week", dates]);
  });

  test("week 53 tells the system, a note tells the assumption, and weekSystem settles it", async () => {
    expect(await readDates("year\tweek", ["2015\t53", "2016\t1"])).toEqual(["2016-01-03", "2016-01-10"]);
    expect(await readDates("year\tweek", ["2014\t52", "2015\t1"])).toEqual(["2014-12-28", "2015-01-04"]);
    expect(await readDates("week", ["2014-W53", "2015-W01"])).toEqual(["2015-01-03", "2015-01-10"]);
    const file = table("year\tweek", ["2024\t1", "2024\t2"]);
    expect(codesOf(await readSeries(file))).toEqual(["week-system-assumed"]);
    expect(await readSeries(file, { weekSystem: "iso" })).toMatchObject({
      points: [{ date: "2024-01-07" }, {}],
      notes: [],
    });
    expect((await refusal(table("week", ["2023-W52", "2023-W53"]))).message).toMatch(/2023-W53.*weekSystem/);
  });

  test("a file with both systems follows weekSystem", async () => {
    const heading = "ISO_WEEKSTARTDATE\tISO_YEAR\tISO_WEEK\tMMWR_WEEKSTARTDATE\tMMWR_YEAR\tMMWR_WEEK";
    const cells = [
      "2020-12-21\t2020\t52\t2020-12-20\t2020\t52",
      "2020-12-28\t2020\t53\t2020-12-27\t2020\t53",
    ];
    expect(await readDates(heading, cells)).toEqual(ISO.slice(0, 2));
    expect(await readDates(heading, cells, { weekSystem: "mmwr" })).toEqual(MMWR.slice(0, 2));
  });

  test("first days are moved even when monthly rows share their column", async () => {
    const weeks = Array.from(
      { length: 9 },
      (_, week) => `${dateAfter("2024-01-07", 7 * week)},week,${9 - week}`,
    );
    const file = `Start Date,Group,Deaths\n${weeks.join("\n")}\n2024-01-01,month,30\n2024-02-01,month,14`;
    expect(datesOf(await readSeries(file, { filter: "group=week" }))[0]).toBe("2024-01-13");
  });

  test("bare Mondays stay, with a warning, until weekSystem makes them first days", async () => {
    const mondays = ["2020-12-21", "2020-12-28", "2021-01-04"];
    const result = await readSeries(table("date", mondays));
    expect([datesOf(result), codesOf(result)]).toEqual([mondays, ["week-end-assumed"]]);
    expect(await readDates("date", mondays, { weekSystem: "iso" })).toEqual(ISO);
  });

  test("daily rows with a value once a week are weekly, and with zeros between are flagged", async () => {
    const file = (filler) =>
      `date,cases\n${Array.from({ length: 35 }, (_, day) => `${dateAfter("2024-01-01", day)},${day % 7 === 6 ? 90 - day : filler}`).join("\n")}`;
    expect(await readValues(file(""))).toEqual([84, 77, 70, 63, 56]);
    expect(await readSeries(file(0))).toMatchObject({
      step: "day",
      notes: [{ code: "weekly-reports", level: "warning" }],
    });
  });
});

test.each([
  ["monthly-data", "date", ["2024-01-01", "2024-02-01", "2024-03-01"]],
  ["monthly-data", "date", ["2024-01", "2024-02", "2024-03"]],
  ["monthly-data", "period", ["Jan 2024", "Feb 2024"]],
  ["monthly-data", "year\tmonth", ["2024\t1", "2024\t2"]],
  ["irregular-dates", "date", ["2024-01-01", "2024-01-04", "2024-01-09", "2024-01-11"]],
  ["irregular-dates", "date", ["2024-01-06", "2024-01-20", "2024-02-03"]],
  ["irregular-dates", "date", [0, 7, 14, 21, 28, 34].map((day) => dateAfter("2024-01-06", day))],
  [
    "irregular-dates",
    "date",
    [0, 1, 2, 3, 4, 5, 6, 13, 20, 27, 34].map((day) => dateAfter("2024-01-06", day)),
  ],
  ["invalid-date", "date", ["2023-02-27", "2023-02-28", "2023-02-29"]],
  ["invalid-date", "date", ["2024-01-01", "soon", "2024-01-03"]],
  ["invalid-date", "date", ["2024-01-01", "", "", "2024-01-02", "", ""]],
  ["invalid-date", "year\tweek", ["2023\t51", "2023\t52", "2023\t1", "2023\t2"]],
  ["no-dates", "date", ["31-Jan", "1-Feb"]],
  ["no-dates", "day", [1, 2, 3]],
  ["no-dates", "week", [1, 2, 3]],
  ["too-many-points", "date", ["1900-01-01", "2024-01-01", "2024-01-02", "2024-01-03"]],
  ["ambiguous-date-order", "date", ["01.03.2024", "02.03.2024", "03.03.2024"]],
  ["invalid-date", "date", ["1 March 2024", "2 March 2024", "3 Mrach 2024"]],
  ["invalid-date", "date", ["2024-11-03", "2024-12-03", "13/03/2024", "14/03/2024"]],
  ["irregular-dates", "date", ["2024-03-01", "2024-03-02", "2024-03-09", "2024-03-10", "2024-03-27"]],
])("%s: %s %j", async (code, heading, cells) => {
  expect((await refusal(table(heading, cells))).code).toBe(code);
});

test("of several dates, one of publication is passed over and a real rival is asked about", async () => {
  const cells = ["2024-01-01\t2024-01-05", "2024-01-02\t2024-01-06"];
  expect(await readDates("date\tlast_updated", cells)).toEqual(["2024-01-01", "2024-01-02"]);
  expect((await refusal(table("onset_date\treport_date", cells))).choices).toEqual({
    option: "dateColumn",
    values: ["onset_date", "report_date"],
  });
  expect(await readDates("onset_date\treport_date", cells, { dateColumn: "Report date" })).toEqual([
    "2024-01-05",
    "2024-01-06",
  ]);
});

test("midnights that were moved to UTC are flagged", async () => {
  expect(
    codesOf(await readSeries(table("date", ["2024-01-30T23:00:00.000Z", "2024-01-31T23:00:00.000Z"]))),
  ).toEqual(["utc-times"]);
});

test("from and to keep a part, and faults outside it do not matter", async () => {
  const file = "date,cases\n2024-01-01,oops\n2024-01-02,4\n2024-01-03,2\n2024-01-04,7\n2024-01-04,8";
  expect(await readValues(file, { from: "2024-01-02", to: "2024-01-03" })).toEqual([4, 2]);
  expect((await refusal(file, { from: "2025-01-01" })).message).toMatch(/runs from 2024-01-01 to 2024-01-04/);
});

describe("a delivery", () => {
  const grid = { step: "week", date: "2024-01-06" } as const;

  test.each([
    "date,cases\n2024-02-03,41",
    "week_start,cases\n2024-01-28,41",
    "epiweek,cases\n202405,41",
    '{"date":"2024-02-03","value":41}',
    "state,2024-02-03\nOhio,41",
  ])("of one row: %j", async (file) => {
    expect(await readDelivery(file, {}, grid)).toMatchObject({
      step: "week",
      points: [{ date: "2024-02-03", value: 41 }],
    });
  });

  test("may withdraw a value, but not leave the grid or give a running total without its base", async () => {
    expect(valuesOf(await readDelivery("date,cases\n2024-02-03,", {}, grid))).toEqual([null]);
    await expect(readDelivery("date,cases\n2024-02-04,41", {}, grid)).rejects.toMatchObject({
      code: "irregular-dates",
    });
    await expect(readDelivery("date,cases\n2024-02-03,4", { cumulative: true }, grid)).rejects.toMatchObject({
      code: "no-values",
    });
    expect(
      valuesOf(await readDelivery("date,cases\n2024-01-27,3\n2024-02-03,4", { cumulative: true }, grid)),
    ).toEqual([1]);
  });
});

test.each([
  ["week", ["Week ending 10/03/2024", "Week ending 17/03/2024"]],
  ["week", ["w/c 04/03/2024", "w/c 11/03/2024", "w/c 18/03/2024"]],
  ["period", ["04/03/2024-10/03/2024", "11/03/2024-17/03/2024"]],
  ["period", ["2024-10", "2024-11", "2024-12", "2024-13"]],
  ["week", ["Week 10 (2024)", "Week 11 (2024)"]],
  ["week", ["2024.1", "2024.11"]],
  ["time_value", ["20240310", "20240317"]],
])("under %s, %j starts with the week that ends on 10 March", async (heading, cells) => {
  expect(await readDates(heading, cells)).toEqual(cells.map((_, week) => dateAfter("2024-03-10", 7 * week)));
});

test("a date far from the rest is flagged, in a line list too", async () => {
  const dates = ["2023-03-02", "2024-03-01", "2024-03-02", "2024-03-03", "2024-03-04"];
  for (const file of [table("date", dates), `onset\n${dates.join("\n")}\n2024-03-04`]) {
    expect(codesOf(await readSeries(file))).toContain("stray-date");
    expect(codesOf(await readSeries(file, { from: "2024-01-01" }))).not.toContain("stray-date");
  }
});
