import { describe, expect, test } from "vitest";
import { openSeriesFile, readSeries } from "../../../core/series/read.ts";
import { normals } from "../../support/calibration.ts";
import { codesOf, dailyCsv, readValues, refusal, valuesOf } from "../../support/series.ts";

describe("numbers", () => {
  test.each([
    [",", ['"1,234"', '"1,100"'], [1234, 1100]],
    [";", ["1.234", "1.100"], [1234, 1100]],
    ["\t", ["1.234", "987"], [1234, 987]],
    ["\t", ["1,234", "1,234,567", "3"], [1234, 1234567, 3]],
    [";", ["1,234", "2,5"], [1.234, 2.5]],
    [";", ["1.234,5", "12"], [1234.5, 12]],
    [",", ["1.234", "0.125"], [1.234, 0.125]],
    [";", ["1 234", "1\u202f100", "1’050", "1,23,456"], [1234, 1100, 1050, 123456]],
    [",", ["12.0", "1.5E+3", "−4", "+7", "９", "15*", "-0"], [12, 1500, -4, 7, 9, 15, 0]],
    [
      ",",
      [3, "", "NA", "n/a", "-", "..", ":", "#N/A", "NULL", 0],
      [3, null, null, null, null, null, null, null, null, 0],
    ],
  ])("between %j, %j", async (delimiter, cells, values) => {
    expect(await readValues(dailyCsv(cells, "cases", delimiter))).toEqual(values);
  });

  test("three digits after every mark, and no other clue, need decimalMark", async () => {
    const file = dailyCsv(["1.234", "1.100"]);
    expect((await refusal(file)).choices).toEqual({ option: "decimalMark", values: ["point", "comma"] });
    expect(await readValues(file, { decimalMark: "comma" })).toEqual([1234, 1100]);
    expect(await readValues(file, { decimalMark: "point" })).toEqual([1.234, 1.1]);
  });

  test("suppressed, fractional, negative and missing values each get a note", async () => {
    const result = await readSeries(dailyCsv([9, "<5", "1-4", "*", -999, 2.5, -3]));
    expect(valuesOf(result)).toEqual([9, null, null, null, null, 2.5, -3]);
    expect(codesOf(result)).toEqual([
      "suppressed-values",
      "missing-values",
      "negative-values",
      "non-integer",
    ]);
  });

  test.each(["about 12", "12 cases", "Infinity", "0x10", "1e99", "1.2.3", "(5)"])(
    "%j is refused with its row",
    async (cell) => {
      expect(await refusal(dailyCsv([4, cell, 3]))).toMatchObject({
        code: "invalid-number",
        message: expect.stringContaining("Row 3"),
      });
    },
  );

  test("a column without numbers is not taken for a line list", async () => {
    expect((await refusal(dailyCsv(["", ""]))).code).toBe("no-values");
    expect((await refusal(dailyCsv(["5 cases", "3 cases"]))).code).toBe("invalid-number");
    expect((await refusal(dailyCsv(["five", "three"]))).code).toBe("no-counts");
  });
});

