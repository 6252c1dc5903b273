import { gzipSync } from "node:zlib";
import readWorkbook from "read-excel-file/universal";
import { describe, expect, test } from "vitest";
import { LIMITS } from "../../../core/base/limits.ts";
import { readSeries } from "../../../core/series/read.ts";
import {
  codesOf,
  dailyCsv,
  dateAfter,
  readValues,
  refusal,
  streamOf,
  workbookOf,
  workbookParts,
  zipOf,
} from "../../support/series.ts";

const POINTS = [
  { date: "2024-03-01", value: 5 },
  { date: "2024-03-02", value: 12 },
  { date: "2024-03-03", value: 7 },
];
const CSV = dailyCsv([5, 12, 7]);
const BODY = CSV.slice(CSV.indexOf("\n") + 1);
const RECORDS = POINTS.map(({ date, value }) => ({ date, cases: value }));
const DATES = POINTS.map(({ date }) => date);
const BY_DATE = Object.fromEntries(POINTS.map(({ date, value }) => [date, value]));
const SHEET = [["date", "cases"], ...POINTS.map(({ date, value }) => [new Date(date), value])];

test.each(
  Object.entries({
    tabs: CSV.replaceAll(",", "\t"),
    semicolons: CSV.replaceAll(",", ";"),
    "aligned with spaces": CSV.replaceAll(",", "   "),
    "a Markdown table": `| date | cases |\n|---|---:|\n${BODY.replace(/^(.*),(.*)$/gm, "| $1 | $2 |")}`,
    "old Mac line ends": CSV.replaceAll("\n", "\r"),
    "mixed line ends": CSV.replace("\n", "\r\n"),
    "spaces before quotes": `"date", "note", "cases"\n${BODY.replaceAll(",", ', "a, b", ')}`,
    "Excel's sep line": `sep=;\n${CSV.replaceAll(",", ";")}`,
    "a title, blank rows and notes": `Cases, by day\n\n${CSV.replace("\n2", "\n,\n  \n2")}\n\nSource: a ministry, 2024\n1 Provisional`,
    "numbered notes": `${CSV}\n\n1,Provisional\n*,Revised\nNote: 2022, 2023, 2024, are incomplete`,
    "quotations in the title and notes": `"Flu" cases\n${CSV}\n"Cases" are confirmed`,
    "a title in brackets": `[2024] cases\n${CSV}`,
    "a comment with quotes": `# {"rows":3,"kind":"daily"}\n${CSV}`,
    "a remark on the last date": CSV.replace("03-03", "03-03 (provisional)"),
    "export details": `Report,Cases\nDate,2024-04-01\nRows,3\n\n${CSV}`,
    "comment lines": `# made 2024-04-01\n# by a script, nightly\n${CSV}`,
    "JSON under a comment": `// saved by hand\n${JSON.stringify(RECORDS, null, 1)}`,
    "JSON with a last comma": JSON.stringify(RECORDS).replace("}]", ",},]"),
    "a row of units": `date,cases\nYYYY-MM-DD,(persons)\n${BODY}`,
    "HXL tags": `date,cases\n#date,#affected+infected\n${BODY}`,
    "a row of groups": `When,What\n${CSV}`,
    "a total below": `${CSV}\nTotal,24`,
    "a total above": `date,cases\nTotal,24\n${BODY}`,
    "a repeated header": CSV.replace("\n2024-03-03", "\ndate,cases\n2024-03-03"),
    "no header": BODY,
    "trailing separators": CSV.replace(/$/gm, ",,"),
    "a margin of empty columns": CSV.replace(/^/gm, ",,"),
    "pandas' index": `,date,cases\n0,2024-03-01,5\n1,2024-03-02,12\n2,2024-03-03,7`,
    "a pandas series": `,0\n${BODY}`,
    "R's row names": `"date" "cases"\n"1" 2024-03-01 5\n"2" 2024-03-02 12\n"3" 2024-03-03 7`,
    "newest first": `DATE , Cases \n${BODY.split("\n").reverse().join("\n")}`,
    "UTF-8 with a mark": Buffer.from(`\ufeff${CSV}`),
    "UTF-16LE": Buffer.from(`\ufeff${CSV}`, "utf16le"),
    "UTF-16BE without a mark": Buffer.from(CSV, "utf16le").swap16(),
    "an ArrayBuffer": new TextEncoder().encode(CSV).buffer,
    gzip: gzipSync(CSV),
    "a zip": zipOf({ "readme.txt": "Cases by day.", "data/cases.csv": CSV }),
    "a workbook": workbookOf({ Data: SHEET }),
    "a workbook dated from 1904": workbookOf({ Data: SHEET }, { date1904: true }),
    "a workbook with a cover": workbookOf({
      Cover: [["Cases"], ["Published", new Date("2024-04-01")]],
      Data: [["Table 1"], [], ...SHEET],
    }),
  }),
)("%s", async (_, file) => {
  expect((await readSeries(file)).points).toEqual(POINTS);
});

