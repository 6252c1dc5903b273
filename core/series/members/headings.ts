/** The columns of each member of a stratum, in a file that has them side by side. */

import { listNames, quote } from "../../base/names.ts";
import { type Note, warning } from "../../base/notes.ts";
import { wordsOf } from "../cells/text.ts";
import { HEADING } from "../vocabulary.ts";
import { assignLabels, matchedMembers, refuseOverlaps, type Stratum } from "./labels.ts";

export interface MemberHeadings {
  /** The headings to add up for one member of each stratum. */
  of(members: readonly string[]): string[];
  notes: Note[];
}

const SEPARATORS = /^[\s_.:[\]()-]+|[\s_.:[\]()-]+$/g;

/** What is left of a heading that begins or ends with `word`: `child` of `cases[child]`. */
function beside(heading: string, word: string): string | undefined {
  const wanted = wordsOf(word).replaceAll(" ", "");
  const words = wordsOf(heading);
  const isDerived = [HEADING.rate, HEADING.smoothed].some(
    (kind) => kind.test(words) && !kind.test(wordsOf(word)),
  );
  if (isDerived || !words.replaceAll(" ", "").includes(wanted)) return undefined;
  for (let cut = 1; cut < heading.length; cut++) {
    const [before, after] = [heading.slice(0, cut), heading.slice(cut)];
    if (words !== `${wordsOf(before)} ${wordsOf(after)}`) continue;
    if (wordsOf(before).replaceAll(" ", "") === wanted) return after.replace(SEPARATORS, "");
    if (wordsOf(after).replaceAll(" ", "") === wanted) return before.replace(SEPARATORS, "");
  }
  return undefined;
}

/** A heading that is only a member, as `child` and `AGE 0-4` are and `deaths 0-4` is not. */
function alone(heading: string): string | undefined {
  const words = wordsOf(heading);
  return HEADING.count.test(words) || HEADING.rate.test(words) ? undefined : heading;
}

/** The words for counts with which several headings begin or end, such as `new cases`. */
export function sharedCountWords(headings: readonly string[]): string[] {
  const uses = new Map<string, number>();
  for (const heading of headings) {
    const words = wordsOf(heading).split(" ");
    const isOwn = (word: string): boolean => /\d/.test(word) || !HEADING.onlyCount.test(word);
    const ends = [
      words.slice(0, Math.max(0, words.findIndex(isOwn))),
      words.slice(words.findLastIndex(isOwn) + 1),
    ];
    for (const end of ends.map((each) => each.join(" "))) uses.set(end, (uses.get(end) ?? 0) + 1);
  }
  return [...uses].filter(([end, count]) => count > 1 && HEADING.count.test(end)).map(([end]) => end);
}

/** Finds headings such as `cases_child`, or without `word` such as `child`. Undefined if there are none. */
export function findMemberHeadings(
  headings: readonly string[],
  strata: readonly Stratum[],
  word?: string,
): MemberHeadings | undefined {
  const headingByLabel = new Map(
    headings.flatMap((heading) => {
      const label = word === undefined ? alone(heading) : beside(heading, word);
      return label ? [[label, heading] as const] : [];
    }),
  );
  const labels = [...headingByLabel.keys()];
  const [only] = strata;
  // Several strata are matched as one, whose members are their combinations.
  const members = strata.reduce<string[]>(
    (starts, stratum) =>
      starts.flatMap((start) => stratum.members.map((member) => `${start} ${member}`.trim())),
    [""],
  );
  const isOne = strata.length === 1;
  const written = isOne ? labels : labels.map(wordsOf);
  const stratum = isOne
    ? only
    : { name: strata.map(({ name }) => name).join(" and "), members: members.map(wordsOf) };
  const found = assignLabels(stratum, written, { mayBeAges: isOne, listsCases: false });
  // One bare heading among many members is more likely chance.
  if (matchedMembers(found) < (word === undefined ? Math.min(2, members.length) : 1)) return undefined;
  // In `deaths_28` the number is no age.
  const areNumbers = found.labels.flat().every((label) => /^\d+$/.test(label));
  if (areNumbers && found.notes.some(({ code }) => code === "ages-incomplete")) return undefined;
  if (found.fault) throw found.fault;
  refuseOverlaps(stratum, found, () => isOne);
  const headingsOf = (some: string[]): string[] =>
    some.map((label) => headingByLabel.get(labels[written.indexOf(label)]) as string);
  const message = `Left out, as no member of ${quote(stratum.name)}: the columns ${listNames(headingsOf(found.unmatched))}. To count one, give it to a member in strataLabels.`;
  return {
    of: (wanted) => headingsOf(found.labels[members.indexOf(wanted.join(" "))]),
    notes: [...found.notes, ...(found.unmatched.length > 0 ? [warning("labels-left-out", message)] : [])],
  };
}
