import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { toCsv, toTextTable } from "../../base/tables.ts";
import { centralRanges } from "../../charts/bands.ts";
import { rtSentence, rtSvg } from "../../charts/index.ts";
import { exampleSeries } from "../../forecast/example.ts";
import { resolveSerialInterval } from "../../forecast/rt/serial-interval.ts";
import { rtOverSeries } from "../../forecast/rt/series.ts";
import type { RtResult } from "../../forecast/types.ts";
import { DAYS_PER_WEEK, daysPerStep } from "../../series/calendar.ts";
import { toRegular } from "../../series/regular.ts";
import { defineTask } from "../engine/contract.ts";
import { readSeriesFields } from "../series/file.ts";
import { rtInputSchema, rtResultSchema } from "./schemas.ts";

const REPORTED_WINDOWS = 14;

function rtText(result: RtResult): string {
  const [range] = centralRanges(result.levels);
  const bounds = range ? [range.lower, range.upper] : [];
  const rows = result.estimates
    .slice(-REPORTED_WINDOWS)
    .map(({ date, mean, quantiles, cases, fewCases }) => [
      date,
      ...[mean, ...bounds.map((index) => quantiles[index])].map((value) => value.toFixed(2)),
      cases,
      fewCases ? "few cases" : "",
    ]);
  const boundNames = range ? [`${range.percent}% from`, "to"] : [];
  return `${rtSentence(result)}\n\n${toTextTable(["window ending", "Rt", ...boundNames, "cases", ""], rows)}`;
}

function rtCsv({ levels, estimates }: RtResult): string {
  return toCsv(
    ["from", "date", "mean", "sd", ...levels.map((level) => `q${level}`), "cases", "fewCases"],
    estimates.map((each) => [
      each.from,
      each.date,
      each.mean,
      each.sd,
      ...each.quantiles,
      each.cases,
      each.fewCases,
    ]),
  );
}

export const rtTask = defineTask({
  name: "rt",
  summary: "Estimate the reproduction number over time, by the Cori method",
  input: rtInputSchema,
  output: rtResultSchema,
  example: () => ({ series: exampleSeries().slice(-84), serialInterval: { mean: 5.5, sd: 3.2 } }),
  readFile: readSeriesFields,
  plan({ series, step, serialInterval, window, prior, levels }) {
    const regular = toRegular(series, step);
    if (regular.values.length * levels.length > LIMITS.resultValues) {
      const message = `The result would hold over ${LIMITS.resultValues} numbers. Ask for fewer levels, or keep a part of the series with from and to.`;
      throw new InputError("too-large", message, { field: "levels", status: 413 });
    }
    return rtOverSeries(regular, {
      serialInterval: resolveSerialInterval(serialInterval),
      window: window ?? DAYS_PER_WEEK / daysPerStep(regular.step),
      prior,
      levels,
    });
  },
  views: { text: rtText, csv: rtCsv, charts: { rt: (result) => rtSvg(result, { notes: result.notes }) } },
});