describe("columns", () => {
  const file = (headings) => `date,${headings}\n2024-03-01,5,50\n2024-03-02,3,53`;

  test.each([
    "cases,rate",
    "cases,population",
    "New_cases,Cumulative_cases",
    "casosNovos,casosAcumulados",
    "cases,cases_7day_avg",
    "new_cases,total_cases",
  ])("%s has one evident column", async (headings) => {
    expect(await readValues(file(headings))).toEqual([5, 3]);
  });

  test.each(["cases,deaths", "new_deaths,total_cases", "cases,total_tests", "doses,rate"])(
    "%s has not",
    async (headings) => {
      expect((await refusal(file(headings))).choices).toEqual({
        option: "column",
        values: headings.split(","),
      });
    },
  );

  test.each(["y", "data", "hospital", "ILI this week", "Cases per day"])(
    "%s can head counts, even ones like serial dates",
    async (heading) => {
      expect(await readValues(dailyCsv([45_300, 45_200, 45_250], heading))).toEqual([45_300, 45_200, 45_250]);
    },
  );

  test("counts headed by the word week are not taken for week numbers", async () => {
    expect(
      await readValues("MMWR Year,MMWR Week,Current week\n2024,1,9\n2024,2,4", { column: "Current week" }),
    ).toEqual([9, 4]);
  });

  test("a heading that two columns share picks neither", async () => {
    expect((await refusal(file("cases,cases"), { column: "cases" })).choices.values).toEqual([
      "cases (column 2)",
      "cases (column 3)",
    ]);
    const sideBySide = "date,cases,,date,deaths\n2024-03-01,5,,2024-03-08,1\n2024-03-02,3,,2024-03-09,0";
    expect((await refusal(sideBySide, { column: "deaths" })).choices.option).toBe("dateColumn");
  });

  test("percentages are read, with a warning", async () => {
    const result = await readSeries(dailyCsv(["12%", "9 %"]));
    expect([valuesOf(result), codesOf(result)]).toEqual([[12, 9], ["not-counts"]]);
  });

  test("daily rows of 7-day sums get a warning", async () => {
    expect(codesOf(await readSeries(dailyCsv([9, 4], "cases_7d")))).toEqual(["not-counts"]);
  });

  test("a misspelt column gets the nearest", async () => {
    expect((await refusal(file("cases,deaths"), { column: "detahs" })).message).toMatch(
      /Did you mean "deaths"/,
    );
  });

  test("several come from one parse, and a level is never differenced", async () => {
    const opened = await openSeriesFile(file("in_bed,deaths"), { cumulative: true });
    expect(opened.columns).toEqual(["in_bed", "deaths"]);
    expect(valuesOf(opened.read("deaths"))).toEqual([3]);
    expect(valuesOf(opened.read("In bed", { level: true }))).toEqual([5, 3]);
  });
});