test.each(
  Object.entries({
    records: RECORDS,
    columns: { date: DATES, cases: [5, 12, 7] },
    "grouped columns": { dates: DATES, series: { cases: [5, 12, 7] } },
    "a chart's data": { labels: DATES, datasets: [{ label: "cases", data: [5, 12, 7] }] },
    "records beside dated remarks": { changes: [{ date: "2024-04-01", text: "revised" }], data: RECORDS },
    "an envelope": { count: 3, updated: "2024-04-01", result: { links: [{ rel: "self" }], rows: RECORDS } },
    "rows under a header": [["date", "cases"], ...POINTS.map(Object.values)],
    "bare pairs": POINTS.map(({ date, value }) => [Date.parse(date), value]),
    "pandas' split": { columns: ["cases"], index: DATES, data: [[5], [12], [7]] },
    "pandas' columns": { date: { ...DATES.map(Date.parse) }, cases: { ...[5, 12, 7] } },
    "pandas' index": { ...RECORDS },
    "values by date": BY_DATE,
    "a timeline": { country: "Peru", timeline: { cases: BY_DATE } },
    "records by date": Object.fromEntries(POINTS.map(({ date, value }) => [date, { cases: value }])),
    Socrata: POINTS.map(({ date, value }) => ({ end_date: `${date}T00:00:00.000`, count: `${value}` })),
    "Socrata's rows": {
      meta: {
        view: {
          columns: [{ name: "position", fieldName: ":position" }, { name: "Date" }, { name: "Cases" }],
        },
      },
      data: POINTS.map(({ date, value }) => [0, date, value]),
    },
    ArcGIS: {
      fields: [{ name: "Date", type: "esriFieldTypeDate" }],
      features: POINTS.map(({ date, value }, id) => ({
        attributes: { OBJECTID: id, Date: Date.parse(date), Cases: value },
        geometry: { x: 1, y: id },
      })),
    },
    GeoJSON: {
      type: "FeatureCollection",
      features: RECORDS.map((properties) => ({
        type: "Feature",
        properties,
        geometry: { coordinates: [1, 2] },
      })),
    },
    "our own result": {
      step: "day",
      points: POINTS,
      column: "cases",
      dateColumn: "date",
      notes: [{ code: "a", message: "b" }],
    },
  }),
)("JSON as %s", async (_, json) => {
  expect((await readSeries(JSON.stringify(json, null, 1))).points).toEqual(POINTS);
});

test("JSON Lines, with a field that the first record lacks", async () => {
  const lines = [{ date: "2024-02-29" }, ...RECORDS].map((record) => JSON.stringify(record));
  expect(await readValues(lines.join("\r\n"))).toEqual([null, 5, 12, 7]);
});

test("JSON that nests records under places, or places under dates", async () => {
  const other = RECORDS.map(({ date }) => ({ date, cases: 1 }));
  const files = [
    { Chile: other, Peru: RECORDS },
    {
      CHL: { location: "Chile", population: 19, data: other },
      PER: { location: "Peru", population: 34, data: RECORDS },
    },
    RECORDS.map(({ date, cases }) => ({
      date,
      regions: [
        { name: "Chile", cases: 1 },
        { name: "Peru", cases },
      ],
    })),
  ];
  for (const json of files)
    expect(await readValues(JSON.stringify(json), { location: "peru" })).toEqual([5, 12, 7]);
});

test("JSON's own numbers are never thousands, Python's NaN is missing, and one page of many is flagged", async () => {
  expect(
    await readValues(
      '[{"date":"2024-03-01","n":987},{"date":"2024-03-02","n":1.234},{"date":"2024-03-03","n":NaN}]',
    ),
  ).toEqual([987, 1.234, null]);
  expect(codesOf(await readSeries(JSON.stringify({ next: "?page=2", results: RECORDS })))).toEqual([
    "partial-download",
  ]);
});

test("Windows-1252, alone or as a stray byte in UTF-8, and cut anywhere by a stream", async () => {
  const lines = ["date,place,cases\r\n2024-03-01,Côte,5\r\n", "2024-03-02,Côte,12\r\n2024-03-02,Other,1\r\n"];
  for (const encodings of [
    ["latin1", "latin1"],
    ["utf8", "latin1"],
    ["utf8", "utf8"],
    ["utf16le", "utf16le"],
  ] as const) {
    const bytes = Buffer.concat(lines.map((line, index) => Buffer.from(line, encodings[index])));
    for (const file of [bytes, streamOf(bytes, 1), streamOf(bytes, 7)]) {
      const result = await readSeries(file, { location: "COTE" });
      expect(result).toMatchObject({ location: "Côte", points: POINTS.slice(0, 2) });
      expect(codesOf(result).includes("encoding-assumed")).toBe(encodings[1] === "latin1");
    }
  }
});

