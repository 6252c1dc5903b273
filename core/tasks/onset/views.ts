import { formatNumber, toCsv, toTextTable } from "../../base/tables.ts";
import {
  type Layer,
  linePlot,
  PLAIN_ENGLISH,
  toSvg,
  warningsOf,
  writeDate,
  writeValue,
} from "../../charts/index.ts";
import type { Views } from "../engine/contract.ts";
import type { OnsetResult } from "./schemas.ts";

function text(result: OnsetResult): string {
  const { from, to, amplitude, growthRate, offset, doublingTime, growthRateInterval, startTime, startDate } =
    result;
  const [lower, upper] = growthRateInterval.map(formatNumber);
  return [
    `Running total from ${from} (t = 0) to ${to}: ${formatNumber(amplitude)} × exp(${formatNumber(growthRate)} t) − ${formatNumber(offset)}`,
    `Growth rate: ${formatNumber(growthRate)} a day (95%: ${lower} to ${upper})`,
    `Doubling time: ${formatNumber(doublingTime)} days`,
    `Start: ${startDate} (t = ${formatNumber(startTime)})`,
    "",
    toTextTable(
      [`State of ${result.model}`, `at t = ${formatNumber(result.initialTime)}`],
      Object.entries(result.initialState),
    ),
  ].join("\n");
}

function chart({ points, doublingTime, startDate, notes }: OnsetResult, log: boolean): string {
  const x = points.map(({ date }) => date);
  const layers: Layer[] = [
    { kind: "line", x, y: points.map(({ fitted }) => fitted), label: "Exponential", colour: "blue" },
    { kind: "points", x, y: points.map(({ observed }) => observed), label: "Observed" },
  ];
  return toSvg(linePlot({ layers, y: { label: "Running total", log } }), {
    title: "Early growth",
    subtitle: `Doubling every ${writeValue(doublingTime, PLAIN_ENGLISH)} days, from a start on ${writeDate(startDate)}.`,
    footnotes: warningsOf(notes),
  });
}

export const onsetViews: Views<OnsetResult> = {
  text,
  csv: ({ points }) =>
    toCsv(
      ["date", "observed", "fitted"],
      points.map(({ date, observed, fitted }) => [date, observed, fitted]),
    ),
  charts: { fit: (result) => chart(result, false), log: (result) => chart(result, true) },
};
