/** Which of a file's labels stand for each member of a stratum. */

import { InputError } from "../../base/errors.ts";
import { listNames, quote, suggestOrList } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { fold, foldLoosely, wordsOf } from "../cells/text.ts";
import { HEADING, LABEL } from "../vocabulary.ts";
import { type AgeBand, ageBands, liesIn, overlaps, tiling } from "./age-bands.ts";

/** A way to divide the population, such as by age, and what the caller has said of how a file writes it. */
export interface Stratum {
  name: string;
  members: readonly string[];
  column?: string;
  /** By member, the labels that are added up for it. */
  labels?: Record<string, readonly string[]>;
}

export interface Assignment {
  /** Each member's labels, in the order of the members. */
  labels: string[][];
  /** Those that belong to no member, and are neither a total nor a second breakdown of the same people. */
  unmatched: string[];
  /** Why the labels cannot be used as they are. It is thrown only once they are known to be this stratum's. */
  fault?: InputError;
  notes: Note[];
}

/** No one is older, so a larger number is a code. */
const HIGHEST_AGE = 125;

export function isTotalLabel(label: string): boolean {
  return LABEL.total.test(fold(label));
}

export function isAgeStratum({ name, members }: Stratum): boolean {
  const isRange = (member: string): boolean => /^\d+ ?([-–]|to) ?\d+$/.test(member);
  return HEADING.age.test(wordsOf(name)) || members.some(isRange);
}

/** Without punctuation, but for what keeps 1-4 from 14. */
function spelling(label: string): string {
  return /\d\D+\d/.test(label) ? wordsOf(label) : foldLoosely(label.replace(/[–—]/g, "-"));
}

/** Finds the labels that are spelled as a text is: in all but case if any are, and otherwise loosely. */
function spellingIndex(labels: readonly string[]): (wanted: string) => string[] {
  const [exact, loose] = [fold, spelling].map((simplify) => {
    const index = new Map<string, string[]>();
    for (const label of labels) index.set(simplify(label), [...(index.get(simplify(label)) ?? []), label]);
    return index;
  });
  return (wanted) => exact.get(fold(wanted)) ?? loose.get(spelling(wanted)) ?? [];
}

function labelError(message: string): InputError {
  return new InputError("unmatched-labels", message, { field: "strataLabels" });
}

export function mappingExample({ name }: Stratum): string {
  return `{${JSON.stringify(name)}:{"member":["label","another label"]}}`;
}

/** What the caller has mapped. */
function assignGiven(stratum: Stratum, labels: readonly string[], found: Assignment): void {
  const spelledAs = spellingIndex(labels);
  const [taken, absent] = [new Set<string>(), [] as string[]];
  for (const [member, wanted] of Object.entries(stratum.labels ?? {})) {
    const at = stratum.members.indexOf(member);
    if (at < 0)
      throw labelError(
        `strataLabels: ${quote(member)} is not a member of ${quote(stratum.name)}. ${suggestOrList(member, stratum.members)}`,
      );
    absent.push(...wanted.filter((text) => spelledAs(text).length === 0));
    found.labels[at] = [...new Set(wanted.flatMap(spelledAs))];
    for (const label of found.labels[at]) {
      if (taken.has(label))
        found.fault ??= labelError(`strataLabels gives ${quote(label)} to two members. Give it to one.`);
      taken.add(label);
    }
  }
  if (absent.length === 0) return;
  const message = `strataLabels names ${listNames(absent)}, which the file does not have. It has ${listNames(labels)}.`;
  found.notes.push(warning("label-absent", message));
}

