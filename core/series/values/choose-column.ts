/** Which column holds the counts. */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { type Note, note } from "../../base/notes.ts";
import { findNamed } from "../cells/text.ts";
import { type Field, isFlag, namesOf, withRole } from "../layout/fields.ts";
import type { Layout } from "../layout/layout.ts";
import { hasExactAges, identifiesCases, mayListCases } from "../layout/line-lists.ts";
import { choose, notFound } from "../refusals.ts";
import { HEADING } from "../vocabulary.ts";

export function isRate({ words }: Field): boolean {
  return HEADING.rate.test(words);
}

/** Any column can be named, whatever it was taken for, except those of the dates. */
export function findColumn({ fields, axis }: Layout, name: string): Field | undefined {
  return findNamed(
    fields.filter((field) => !axis.source?.fields.includes(field)),
    name,
    (field) => field.name,
  )[0];
}

/** What is counted: "cases", for both `new_cases` and `Cumulative cases`. */
function subjectOf({ words }: Field): string {
  const qualifiers = [HEADING.cumulative, HEADING.total, HEADING.fresh];
  return words
    .split(" ")
    .filter((word) => !qualifiers.some((pattern) => pattern.test(word)))
    .map((word) => word.replace(/s$/, ""))
    .join(" ");
}

/** The one column of counts, if every other is a rate, an average or a running total of it. `cumulative` asks for that total. */
function evidentColumn(counts: Field[], cumulative = false): Field | undefined {
  const plain = counts.filter((field) => !isRate(field) && !HEADING.smoothed.test(field.words));
  const isRunning = ({ words }: Field): boolean =>
    HEADING.cumulative.test(words) || HEADING.total.test(words);
  const [only, ...others] = plain.length > 1 ? plain.filter((field) => !isRunning(field)) : plain;
  if (!only || others.length > 0 || !HEADING.count.test(only.words)) return undefined;
  const isItsTotal = (field: Field): boolean =>
    (subjectOf(field) === subjectOf(only) || subjectOf(field) === "") &&
    (HEADING.cumulative.test(field.words) || HEADING.fresh.test(only.words));
  const totals = plain.filter((field) => field !== only);
  if (!totals.every(isItsTotal) || (cumulative && totals.length > 1)) return undefined;
  return cumulative ? (totals[0] ?? only) : only;
}

export function chooseColumn(layout: Layout, wanted?: string): { field: Field; notes: Note[] } {
  const { axis, counts, fields, sources } = layout;
  if (wanted !== undefined) {
    const field = findColumn(layout, wanted);
    if (!field)
      throw notFound(
        "unknown-column",
        "column",
        wanted,
        "column",
        namesOf(counts.length > 0 ? counts : sources),
      );
    if (identifiesCases(fields) && isFlag(field)) {
      throw new InputError(
        "invalid-input",
        `Each row is one case, and ${quote(field.name)} says yes or no of it. To count the cases with a yes, leave column out and set filter to ${quote(`${field.name}=1`)}.`,
        { field: "column" },
      );
    }
    return { field, notes: [] };
  }
  const mayBeCases = mayListCases(fields, counts, axis);
  const describesCases =
    mayBeCases &&
    (withRole(fields, "identifier").length > 0 ||
      counts.some(({ words }) => HEADING.count.test(words)) ||
      hasExactAges(fields));
  if (counts.length === 1 && !describesCases) return { field: counts[0], notes: [] };
  const evident = describesCases ? undefined : evidentColumn(counts, layout.options.cumulative);
  if (evident) {
    return {
      field: evident,
      notes: [
        note(
          "column-chosen",
          `Column ${quote(evident.name)} was read, as the only one of ${layout.options.cumulative ? "running totals" : "plain counts"}. To read another, set column.`,
        ),
      ],
    };
  }
  const cause = `Several columns could be the counts${mayBeCases ? "; if each row is one case, name the date to count by" : ""}.`;
  throw choose("ambiguous-column", cause, "column", namesOf(mayBeCases ? [...counts, ...sources] : counts));
}
