/** Reads the columns of a data file that stand for a model's outputs. */

import * as z from "zod";
import { InputError } from "../../base/errors.ts";
import { listNames, quote } from "../../base/names.ts";
import { distinctNotes, type Note, note, warning } from "../../base/notes.ts";
import { findOutput, isTotalled, type OutputKind, outputKinds } from "../../calibration/observations.ts";
import type { Model } from "../../models/types.ts";
import { type Layout, readLayout } from "../../series/layout/layout.ts";
import type { MemberFile } from "../../series/members/file.ts";
import { type MemberHeadings, sharedCountWords } from "../../series/members/headings.ts";
import { choose } from "../../series/refusals.ts";
import type { ColumnReading, DataFile, SeriesOptions, SeriesResult } from "../../series/types.ts";
import type { Fields, FileContribution } from "../engine/contract.ts";
import { validate } from "../engine/validate.ts";
import { readCovariates } from "./covariates.ts";
import { fitFields } from "./fields.ts";
import { condensedNotes, memberFields, openForModel, outlineOf, pairsOf } from "./model-file.ts";
import { type OutputFamily, outputFamilies } from "./output-groups.ts";

const { model, strata, curves, columns, totals, loss } = fitFields;
const matchingSchema = z.object({ model, strata, curves, columns, totals, loss, ...memberFields });
type Request = z.output<typeof matchingSchema>;

interface Match {
  output: OutputFamily;
  /** Undefined for the one series that the file holds. */
  column?: string;
  /** Where each member has columns of its own. */
  headings?: MemberHeadings;
  /** Nothing but its position ties the column to the output. */
  isGuess?: boolean;
}