test("a streamed file of many pieces reads as it does whole, and still lists its places", async () => {
  const rows = Array.from(
    { length: 12_000 },
    (_, row) =>
      `${dateAfter("2020-01-01", Math.floor(row / 40))},"Area\r\n${row % 40}",${(row * 7919) % 101}`,
  );
  const bytes = Buffer.from(`date,area,cases\r\n${rows.join("\r\n")}`);
  const expected = Array.from({ length: 300 }, (_, day) => ((day * 40 + 7) * 7919) % 101);
  for (const file of [bytes, streamOf(bytes, 4099)]) {
    expect(await readValues(file, { location: "area 7" })).toEqual(expected);
    expect((await refusal(file, { location: "Area 77" })).choices.values).toHaveLength(40);
  }
});

test("two rows of headings name a column together", async () => {
  const file = "Date,North,,South,\n,cases,deaths,cases,deaths\n2024-03-01,5,1,9,2\n2024-03-02,4,0,8,3";
  expect((await refusal(file)).choices.values).toEqual([
    "North cases",
    "North deaths",
    "South cases",
    "South deaths",
  ]);
  expect(await readValues(file, { location: "south", column: "deaths" })).toEqual([2, 3]);
});

test.each([
  ["empty-file", ""],
  ["empty-file", "date,cases\n"],
  ["ragged-row", dailyCsv([987, "1,234", 990])],
  ["ragged-row", dailyCsv(["1,100", "1,234", "1,990"])],
  ["malformed-file", 'date,note,cases\n2024-03-01,"open,5\n2024-03-02,b,6\n2024-03-03,"c",7'],
  ["too-large", `[${"{},".repeat(1_000_000)}{}]`],
  ["ragged-row", JSON.stringify({ date: DATES, cases: [12, 7] })],
  ["invalid-json", JSON.stringify(RECORDS).slice(0, -9)],
  ["unsupported-format", "<!DOCTYPE html><html></html>"],
  ["unsupported-format", Buffer.from("d0cf11e0a1b11ae1", "hex")],
  ["malformed-file", workbookOf({ Data: SHEET }).subarray(0, 400)],
  ["malformed-file", gzipSync(CSV).subarray(0, 30)],
])("%s is refused (%#)", async (code, file) => {
  expect((await refusal(file)).code).toBe(code);
});

describe("workbooks", () => {
  test("the fixtures are workbooks to another reader too", async () => {
    const [{ data }] = await readWorkbook(workbookOf({ Data: SHEET }).slice().buffer);
    expect(data).toEqual(SHEET);
  });

  test("several tables need sheet", async () => {
    const file = workbookOf({
      Notes: [["About"]],
      Cases: SHEET,
      Deaths: [SHEET[0], [DATES[0], 1], [DATES[1], 0]],
    });
    expect((await refusal(file)).choices).toEqual({ option: "sheet", values: ["Cases", "Deaths"] });
    expect(await readValues(file, { sheet: "deaths" })).toEqual([1, 0]);
    expect((await refusal(file, { sheet: "Death" })).code).toBe("unknown-sheet");
  });

  test("inline text, prefixes, formulas, errors and rounding", async () => {
    const text = (value) => `<x:c t="inlineStr"><x:is><x:r><x:t>${value}</x:t></x:r></x:is></x:c>`;
    const cells = [
      "<x:c><x:f>A1</x:f><x:v>2.9999999999999996</x:v></x:c>",
      '<x:c t="e"><x:v>#N/A</x:v></x:c>',
      text("&lt;5"),
    ];
    const rows = [text("date") + text("cases"), ...cells.map((cell, index) => text(DATES[index]) + cell)];
    expect(
      await readValues(workbookOf({ Data: rows.map((row) => `<x:row>${row}</x:row>`).join("") })),
    ).toEqual([3, null, null]);
  });

  test("one that unpacks too far is refused, even if it lies about its size", async () => {
    const spaces = " ".repeat(LIMITS.unpackedBytes + 1);
    const honest = Buffer.from(
      zipOf({ ...workbookParts({ Data: SHEET }), "xl/worksheets/sheet0.xml": spaces }),
    );
    const lying = Buffer.from(honest);
    const size = Buffer.from(Uint32Array.of(spaces.length).buffer);
    for (let at = lying.indexOf(size); at >= 0; at = lying.indexOf(size)) lying.writeUInt32LE(100, at);
    expect(lying.equals(honest)).toBe(false);
    for (const file of [honest, lying, gzipSync(Buffer.alloc(spaces.length, " \n"))]) {
      expect(await refusal(file)).toMatchObject({ code: "too-large", status: 413 });
    }
  });

  test("a far cell costs nothing, and many are refused", async () => {
    const far = (row) => `<row r="${row}"><c r="XFD${row}" t="inlineStr"><is><t>note</t></is></c></row>`;
    const parts = workbookParts({ Data: SHEET });
    const withRows = (rows) =>
      zipOf({
        ...parts,
        "xl/worksheets/sheet0.xml": parts["xl/worksheets/sheet0.xml"].replace(
          "</sheetData>",
          `${rows}</sheetData>`,
        ),
      });
    expect(await readValues(withRows(far(1_048_576)))).toEqual([5, 12, 7]);
    expect(
      (await refusal(withRows(Array.from({ length: 5000 }, (_, row) => far(row + 9)).join("")))).code,
    ).toBe("too-large");
  });
});
