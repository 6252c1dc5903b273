import { toCsv, toTextTable } from "../../base/tables.ts";
import { linePlot, toSvg } from "../../charts/index.ts";
import type { SeriesResult } from "../../series/types.ts";
import type { Views } from "../engine/contract.ts";

function title({ column = "Counts", location, step }: SeriesResult): string {
  return `${column} per ${step}${location === undefined ? "" : `, ${location}`}`;
}

function extent({ points, step }: SeriesResult): string {
  const missing = points.filter(({ value }) => value === null).length;
  const span = `${step === "week" ? "Weeks ending " : ""}${points[0].date} to ${points[points.length - 1].date}`;
  return missing > 0 ? `${span}, ${missing} missing` : span;
}

function chart(result: SeriesResult): string {
  const { points, notes } = result;
  const plot = linePlot({
    layers: [
      {
        kind: "bars",
        x: points.map(({ date }) => date),
        y: points.map(({ value }) => value),
        colour: "blue",
      },
    ],
  });
  const footnotes = notes.filter(({ level }) => level === "warning").map(({ message }) => message);
  return toSvg(plot, { title: title(result), subtitle: extent(result), footnotes });
}

export const seriesViews: Views<SeriesResult> = {
  text(result) {
    const rows = result.points.map(({ date, value }) => [date, value]);
    return `${title(result)}\n${extent(result)}\n\n${toTextTable(["date", "value"], rows)}`;
  },
  csv: ({ points }) =>
    toCsv(
      ["date", "value"],
      points.map(({ date, value }) => [date, value]),
    ),
  charts: { series: chart },
};
