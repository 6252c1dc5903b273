/** A column of measurements, such as mobility, as they are written: never added up, differenced or filled in. */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import type { Note } from "../../base/notes.ts";
import { isoFromDay } from "../calendar.ts";
import { windowOf } from "../layout/dating.ts";
import type { Layout } from "../layout/layout.ts";
import { labelFields } from "../rows/places.ts";
import { askWhichRows, labelledTotal } from "../rows/totals.ts";
import type { Point } from "../types.ts";
import type { Counts } from "./counts.ts";

/** Rows of one date may repeat its value, as those of several ages do. Of a date's reports, the last stands. */
export function readMeasured(
  layout: Layout,
  rows: number[],
  counts: Counts,
): { points: Point[]; notes: Note[] } {
  const [first, last] = windowOf(layout.options);
  const reportDay = (row: number): number => layout.reporting?.days[row] ?? 0;
  const byDay = new Map<number, { value: number; row: number }>();
  let conflict: { day: number; rows: number[] } | undefined;
  for (const row of rows.toSorted((a, b) => reportDay(b) - reportDay(a))) {
    counts.visit(row, (day, value) => {
      if (Number.isNaN(value) || day < first || day > last) return;
      const known = byDay.get(day);
      if (!known) byDay.set(day, { value, row });
      else if (known.value !== value && reportDay(known.row) === reportDay(row))
        conflict ??= { day, rows: [known.row, row] };
    });
  }
  if (!conflict) {
    const points = [...byDay]
      .sort(([a], [b]) => a - b)
      .map(([day, { value }]) => ({ date: isoFromDay(day), value }));
    return { points, notes: counts.notesFor(rows).filter(({ code }) => code !== "not-counts") };
  }
  const pair = conflict.rows;
  const differing = labelFields(layout).filter(({ column }) => column.labelsIn(pair).length > 1);
  const [total] = differing.flatMap((field) => labelledTotal(field, rows) ?? []);
  if (total) return readMeasured(layout, total.rows, counts);
  const numbers = pair.map((row) => layout.table.rowNumbers[row]).join(" and ");
  const subject = counts.field ? `Column ${quote(counts.field.name)}` : "The table";
  const cause = `${subject} has different values for ${isoFromDay(conflict.day)}, in rows ${numbers}, and a curve takes one.`;
  if (differing.length === 0) throw new InputError("conflicting-rows", `${cause} Keep one value per date.`);
  throw askWhichRows(
    `${cause} Declare the curve for each member of a stratum, or keep some rows.`,
    differing[0],
    rows,
    false,
  );
}
