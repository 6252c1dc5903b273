/** A measured series as a function of time. Its first and last values hold beyond its ends. */

import { quote } from "../base/names.ts";
import type { CurveOf } from "./curve-schema.ts";
import { modelError } from "./errors.ts";
import type { Graph, NodeId } from "./graph.ts";
import { fixedTimeOf } from "./times.ts";

export interface TableRow {
  time: number;
  value: number;
}

/** The points that have a value, in order of time. */
export function tableRows(
  { points = [], column }: CurveOf<"table">,
  startDay: number | undefined,
  field: string,
): TableRow[] {
  const rows = points
    .flatMap(({ date, t, value }, index) => {
      const place = `${field}.points.${index}`;
      if ((date === undefined) === (t === undefined))
        throw modelError("bad-curve", place, "a point needs either a date or a time t.");
      return value === null
        ? []
        : { time: fixedTimeOf(date ?? (t as number), startDay, place), value, place };
    })
    .sort((first, second) => first.time - second.time);
  if (rows.length === 0) {
    const fault =
      column === undefined || points.length > 0
        ? "a table needs points with values, or a column of the data file."
        : `the column ${quote(column)} needs a data file. Send one, or give the table's points.`;
    throw modelError("bad-curve", field, fault);
  }
  const repeated = rows.find(({ time }, index) => time === rows[index - 1]?.time);
  if (repeated)
    throw modelError("bad-curve", repeated.place, "an earlier point has the same time. Give each time once.");
  return rows;
}

/** The row is looked up at a step's start, and steps end on the rows' times, so a step sees one straight piece. */
export function buildTable(graph: Graph, rows: TableRow[], interpolation: "linear" | "constant"): NodeId {
  // A level piece before the first point.
  const pieces = [{ time: rows[0].time - 1, value: rows[0].value }, ...rows];
  const times = pieces.map(({ time }) => time);
  const column = (values: number[]): NodeId =>
    graph.apply("lookup", graph.leaf("stepStart"), graph.addTable(times, values));
  const level = column(pieces.map(({ value }) => value));
  if (interpolation === "constant") return level;
  const slopes = pieces.map(({ time, value }, at) =>
    at + 1 < pieces.length ? (pieces[at + 1].value - value) / (pieces[at + 1].time - time) : 0,
  );
  const elapsed = graph.apply("subtract", graph.leaf("time"), column(times));
  return graph.apply("add", graph.apply("multiply", column(slopes), elapsed), level);
}