/** So that in_bed, "In bed" and inBed are one name. */
function plain(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

function headingsFor(file: MemberFile, { groups }: OutputFamily, word?: string): MemberHeadings | undefined {
  return groups.length > 0 ? file.headingsOf(groups[0].strata, word) : undefined;
}

function mappedColumns(
  file: MemberFile,
  { columns = {} }: Request,
  outputs: OutputKind[],
  families: OutputFamily[],
): Match[] {
  const names = outputs.map(({ name }) => name);
  return pairsOf(columns, { field: "columns", kind: "output", names }).map(([name, column]) => {
    const family = families.find((each) => each.name === name);
    if (family)
      return {
        output: family,
        column,
        headings: file.hasColumn(column) ? undefined : headingsFor(file, family, column),
      };
    const member = outputs[findOutput(name, outputs, "columns")];
    const groups = families.flatMap((each) => each.groups.filter((group) => group.name === name));
    // A member that is given a column has all of its rows, unless another column tells the members apart.
    const isInRows = groups[0].strata.some((stratum) => file.columnOf(stratum));
    return { output: { ...member, hasTotal: true, groups: isInRows ? groups : [] }, column };
  });
}

/** Shorter names, such as a state's letter, would be found inside any heading. */
const SHORTEST_PART = 4;

/** The output for a lone column: the one whose name is in its heading, such as deaths in new_deaths, or the first. */
function outputFor(column: string | undefined, heading: string, outputs: OutputFamily[]): Match {
  const stem = (name: string): string => plain(name).replace(/s$/, "");
  const named =
    outputs.find(({ name }) => plain(name) === plain(heading)) ??
    outputs.find(({ name }) => stem(name).length >= SHORTEST_PART && plain(heading).includes(stem(name)));
  return { output: named ?? outputs[0], column, isGuess: !named && outputs.length > 1 };
}

/** The column of a file whose rows are of several members, which cannot be read as a whole. */
function loneColumn(file: MemberFile, outputs: OutputFamily[]): string | undefined {
  const inRows = outputs.find(({ groups }) => groups[0]?.strata.some((stratum) => file.columnOf(stratum)));
  return (inRows ? file.read(file.locate(inRows.groups), {})[0] : file.whole.read()).column;
}

function matchByName(file: MemberFile, column: string | undefined, outputs: OutputFamily[]): Match[] {
  const stratified = outputs.filter(({ groups }) => groups.length > 0);
  const sideBySide = (word?: string): Match[] | undefined => {
    if (stratified.length === 0) return undefined;
    const match = outputFor(undefined, word ?? "", stratified);
    const headings = headingsFor(file, match.output, word);
    return headings && [{ ...match, headings }];
  };
  if (column !== undefined)
    return (file.hasColumn(column) ? undefined : sideBySide(column)) ?? [outputFor(column, column, outputs)];
  const matches = outputs.flatMap((output): Match[] => {
    const headings = headingsFor(file, output, output.name);
    const heading = file.whole.columns.find((each) => plain(each) === plain(output.name));
    return headings ? [{ output, headings }] : heading === undefined ? [] : [{ output, column: heading }];
  });
  if (matches.length > 0) return matches;
  const words = sharedCountWords(file.headings).filter((word) => sideBySide(word));
  const worded = words.flatMap((word) => sideBySide(word) ?? []);
  if (new Set(worded.map(({ output }) => output)).size < worded.length)
    throw choose(
      "ambiguous-column",
      "Each member has several columns that could be its counts.",
      "column",
      words,
    );
  if (worded.length > 0) return worded;
  return sideBySide() ?? [outputFor(undefined, loneColumn(file, outputs) ?? "", outputs)];
}

function matchNote(
  { output, headings, isGuess }: Match,
  heading: string | undefined,
  isLevel: boolean,
  outputs: OutputKind[],
): Note {
  const lone = heading === undefined ? "The file's series" : `Column ${quote(heading)}`;
  const source = headings ? "Each member's own column" : lone;
  const said = `${source} was read as ${isLevel ? "levels" : "new counts"} of the output ${quote(output.name)}.`;
  if (!isGuess) return note("column-matched", said);
  const others = listNames(outputs.filter((each) => each !== output).map(({ name }) => name));
  return warning(
    "column-guessed",
    `${said} If it stands for another (${others}), set columns to output=column.`,
  );
}

export type OutputSeries = { name: string } & Pick<
  SeriesResult,
  "points" | "reports" | "step" | "spansGaps" | "notes"
>;

type Read = SeriesResult & { name: string };

/** The file does not tell all the members apart, so it stands for their total. */
function readTotal(file: MemberFile, { output, column }: Match, reading: ColumnReading): Read {
  const { name, groups, hasTotal } = output;
  if (groups.length === 0) return { ...file.whole.read(column, reading), name };
  const absent = groups[0].strata.filter((stratum) => !file.columnOf(stratum));
  const cause = `No column of the file holds the members of ${listNames(absent)}`;
  const cure = "If one does, name it in strataColumns.";
  if (!hasTotal) {
    const message = `${cause}, and ${quote(name)} has no total. ${cure} Or give one member a column, as in ${quote(`${groups[0].name}=${column ?? name}`)} for columns.`;
    throw new InputError("unmatched-labels", message, { field: "strataColumns" });
  }
  const read = file.whole.read(column, reading);
  const tell = absent.length < groups[0].strata.length ? warning : note;
  const said = tell("read-as-total", `${cause}, so it was read as the total of ${quote(name)}. ${cure}`);
  return { ...read, name, notes: [...read.notes, said] };
}

/** A series for each member, or else one for their total. The first has the notes of them all. */
function readMatch(file: MemberFile, match: Match, reading: ColumnReading): Read[] {
  const { output, column, headings } = match;
  const { groups } = output;
  const dated = groups.length > 0 && column !== undefined && file.datedBy(column);
  if (dated) return readMatch(dated, { ...match, column: undefined }, reading);
  const isTold = headings !== undefined || groups[0]?.strata.every((stratum) => file.columnOf(stratum));
  if (!isTold) return [readTotal(file, match, reading)];
  const sources = file.locate(groups, column, headings);
  const lacking = groups
    .filter((group) => !sources.some((each) => each.group === group))
    .map(({ name }) => name);
  const cure = "If the file calls them something else, say so in strataLabels.";
  if (sources.length === 0)
    throw new InputError("no-rows", `The file has nothing for ${listNames(lacking)}. ${cure}`, {
      field: "strataLabels",
    });
  const read = file.read(sources, reading).map((each, at) => ({ ...each, name: sources[at].group.name }));
  const message = `The file has nothing for ${listNames(lacking)}, so only the other members are fitted. ${cure}`;
  const notes = [
    ...condensedNotes(read),
    ...(lacking.length > 0 ? [warning("members-without-data", message)] : []),
  ];
  return read.map((each, at) => ({ ...each, notes: at === 0 ? notes : [] }));
}

function readSeriesOf(layout: Layout, request: Request, outline: Model, maySpan: boolean): Read[] {
  const families = outputFamilies(outline);
  const file = openForModel(layout, outline, request);
  const mapped = mappedColumns(file, request, outputKinds(outline), families);
  const matches = mapped.length > 0 ? mapped : matchByName(file, layout.options.column, families);
  return matches.flatMap((match) => {
    const { output } = match;
    const isSummed = [output, ...output.groups].some(({ name }) => isTotalled(request, { ...output, name }));
    const level = !output.isFlow && !isSummed;
    const [first, ...others] = readMatch(file, match, { level, spansGaps: maySpan });
    const matched = mapped.length > 0 ? [] : [matchNote(match, first.column, level, families)];
    return [{ ...first, notes: [...file.notes, ...first.notes, ...matched] }, ...others];
  });
}

/** Keeps the columns of table curves from being taken for counts. */
export function withoutColumns(layout: Layout, columns: readonly string[]): Layout {
  const counts = layout.counts.filter(({ name }) => !columns.some((column) => plain(column) === plain(name)));
  return { ...layout, counts };
}

export interface ModelData {
  series: OutputSeries[];
  /** The model's table curves, with the points that the file has for them. */
  tables: FileContribution;
}

/** What a parsed file has for a model. `maySpan` keeps running totals on their own dates. */
export function outputsIn(parsed: Layout, fields: Fields, maySpan = false): ModelData {
  const request = validate(matchingSchema, fields) as Request;
  const outline = outlineOf(request);
  const families = outputFamilies(outline);
  const tables = readCovariates(parsed, request);
  const layout = withoutColumns(
    parsed,
    tables.columns.filter((column) => !families.some(({ name }) => plain(name) === plain(column))),
  );
  const series = readSeriesOf(layout, request, outline, maySpan);
  // Rows that only carry a table on into the future are not missing counts.
  const isCarriedOn =
    tables.columns.length > 0 && series.every(({ points }) => points.at(-1)?.value === null);
  if (!isCarriedOn) return { series, tables };
  const ends = series.flatMap(({ points }) => points.findLast(({ value }) => value !== null)?.date ?? []);
  const options = { ...layout.options, to: ends.sort().at(-1) };
  return { series: readSeriesOf({ ...layout, options }, request, outline, maySpan), tables };
}

/** The input's `fields`, with the step and the notes of the series that they hold. */
export function contributionOf({ series, tables }: ModelData, fields: Fields): FileContribution {
  // Where one column is daily and another weekly, each one's dates must tell.
  const isShared = series.every(({ step }) => step === series[0].step);
  return {
    fields: { ...fields, ...tables.fields, ...(isShared && { step: series[0].step }) },
    notes: distinctNotes([...series.flatMap(({ notes }) => notes), ...tables.notes]),
  };
}

/** The series as the fields `data` and `spansGaps`. */
export function dataFields({ series }: ModelData): Fields {
  const spansGaps = series.filter((each) => each.spansGaps).map(({ name }) => name);
  const data = Object.fromEntries(series.map(({ name, points }) => [name, points]));
  return { data, ...(spansGaps.length > 0 && { spansGaps }) };
}

/** The `readFile` of a task whose input has a model and `observationFields`. */
export async function readCalibrationFile(
  file: DataFile,
  options: SeriesOptions,
  fields: Fields,
  maySpan = false,
): Promise<FileContribution> {
  const read = outputsIn(await readLayout(file, options), fields, maySpan);
  return contributionOf(read, dataFields(read));
}
