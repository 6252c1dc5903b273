import { toCsv, toTextTable } from "../../base/tables.ts";
import { centralRanges } from "../../charts/bands.ts";
import { rtSentence, rtSvg } from "../../charts/index.ts";
import type { RtResult, RtSeries } from "../../forecast/types.ts";
import type { Views } from "../engine/contract.ts";

const REPORTED_WINDOWS = 14;

function rtText(result: RtResult): string {
  const [range] = centralRanges(result.levels);
  const bounds = range ? [range.lower, range.upper] : [];
  const rows = result.estimates
    .slice(-REPORTED_WINDOWS)
    .map(({ date, mean, quantiles, cases, fewCases, early }) => [
      date,
      ...[mean, ...bounds.map((index) => quantiles[index])].map((value) => value.toFixed(2)),
      cases,
      [fewCases && "few cases", early && "early"].filter(Boolean).join(", "),
    ]);
  const boundNames = range ? [`${range.percent}% from`, "to"] : [];
  return `${rtSentence(result)}\n\n${toTextTable(["window ending", "Rt", ...boundNames, "cases", ""], rows)}`;
}

function rtCsv({ levels, estimates }: RtResult): string {
  return toCsv(
    ["from", "date", "mean", "sd", ...levels.map((level) => `q${level}`), "cases", "fewCases", "early"],
    estimates.map((each) => [
      each.from,
      each.date,
      each.mean,
      each.sd,
      ...each.quantiles,
      each.cases,
      each.fewCases,
      each.early,
    ]),
  );
}

/** Early windows would draw a fall that never happened, so they are shown only when there are no others. */
export function rtChart(rt: RtSeries, about: Parameters<typeof rtSvg>[1]): string {
  const settled = rt.estimates.filter(({ early }) => !early);
  return rtSvg(settled.length > 1 ? { ...rt, estimates: settled } : rt, about);
}

export const rtViews: Views<RtResult> = {
  text: rtText,
  csv: rtCsv,
  charts: { rt: (result) => rtChart(result, result) },
};