describe("running totals", () => {
  const noisy = Array.from({ length: 40 }, (_, day) => 2 + ((day * 37) % 23));
  const accumulate = (values, base = 0) =>
    values.map((_, index) => values.slice(0, index + 1).reduce((sum, value) => sum + value, base));

  test("are differenced with a note when plain, corrections included", async () => {
    const counts = noisy.with(20, -4);
    const result = await readSeries(dailyCsv(accumulate(counts)));
    expect([valuesOf(result), codesOf(result)]).toEqual([counts, ["running-total", "negative-values"]]);
    expect(await readValues(dailyCsv(accumulate(counts)), { cumulative: false })).toEqual(accumulate(counts));
  });

  test("are known by their heading, or by a label, however few", async () => {
    expect(await readValues(dailyCsv([1, 3, 8], "cumCases"))).toEqual([1, 2, 5]);
    expect(await readValues(dailyCsv([1, 2, 4, 8, 16, 32, 64, 128], "total_cases"))).toEqual([
      1, 1, 2, 4, 8, 16, 32, 64,
    ]);
    expect(
      await readValues("date,metric,value\n2024-03-01,cumulative cases,1\n2024-03-02,cumulative cases,3"),
    ).toEqual([1, 2]);
  });

  test("use a first row from mid-outbreak, or the one before from, as the base only", async () => {
    const file = dailyCsv(accumulate(noisy, 5000));
    const result = await readSeries(file);
    expect([result.points[0].date, valuesOf(result), codesOf(result)]).toEqual([
      "2024-03-02",
      noisy.slice(1),
      ["running-total", "base-row"],
    ]);
    expect(await readValues(file, { from: "2024-03-05", to: "2024-03-06" })).toEqual(noisy.slice(4, 6));
  });

  test("never put a gap's cases on one day", async () => {
    const result = await readSeries(dailyCsv([0, 4, "", 20, 26]), { cumulative: true });
    expect([valuesOf(result), codesOf(result)[0]]).toEqual([[0, 4, null, null, 6], "gap-in-total"]);
  });

  test.each([
    ["a young outbreak", [0, 0, 1, 1, 2, 4, 5, 9, 14, 15, 27, 41, 60, 88]],
    ["smooth growth", Array.from({ length: 60 }, (_, day) => Math.round(1.08 ** day))],
    ["a rise of three values", [100, 130, 170]],
    ["a rise with one slight fall", [10, 25, 47, 80, 79, 130, 190, 260, 350, 470]],
    [
      "steady growth with the noise of counts",
      Array.from({ length: 30 }, (_, day) => {
        const mean = 1000 * 1.06 ** day;
        return Math.round(mean + (Math.sqrt(mean) * (((day * 7) % 11) - 5)) / 7);
      }),
    ],
    ["a steady rise", Array.from({ length: 30 }, (_, day) => 100 + 5 * day)],
  ])("%s is left alone, with a warning", async (_, counts) => {
    const result = await readSeries(dailyCsv(counts));
    expect([valuesOf(result), codesOf(result)]).toEqual([counts, ["never-falls"]]);
  });

  test.each([0.03, 0.05, 0.08, 0.12])(
    "new counts that grow by %f a day with little noise are not differenced",
    async (growth) => {
      const noise = normals(45);
      const counts = noise.map((error, day) =>
        Math.round(5000 * (1 + growth) ** day * Math.exp((growth / 3) * error)),
      );
      const outcome = await readValues(dailyCsv(counts)).catch(({ code }) => code);
      expect([counts, "ambiguous-cumulative"]).toContainEqual(outcome);
    },
  );

  test("are known by a title, and under a place called New York", async () => {
    expect(await readValues(`Cumulative cases\n\n${dailyCsv([1, 3, 8])}`)).toEqual([1, 2, 5]);
    expect(await readValues(dailyCsv(accumulate(noisy), "New York"))).toEqual(noisy);
  });

  test("are the column meant by cumulative, beside new counts", async () => {
    const file = "date,new_cases,total_cases\n2024-03-01,2,2\n2024-03-02,9,11";
    expect(await readValues(file, { cumulative: true })).toEqual([2, 9]);
  });

  test("may start again at New Year", async () => {
    const result = await readSeries(
      "date,cases_ytd\n2023-12-23,900\n2023-12-30,940\n2024-01-06,35\n2024-01-13,65",
    );
    expect(valuesOf(result)).toEqual([40, 35, 30]);
    expect(codesOf(result)).toContain("total-restarts");
  });

  test("a heading that says new is believed, and a smooth wave is new counts", async () => {
    expect(await readValues(dailyCsv(accumulate(noisy), "new_cases"))).toEqual(accumulate(noisy));
    for (const length of [45, 60, 80]) {
      const wave = Array.from({ length }, (_, day) => Math.round(900 * Math.exp(-(((day - 40) / 14) ** 2))));
      expect(await readValues(dailyCsv(wave))).toEqual(wave);
    }
  });

  test.each([
    ["a short slow rise", "cases", accumulate(noisy.slice(0, 10), 5000)],
    ["a rise that keeps an uneven pace", "cases", [12, 42, 60, 101, 126, 135, 168, 189]],
    ["rising totals of admissions", "Total Influenza Admissions", [12, 16, 25, 39, 61, 94, 150, 230, 310]],
    ["a total that restarts", "cases", [...accumulate(noisy), ...accumulate(noisy)]],
    ["a rising column called total", "total", [10, 30, 70, 150]],
    ["a cumulative column that often falls", "cumulative_14_days", noisy],
  ])("%s is asked about", async (_, heading, values) => {
    expect((await refusal(dailyCsv(values, heading))).choices).toEqual({
      option: "cumulative",
      values: ["true", "false"],
    });
  });
});
