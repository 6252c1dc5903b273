import type { Note } from "../base/notes.ts";

export function warningCodes(notes: readonly Note[]): string[] {
  return [...new Set(notes.filter(({ level }) => level === "warning").map(({ code }) => code))];
}

/**
 * The notes of many fits, without a copy from each. One that they all share stands as it is. Of a kind of
 * warning that differs, the last is quoted, with how many gave one. `unit` names the fits in the plural.
 */
export function poolNotes(fits: readonly { name: string; notes: readonly Note[] }[], unit: string): Note[] {
  const messages = fits.map(({ notes }) => new Set(notes.map(({ message }) => message)));
  const shared = (fits[0]?.notes ?? []).filter(({ message }) => messages.every((said) => said.has(message)));
  const isShared = (candidate: Note): boolean => shared.some(({ message }) => message === candidate.message);
  const byCode = new Map<string, { count: number; example: Note }>();
  for (const { name, notes } of fits) {
    const own = notes.filter((each) => each.level === "warning" && !isShared(each));
    for (const [code, last] of new Map(own.map((each) => [each.code, each]))) {
      const count = (byCode.get(code)?.count ?? 0) + 1;
      const message = `In ${count} of ${fits.length} ${unit}, such as ${name}: ${last.message}`;
      byCode.set(code, { count, example: { ...last, message } });
    }
  }
  return [...shared, ...[...byCode.values()].map(({ example }) => example)];
}