/** Gives the members that are age bands the labels that nest in them. Returns the labels that repeat those people. */
function assignAges(stratum: Stratum, open: string[], found: Assignment, listsCases: boolean): string[] {
  const banded = ageBands(open).flatMap((band, at) =>
    band && band.from <= HIGHEST_AGE ? [{ ...band, label: open[at] }] : [],
  );
  const repeated = new Set<string>();
  const isSame = (first: AgeBand, second: AgeBand): boolean => liesIn(first, second) && liesIn(second, first);
  for (const [at, whole] of ageBands(stratum.members).entries()) {
    if (!whole || found.labels[at].length > 0) continue;
    const member = stratum.members[at];
    const touching = banded.filter((band) => overlaps(band, whole));
    const inside = touching.filter((band) => liesIn(band, whole));
    // Each row of a line list is another person, so no band repeats another, and a year may have no row.
    const tiles = listsCases ? undefined : tiling(whole, inside);
    const used = tiles ? inside.filter((band) => tiles.some((tile) => isSame(tile, band))) : inside;
    found.labels[at] = used.map(({ label }) => label);
    if (tiles) {
      for (const { label } of touching) repeated.add(label);
      continue;
    }
    const cure = `Change the members with strata, or say in strataLabels which labels each takes, as in ${mappingExample(stratum)}.`;
    const across = touching.find((band) => !liesIn(band, whole));
    if (across) {
      const cause = `The file's age group ${quote(across.label)} lies only partly in ${quote(member)}, and cannot be split.`;
      found.fault ??= labelError(`${cause} ${cure}`);
    }
    if (listsCases || inside.length === 0) continue;
    const cause = `${listNames(found.labels[at])} of the file cover`;
    if (inside.some(({ from, to }) => from < to))
      found.fault ??= labelError(`${cause} the years of ${quote(member)} in part, or twice. ${cure}`);
    else if (Number.isFinite(whole.to) || inside.length === 1) {
      const message = `The ages ${cause} only some years of ${quote(member)}. Its counts are too low if the other years had any.`;
      found.notes.push(warning("ages-incomplete", message));
    }
  }
  return [...repeated];
}

/** `mayBeAges` lets labels be matched by the years that they cover. */
export function assignLabels(
  stratum: Stratum,
  labels: readonly string[],
  { mayBeAges, listsCases }: { mayBeAges: boolean; listsCases: boolean },
): Assignment {
  const found: Assignment = { labels: stratum.members.map(() => []), unmatched: [], notes: [] };
  const unassigned = (): string[] => {
    const taken = new Set(found.labels.flat());
    return labels.filter((label) => !taken.has(label));
  };
  assignGiven(stratum, labels, found);
  const parts = unassigned().filter((label) => !isTotalLabel(label));
  const repeated = new Set(
    mayBeAges && isAgeStratum(stratum) ? assignAges(stratum, parts, found, listsCases) : [],
  );
  const open = new Set(unassigned());
  const spelledAs = spellingIndex([...open]);
  for (const [at, member] of stratum.members.entries())
    if (found.labels[at].length === 0)
      found.labels[at] = spelledAs(member).filter((label) => open.delete(label));
  const isSpare = (label: string): boolean => isTotalLabel(label) || repeated.has(label);
  found.unmatched = unassigned().filter((label) => !isSpare(label));
  const spare = unassigned().filter(isSpare);
  if (spare.length > 0)
    found.notes.push(
      note("totals-skipped", `Passed over, as counting the same people again: ${listNames(spare)}.`),
    );
  const added = stratum.members.flatMap((member, at) =>
    found.labels[at].length > 1 ? `${quote(member)} is ${listNames(found.labels[at])}` : [],
  );
  if (added.length > 0)
    found.notes.push(note("labels-added", `Labels of the file were taken together: ${added.join("; ")}.`));
  return found;
}

/** Refuses to add up two age groups that share years, where they are both in use at once. */
export function refuseOverlaps(
  stratum: Stratum,
  { labels }: Assignment,
  areAtOnce: (first: string, second: string) => boolean,
): void {
  if (!isAgeStratum(stratum)) return;
  for (const [at, own] of labels.entries()) {
    const bands = ageBands(own)
      .flatMap((band, index) => (band ? [{ ...band, label: own[index] }] : []))
      .sort((a, b) => a.from - b.from);
    for (const [index, band] of bands.entries()) {
      const other = bands
        .slice(index + 1, index + 1 + HIGHEST_AGE)
        .find((later) => overlaps(band, later) && areAtOnce(band.label, later.label));
      if (!other) continue;
      const cause = `${quote(band.label)} and ${quote(other.label)} share years, so adding both to ${quote(stratum.members[at])} would count people twice.`;
      throw labelError(`${cause} List the labels to add in strataLabels, as in ${mappingExample(stratum)}.`);
    }
  }
}

export function matchedMembers({ labels }: Assignment): number {
  return labels.filter((own) => own.length > 0).length;
}
