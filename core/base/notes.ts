/** Something that was assumed, repaired or doubted, in words an analyst can act on. */
export interface Note {
  /** A stable kebab-case identifier; the manual lists them all. */
  code: string;
  message: string;
  /** `warning` when the numbers may mislead, `info` when it only says what was done. */
  level: "info" | "warning";
}

/** Says what was assumed or repaired. */
export function note(code: string, message: string): Note {
  return { code, message, level: "info" };
}

/** Says why the numbers may mislead. */
export function warning(code: string, message: string): Note {
  return { code, message, level: "warning" };
}

/** The notes in order, without repeats. */
export function distinctNotes(notes: readonly Note[]): Note[] {
  return [...new Map(notes.map((each) => [`${each.code} ${each.message}`, each])).values()];
}
