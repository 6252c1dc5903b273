import type { Note } from "../../core/base/notes.ts";
import { type Child, element } from "./dom.ts";

export function warningList(notes: readonly Note[]): Child {
  const items = notes
    .filter(({ level }) => level === "warning")
    .map(({ message }) => element("li", {}, element("b", {}, "Caution: "), message));
  return items.length > 0 && element("ul", { class: "warnings", part: "warnings" }, ...items);
}

/** The notes that only say what was done. */
export function noteList(notes: readonly Note[]): Child {
  const items = notes
    .filter(({ level }) => level !== "warning")
    .map(({ message }) => element("li", {}, message));
  return items.length > 0 && element("ul", { class: "notes" }, ...items);
}
