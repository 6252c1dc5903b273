/** Which of the file's columns measures which of the model's outputs. */

import type { Note } from "../../../core/base/notes.ts";
import type { ModelDescription } from "../../../core/models/describe.ts";
import type { Point } from "../../../core/series/types.ts";
import { element } from "../../common/dom.ts";
import type { Dataset } from "../data/reading.ts";

/** Stands for the series of a file that has no columns of counts, such as a line list. */
const ONLY_SERIES = "The file's counts";

export interface OutputFields {
  elements: HTMLElement[];
  read(): { data: Record<string, Point[]>; columns: Record<string, string | undefined>; notes: Note[] };
}

/** The series on show starts as the output of its own name, or else as the first. */
export function outputFields({ outputs }: ModelDescription, { file, series }: Dataset): OutputFields {
  const shown = series.column ?? ONLY_SERIES;
  const columns = [...new Set([shown, ...file.columns])];
  const matched = outputs.find(({ name }) => shown.toLowerCase().includes(name.toLowerCase())) ?? outputs[0];
  const fields = outputs.map((output) => {
    const options = columns.map((value) =>
      element("option", { value, selected: output === matched && value === shown }, value),
    );
    return {
      output,
      select: element("select", {}, element("option", { value: "" }, "Not observed"), ...options),
    };
  });
  // A column measures one thing: choosing it for an output takes it from the output that had it.
  for (const { select } of fields)
    select.onchange = () => {
      for (const other of fields)
        if (other.select !== select && other.select.value === select.value) other.select.value = "";
    };
  return {
    elements: fields.map(({ output, select }) =>
      element(
        "label",
        { title: output.meaning },
        `${output.name} (${output.kind === "flow" ? "new counts" : "a level"}) `,
        select,
      ),
    ),
    read() {
      const observed = fields
        .filter(({ select }) => select.value !== "")
        .map(({ output, select }) => ({
          name: output.name,
          ...file.read(select.value === shown ? series.column : select.value, {
            level: output.kind === "level",
          }),
        }));
      if (observed.length === 0) throw new Error("Choose a column for at least one of the model's outputs.");
      return {
        data: Object.fromEntries(observed.map(({ name, points }) => [name, points])),
        columns: Object.fromEntries(observed.map(({ name, column }) => [name, column])),
        notes: observed.flatMap(({ notes }) => notes),
      };
    },
  };
}
