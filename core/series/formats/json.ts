/** JSON, which is read whole, and JSON Lines, which is read a line at a time. */

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { warning } from "../../base/notes.ts";
import { numberText } from "../cells/numbers.ts";
import { tooLarge } from "../refusals.ts";
import type { Table, TableBuilder } from "../table/table.ts";
import type { TextFormat } from "./delimited.ts";
import { fieldsOf, findRecords, isObject } from "./json-records.ts";

/** What JSON forbids but Python and people write: NaN, and a last comma. Strings are matched so as to pass over them. */
const SLIPS = /"[^"\\]*(?:\\.[^"\\]*)*"|NaN|-?Infinity|,(?=\s*[\]}])/g;
const CURE = "Check its quotes, commas and brackets, and that the download is complete.";

/** Objects and lists take far more memory than text. A file of records at the size limit has about this many. */
const MOST_CONTAINERS = 1_000_000;

function refuseCrowded(text: string): void {
  let containers = 0;
  for (const bracket of "{[") {
    for (let at = text.indexOf(bracket); at >= 0; at = text.indexOf(bracket, at + 1)) containers++;
  }
  if (containers <= MOST_CONTAINERS) return;
  throw new InputError(
    "too-large",
    `The JSON has more than ${MOST_CONTAINERS} objects and lists. Save it as CSV or JSON Lines.`,
    { status: 413 },
  );
}

function parseJson(text: string, where: string): unknown {
  if (text.length > MOST_CONTAINERS) refuseCrowded(text);
  const mend = (match: string): string => (match === "," ? "" : match.startsWith('"') ? match : `"${match}"`);
  try {
    return JSON.parse(/NaN|Infinity|,\s*[\]}]/.test(text) ? text.replace(SLIPS, mend) : text);
  } catch {
    throw new InputError("invalid-json", `${where} is not valid JSON. ${CURE}`);
  }
}

function addRecords(builder: TableBuilder, value: unknown, line?: number): void {
  findRecords(value).forEach((record, index) => {
    const texts: [string, string][] = [];
    for (const [name, cell] of fieldsOf(record))
      texts.push([name, typeof cell === "number" ? numberText(cell) : String(cell ?? "")]);
    builder.addRecord(texts, line ?? index + 1);
  });
}

/** Whether an API's answer says that more records follow it. */
function isOnePage(value: unknown): boolean {
  if (!isObject(value)) return false;
  const next = value.next ?? (isObject(value.pagination) ? value.pagination.next : undefined);
  return value.exceededTransferLimit === true || (typeof next === "string" && next !== "");
}

export class JsonText implements TextFormat {
  readonly #builder: TableBuilder;
  #text = "";

  constructor(builder: TableBuilder) {
    this.#builder = builder;
  }

  push(text: string): void {
    this.#text += text;
    if (this.#text.length > LIMITS.unpackedBytes)
      throw tooLarge("The JSON file has", LIMITS.unpackedBytes, "Save it as CSV or JSON Lines.");
  }

  finish(): Table {
    const value = parseJson(this.#text.replace(/```\s*$/, ""), "The file");
    this.#text = "";
    addRecords(this.#builder, value);
    const table = this.#builder.finish();
    if (isOnePage(value))
      table.notes.push(
        warning(
          "partial-download",
          "The file is one page of a longer answer, so dates or rows may be absent. Download all of it.",
        ),
      );
    return table;
  }
}

export class JsonLines implements TextFormat {
  readonly #builder: TableBuilder;
  #pending = "";
  #linesRead = 0;

  constructor(builder: TableBuilder) {
    this.#builder = builder;
  }

  push(text: string): void {
    const lines = text.split(text.includes("\n") ? "\n" : "\r");
    lines[0] = this.#pending + lines[0];
    this.#pending = lines.pop() ?? "";
    if (this.#pending.length > LIMITS.unpackedBytes)
      throw tooLarge("A line has", LIMITS.unpackedBytes, "Write one record on each line.");
    for (const line of lines) {
      const [json, number] = [line.trim(), ++this.#linesRead];
      if (json !== "" && !json.startsWith("```"))
        addRecords(this.#builder, parseJson(json, `Line ${number}`), number);
    }
  }

  finish(): Table {
    this.push("\n");
    return this.#builder.finish();
  }
}
