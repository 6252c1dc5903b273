/**
 * The cells of an xlsx workbook (ECMA-376), a row at a time. The libraries for this build each sheet as a full
 * grid in memory, which one far cell makes enormous.
 */

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { isoFromDay } from "../calendar.ts";
import { SERIAL_OF_EPOCH } from "../cells/dates.ts";
import { numberText } from "../cells/numbers.ts";
import type { TableBuilder } from "../table/table.ts";
import type { ZipArchive } from "./archive.ts";
import { attribute, elementsOf, scanElements, unescapeXml } from "./xml.ts";

export const WORKBOOK_PART = "xl/workbook.xml";
/** The serial number of 1970-01-01 where dates count from 1904. */
const SERIAL_OF_EPOCH_1904 = 24_107;
const LAST_SERIAL = 2_958_465;
/** The built-in formats that show a date, East Asian ones included. */
const DATE_FORMAT_ID = /^(1[4-7]|22|2[7-9]|3[016]|5[0-8])$/;
/** A sum that a spreadsheet shows as 3 may be stored as 2.9999999999999996. */
const SHOWN_DIGITS = 15;
const LETTERS = 26;
/** Blank cells ahead of a row's last one, over a whole sheet. */
const MOST_PADDING = 4_000_000;

/** Text may be in several runs. Phonetic guides are not part of it. */
function textOf(xml: string): string {
  const [runs] = xml.split("<rPh", 1);
  return unescapeXml(
    elementsOf(runs, "t")
      .map(({ content }) => content)
      .join(""),
  ).replaceAll("_x000D_", "");
}

/** The zero-based column of a reference such as `AB12`. */
function columnOf(reference: string): number {
  let column = 0;
  for (let index = 0; reference[index] >= "A"; index++)
    column = column * LETTERS + Number.parseInt(reference[index], 36) - 9;
  return column - 1;
}

export class Workbook {
  /** The visible sheets. */
  readonly sheets: { name: string; part: string }[] = [];
  readonly #archive: ZipArchive;
  readonly #strings: string[] = [];
  readonly #isDateStyle: boolean[] = [];
  #serialOfEpoch = SERIAL_OF_EPOCH;

  constructor(archive: ZipArchive) {
    this.#archive = archive;
    const parts = new Map<string | undefined, string>();
    scanElements(archive, "xl/_rels/workbook.xml.rels", "Relationship", ({ attributes }) => {
      const target = attribute(attributes, "Target") ?? "";
      const part = target.startsWith("/") ? target.slice(1) : `xl/${target}`;
      const kind = attribute(attributes, "Type")?.split("/").at(-1);
      if (kind === "worksheet") parts.set(attribute(attributes, "Id"), part);
      else parts.set(kind, part);
    });
    scanElements(archive, WORKBOOK_PART, "sheet|workbookPr", ({ attributes }) => {
      if (/^(1|true)$/.test(attribute(attributes, "date1904") ?? ""))
        this.#serialOfEpoch = SERIAL_OF_EPOCH_1904;
      const [name, part] = [attribute(attributes, "name"), parts.get(attribute(attributes, "id"))];
      if (name && part && !/hidden/i.test(attribute(attributes, "state") ?? ""))
        this.sheets.push({ name, part });
    });
    const [strings, styles] = [
      parts.get("sharedStrings") ?? "xl/sharedStrings.xml",
      parts.get("styles") ?? "xl/styles.xml",
    ];
    if (archive.names.includes(strings))
      scanElements(archive, strings, "si", ({ content }) => this.#strings.push(textOf(content)));
    if (archive.names.includes(styles)) this.#readStyles(styles);
  }

  #readStyles(part: string): void {
    const isDateFormat = new Map<string | undefined, boolean>();
    scanElements(this.#archive, part, "numFmts|cellXfs", ({ content }) => {
      for (const { attributes } of elementsOf(content, "numFmt")) {
        const symbols = attribute(attributes, "formatCode")
          ?.slice(0, 256)
          .replace(/"[^"]*"|\[[^\]]*\]|\\./g, "");
        isDateFormat.set(
          attribute(attributes, "numFmtId"),
          /d|yy/i.test(symbols ?? "") && !/standard/i.test(symbols ?? ""),
        );
      }
      for (const { attributes } of elementsOf(content, "xf")) {
        const format = attribute(attributes, "numFmtId") ?? "";
        this.#isDateStyle.push(isDateFormat.get(format) ?? DATE_FORMAT_ID.test(format));
      }
    });
  }

  #cellText(attributes: string, content: string): string {
    const type = attribute(attributes, "t") ?? "n";
    if (type === "inlineStr") return textOf(content);
    const stored = elementsOf(content, "v")[0]?.content ?? "";
    if (stored === "") return "";
    if (type === "s") return this.#strings[Number(stored)] ?? "";
    if (type === "b") return stored === "1" ? "TRUE" : "FALSE";
    const value = Number(stored);
    if (type !== "n" || !Number.isFinite(value)) return unescapeXml(stored);
    const shown = Number.isInteger(value) ? value : Number(value.toPrecision(SHOWN_DIGITS));
    const isDate =
      this.#isDateStyle[Number(attribute(attributes, "s") ?? 0)] && shown >= 1 && shown <= LAST_SERIAL;
    return isDate ? isoFromDay(Math.floor(shown) - this.#serialOfEpoch) : numberText(shown);
  }

  readSheet(part: string, builder: TableBuilder): void {
    let number = 0;
    let padding = 0;
    scanElements(this.#archive, part, "row", (row) => {
      number = Number(attribute(row.attributes, "r")) || number + 1;
      const cells: string[] = [];
      let column = -1;
      for (const { attributes, content } of elementsOf(row.content, "c")) {
        const reference = attribute(attributes, "r");
        column = reference ? columnOf(reference) : column + 1;
        const text = this.#cellText(attributes, content);
        if (text === "") continue;
        padding += Math.max(0, column - cells.length);
        if (column > LIMITS.columns || padding > MOST_PADDING) {
          throw new InputError(
            "too-large",
            `Row ${number} has cells far to the right of the table. Delete them, or save the table as CSV.`,
            { status: 413 },
          );
        }
        while (cells.length < column) cells.push("");
        cells[column] = text;
      }
      builder.addRow(cells, number);
    });
  }
}
