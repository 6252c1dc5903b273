/** The rows of each member of a stratum, in a file that names the members in a column. */

import { InputError } from "../../base/errors.ts";
import { listNames, quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { findNamed, isMissing, wordsOf } from "../cells/text.ts";
import { type Field, namesOf, withRole } from "../layout/fields.ts";
import type { Layout } from "../layout/layout.ts";
import { choose, notFound, plural } from "../refusals.ts";
import { EVERY_VALUE, parseFilters } from "../rows/filters.ts";
import { groupByLabel } from "../rows/grouping.ts";
import { labelFields } from "../rows/places.ts";
import type { Selection } from "../rows/selection.ts";
import { HEADING } from "../vocabulary.ts";
import { ageBands, liesIn, namesBand } from "./age-bands.ts";
import {
  type Assignment,
  assignLabels,
  isAgeStratum,
  isTotalLabel,
  mappingExample,
  matchedMembers,
  refuseOverlaps,
  type Stratum,
} from "./labels.ts";

/** A column that holds a stratum's members. */
export interface MemberColumn extends Assignment {
  field: Field;
}

/** A column with more distinct texts is not searched for members, unless it is named. */
const MOST_LABELS = 10_000;

function isHeadedAs({ words }: Field, stratum: Stratum): boolean {
  return (
    ` ${words} `.includes(` ${wordsOf(stratum.name)} `) || (isAgeStratum(stratum) && HEADING.age.test(words))
  );
}

function matchColumn({ isLineList }: Layout, rows: number[], field: Field, stratum: Stratum): MemberColumn {
  const mayBeAges = stratum.column !== undefined || isHeadedAs(field, stratum) || field.content !== "number";
  const labels = field.column.labelsIn(rows);
  return { field, ...assignLabels(stratum, labels, { mayBeAges, listsCases: isLineList }) };
}

function unmatchedColumn({ field, unmatched }: MemberColumn, stratum: Stratum): InputError {
  const cause = `Column ${quote(field.name)} has ${listNames(unmatched) || "only totals"}, and the members of ${quote(stratum.name)} are ${listNames(stratum.members)}.`;
  const cure = `Say in strataLabels which labels each takes, as in ${mappingExample(stratum)}; or change the members with strata; or set filter to ${quote(`${field.name}=${EVERY_VALUE}`)} to read the total.`;
  return new InputError("unmatched-labels", `${cause} ${cure}`, { field: "strataLabels" });
}

function namedColumn(layout: Layout, rows: number[], stratum: Stratum, name: string): MemberColumn {
  const [field] = findNamed(layout.fields, name, (each) => each.name);
  const choices = labelFields(layout).map((each) => `${stratum.name}=${each.name}`);
  if (!field) throw notFound("unknown-column", "column", name, "strataColumns", choices);
  const found = matchColumn(layout, rows, field, stratum);
  if (matchedMembers(found) === 0) throw found.fault ?? unmatchedColumn(found, stratum);
  return found;
}

/** The column whose values name the most members. Bare numbers must also be under a heading that fits. */
function evidentColumn(
  layout: Layout,
  rows: number[],
  stratum: Stratum,
  taken: Field[],
): MemberColumn | undefined {
  const summed = parseFilters(layout.options.filter)
    .filter(({ value }) => value === EVERY_VALUE)
    .flatMap(({ column }) => findNamed(layout.fields, column, ({ name }) => name));
  const isCandidate = (field: Field): boolean =>
    field.content === "number" && field.role !== "place"
      ? isHeadedAs(field, stratum) &&
        !namesBand(field.name) &&
        (field.role !== "count" || field.words === wordsOf(stratum.name))
      : field.role !== "count";
  const tried = withRole(layout.fields, "place", "stratum", "metric", "label", "identifier", "count")
    .filter((field) => isCandidate(field) && !taken.includes(field) && !summed.includes(field))
    .filter(({ column }) => column.labels.texts.length <= MOST_LABELS)
    .map((field) => matchColumn(layout, rows, field, stratum));
  const isHeaded = ({ field }: MemberColumn): boolean => isHeadedAs(field, stratum);
  const isPlausible = (each: MemberColumn): boolean =>
    isHeaded(each) ||
    each.field.role === "place" ||
    2 * matchedMembers(each) > stratum.members.length ||
    each.unmatched.length === 0;
  const score = (each: MemberColumn): number => matchedMembers(each) + Number(isHeaded(each)) / 2;
  const ranked = tried
    .filter((each) => matchedMembers(each) > 0 && isPlausible(each))
    .sort((a, b) => score(b) - score(a));
  const best = ranked.filter((each) => score(each) === score(ranked[0])).map(({ field }) => field);
  if (best.length > 1) {
    const choices = namesOf(best).map((name) => `${stratum.name}=${name}`);
    throw choose(
      "ambiguous-column",
      `Several columns hold members of ${quote(stratum.name)}.`,
      "strataColumns",
      choices,
    );
  }
  const isPart = (label: string): boolean => !isMissing(label) && !isTotalLabel(label);
  const foreign = tried.find((each) => isHeaded(each) && each.unmatched.filter(isPart).length > 1);
  if (ranked.length === 0 && foreign) throw foreign.fault ?? unmatchedColumn(foreign, stratum);
  return ranked[0];
}

function columnNotes({ field, unmatched }: MemberColumn, stratum: Stratum, rows: number[]): Note[] {
  const read = note(
    "strata-column",
    `The members of ${quote(stratum.name)} were read from column ${quote(field.name)}.`,
  );
  if (unmatched.length === 0) return [read];
  const labels = new Set(unmatched);
  const count = rows.filter((row) => labels.has(field.column.labelAt(row))).length;
  const message = `Left out: ${plural(count, "row")} of ${rows.length}, whose ${quote(field.name)} is no member of ${quote(stratum.name)}: ${listNames(unmatched)}. To count them for a member, list all its labels in strataLabels, as in ${mappingExample(stratum)}.`;
  return [read, warning("labels-left-out", message)];
}

/** Publishers change their age groups. Those that overlap must not share a date, and none may be lost without a word. */
function checkDates({ axis, table }: Layout, rows: number[], found: MemberColumn, stratum: Stratum): Note[] {
  if (!isAgeStratum(stratum)) return [];
  const daysByLabel = new Map(
    groupByLabel(found.field, rows).map((own) => [
      found.field.column.labelAt(own[0]),
      new Set(own.map((row) => (table.across ? 0 : axis.days[row]))),
    ]),
  );
  const daysOf = (label: string): Set<number> => daysByLabel.get(label) as Set<number>;
  refuseOverlaps(stratum, found, (first, second) =>
    [...daysOf(first)].some((day) => daysOf(second).has(day)),
  );
  const known = new Set([...found.labels.flat(), ...found.unmatched]);
  const spare = [...daysByLabel.keys()].filter((label) => !known.has(label) && !isTotalLabel(label));
  const bands = ageBands(spare);
  return ageBands(stratum.members).flatMap((whole, at) => {
    const covered = new Set(found.labels[at].flatMap((label) => [...daysOf(label)]));
    const lost = spare.filter((label, index) => {
      const band = bands[index];
      return whole && band && liesIn(band, whole) && [...daysOf(label)].some((day) => !covered.has(day));
    });
    const message = `Left out: the rows of ${listNames(lost)}, though they have dates on which ${listNames(found.labels[at])} has none. If the file changes its age groups, list both kinds for ${quote(stratum.members[at])} in strataLabels, and set blanks to zero.`;
    return lost.length > 0 ? [warning("labels-left-out", message)] : [];
  });
}

/** Undefined if no column holds the members. `taken` are the columns of other strata. */
export function findMemberColumn(
  layout: Layout,
  { rows }: Selection,
  stratum: Stratum,
  taken: Field[],
): MemberColumn | undefined {
  const found =
    stratum.column === undefined
      ? evidentColumn(layout, rows, stratum, taken)
      : namedColumn(layout, rows, stratum, stratum.column);
  if (found?.fault) throw found.fault;
  if (!found) return undefined;
  const ofDates = layout.isLineList ? [] : checkDates(layout, rows, found, stratum);
  return { ...found, notes: [...columnNotes(found, stratum, rows), ...found.notes, ...ofDates] };
}

/** The part of a selection that has one of the labels, as if a filter had chosen it. */
export function withLabels(selection: Selection, field: Field, labels: readonly string[]): Selection {
  const { texts, codes } = field.column.labels;
  const isWanted = texts.map((text) => labels.includes(text));
  const others = (fields: Field[]): Field[] => fields.filter((each) => each !== field);
  const rows = selection.rows.filter((row) => isWanted[codes[row]]);
  const isOne = labels.length === 1 && rows.length > 0;
  return {
    ...selection,
    rows,
    among: selection.among ?? selection.rows,
    fixed: [...others(selection.fixed), ...(isOne ? [field] : [])],
    added: [...others(selection.added), ...(isOne ? [] : [field])],
  };
}
