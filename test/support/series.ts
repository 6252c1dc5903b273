import { strToU8, zipSync } from "fflate";
import { expect } from "vitest";
import { InputError } from "../../core/base/errors.ts";
import { readSeries } from "../../core/series/read.ts";

export const valuesOf = ({ points }) => points.map(({ value }) => value);
export const datesOf = ({ points }) => points.map(({ date }) => date);
export const codesOf = ({ notes }) => notes.map(({ code }) => code);
export const sumOf = (values) => values.reduce((sum, value) => sum + value, 0);

export function dateAfter(start, days) {
  return new Date(Date.parse(start) + days * 86_400_000).toISOString().slice(0, 10);
}

/** A CSV of one value a day from 1 March 2024. */
export function dailyCsv(values, heading = "cases", delimiter = ",") {
  const rows = values.map((value, day) => dateAfter("2024-03-01", day) + delimiter + value);
  return [`date${delimiter}${heading}`, ...rows].join("\n");
}

export async function readValues(file, options = {}) {
  return valuesOf(await readSeries(file, options));
}

/** The InputError with which the reader refuses a file. */
export async function refusal(file, options = {}) {
  const outcome = await readSeries(file, options).catch((error) => error);
  expect(outcome).toBeInstanceOf(InputError);
  expect(outcome.message).not.toMatch(/NaN|undefined|\[object/);
  return outcome;
}

export function streamOf(bytes, chunkBytes) {
  async function* chunks() {
    for (let start = 0; start < bytes.length; start += chunkBytes)
      yield bytes.subarray(start, start + chunkBytes);
  }
  return { size: bytes.length, chunks };
}

/** The parts of a workbook. `sheets` maps names to rows of text, numbers and Dates, or to the rows' XML. */
export function workbookParts(sheets, { date1904 = false } = {}) {
  const strings = [];
  const cell = (value, reference) => {
    if (value === null || value === "") return "";
    if (value instanceof Date)
      return `<c r="${reference}" s="1"><v>${+value / 86_400_000 + (date1904 ? 24_107 : 25_569)}</v></c>`;
    if (typeof value === "number") return `<c r="${reference}"><v>${value}</v></c>`;
    return `<c r="${reference}" t="s"><v>${strings.push(value) - 1}</v></c>`;
  };
  const letters = (column) =>
    (column < 26 ? "" : letters(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));
  const row = (cells, index) =>
    `<row r="${index + 1}">${cells.map((value, column) => cell(value, letters(column) + (index + 1))).join("")}</row>`;
  const names = Object.keys(sheets);
  const relation = (id, kind, target) =>
    `<Relationship Id="${id}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/${kind}" Target="${target}"/>`;
  const parts = {
    "xl/workbook.xml": `<workbook xmlns:r="r"><workbookPr date1904="${Number(date1904)}"/><sheets>${names.map((name, index) => `<sheet name="${name}" sheetId="${index + 1}" r:id="s${index}"/>`).join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${names.map((_, index) => relation(`s${index}`, "worksheet", `worksheets/sheet${index}.xml`)).join("")}${relation("t", "sharedStrings", "sharedStrings.xml")}${relation("y", "styles", "styles.xml")}</Relationships>`,
    "xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd/mm/yyyy"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>`,
  };
  names.forEach((name, index) => {
    const rows = typeof sheets[name] === "string" ? sheets[name] : sheets[name].map(row).join("");
    parts[`xl/worksheets/sheet${index}.xml`] = `<worksheet><sheetData>${rows}</sheetData></worksheet>`;
  });
  parts["xl/sharedStrings.xml"] =
    `<sst>${strings.map((text) => `<si><t>${text.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</t></si>`).join("")}</sst>`;
  return parts;
}

export function zipOf(parts) {
  return zipSync(
    Object.fromEntries(Object.entries<string>(parts).map(([name, text]) => [name, strToU8(text)])),
    { level: 1 },
  );
}

export function workbookOf(sheets, options = {}) {
  return zipOf(workbookParts(sheets, options));
}
