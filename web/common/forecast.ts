/** A forecast as the widget and the page both show it. */

import { fanLines, shownHistory } from "../../core/charts/fan.ts";
import { forecastCaption, forecastSentence, type ShownForecast } from "../../core/charts/sentence.ts";
import type { Wording } from "../../core/charts/types.ts";
import { writeDate } from "../../core/charts/wording.ts";
import { Chart } from "./chart.ts";
import { type Child, element } from "./dom.ts";
import { localDate } from "./locale.ts";
import { warningList } from "./notes.ts";
import { dateColumn, estimateWriter, rangeColumns, writeReported } from "./readings.ts";

function fanChart(result: ShownForecast, wording: Wording): Chart {
  const write = estimateWriter(result.observed);
  const ranges = rangeColumns(result.levels, wording, write);
  const past = shownHistory(result).map(({ date, value }) => ({
    x: date,
    y: value,
    cells: [writeDate(date, wording), writeReported(value, wording), "", ...ranges.cells(undefined)],
  }));
  const future = result.forecast.map(({ date, median, quantiles }) => ({
    x: date,
    y: median,
    cells: [writeDate(date, wording), "", write(median, wording), ...ranges.cells(quantiles)],
  }));
  const content = {
    title: `Reported and forecast counts per ${result.period}`,
    lines: fanLines(result, wording),
    columns: [dateColumn(result.period), "Reported", "Median", ...ranges.names],
    readings: [...past, ...future],
    start: past.length,
  };
  return new Chart(content, wording);
}

/** The sentence, the date of the data, the chart and the warnings. */
export function forecastParts(result: ShownForecast, wording: Wording): Child[] {
  return [
    element(
      "p",
      { class: "sentence", part: "sentence" },
      forecastSentence(result, wording, localDate(new Date())),
    ),
    element("p", { class: "caption", part: "caption" }, forecastCaption(result, wording)),
    fanChart(result, wording).element,
    warningList(result.notes),
  ];
}
