/** How the forecaster would have done on this series: a backtest, in words, as a chart and as a table. */

import type { TaskOutput } from "../../../client/index.ts";
import { bandLayers } from "../../../core/charts/bands.ts";
import { valueAxis } from "../../../core/charts/counts.ts";
import type { Layer } from "../../../core/charts/types.ts";
import { writeDate } from "../../../core/charts/wording.ts";
import { DAYS_PER_WEEK, dayFromIso, daysPerStep } from "../../../core/series/calendar.ts";
import type { SeriesResult } from "../../../core/series/types.ts";
import { Chart } from "../../common/chart.ts";
import { type Child, fill } from "../../common/dom.ts";
import { warningList } from "../../common/notes.ts";
import { dateColumn, estimateWriter, rangeColumns, writeReported } from "../../common/readings.ts";
import { recordSentence, recordTable, recordVerdict, writeAhead } from "../../common/record.ts";
import { client, headline, scrolling, showError, showStatus, wording } from "../context.ts";

type Backtest = TaskOutput<"backtest">;
type PastForecast = Backtest["origins"][number]["forecasts"][string];

/** Half a year of weekly forecasts. */
const ORIGINS = 26;
/** A backtest needs a week to forecast from and a week to check. */
const LEAST_DAYS = 2 * DAYS_PER_WEEK;
/** A series shorter than this many horizons is tested at a nearer one, which the task chooses. */
const HORIZONS_NEEDED = 4;

/** The latest forecasts that do not overlap, oldest first. */
function apart(forecasts: readonly PastForecast[]): PastForecast[] {
  const kept: PastForecast[] = [];
  for (const forecast of forecasts.toReversed()) {
    if (kept.length === 0 || forecast[forecast.length - 1].date < kept[0][0].date) kept.unshift(forecast);
  }
  return kept;
}

function pastChart({ origins, levels, outputs }: Backtest, { points, step }: SeriesResult): Child {
  const forecasts = apart(
    origins.map((origin) => origin.forecasts[outputs[0].name]).filter((each) => each?.length),
  );
  if (forecasts.length === 0) return undefined;
  const fans = forecasts.flatMap((forecast): Layer[] => {
    const [dates, quantiles] = [forecast.map(({ date }) => date), forecast.map((point) => point.quantiles)];
    return bandLayers(dates, levels, quantiles);
  });
  const firstDay = dayFromIso(forecasts[0][0].date) - forecasts[0].length * daysPerStep(step);
  const shown = points.filter(({ date }) => dayFromIso(date) >= firstDay);
  const [x, y] = [shown.map(({ date }) => date), shown.map(({ value }) => value)];
  const byDate = new Map(forecasts.flat().map((point) => [point.date, point]));
  const write = estimateWriter(points);
  const ranges = rangeColumns(levels, wording, write);
  const reported: Layer = { kind: "points", x, y, colour: "ink", label: "Reported" };
  const content = {
    title: "Earlier forecasts beside what was reported",
    lines: { layers: [...fans, reported], y: valueAxis(points, step) },
    columns: [dateColumn(step), "Reported", "Median", ...ranges.names],
    readings: shown.map(({ date, value }) => {
      const point = byDate.get(date);
      const forecast = [point ? write(point.value, wording) : "", ...ranges.cells(point?.quantiles)];
      return {
        x: date,
        y: value,
        cells: [writeDate(date, wording), writeReported(value, wording), ...forecast],
      };
    }),
  };
  return new Chart(content, wording).element;
}

function pastParts(backtest: Backtest, series: SeriesResult): Child[] {
  const [{ overall, byHorizon }] = backtest.outputs;
  const isShown = (horizon: number): boolean =>
    horizon === 1 ||
    horizon === byHorizon.at(-1)?.horizon ||
    (horizon * daysPerStep(series.step)) % DAYS_PER_WEEK === 0;
  const rows = byHorizon
    .filter(({ horizon }) => isShown(horizon))
    .map((row) => ({ ...row, scored: row.count, ahead: writeAhead(row.horizon, series.step, wording) }));
  // The days of one forecast stand or fall together, so the forecasts are what is counted.
  const record = { ...overall, scored: backtest.origins.length };
  const method = "Each used only the counts up to its own date, but as they stand now, after any revisions.";
  return [
    ...headline(
      recordVerdict(record, wording) ?? "No verdict yet",
      `${recordSentence(record, wording)} ${method}`,
    ),
    pastChart(backtest, series),
    scrolling(recordTable(rows, wording)),
    warningList(backtest.notes),
  ];
}

export async function showPast(
  target: HTMLElement,
  series: SeriesResult,
  horizon: number,
  signal: AbortSignal,
): Promise<void> {
  const { points, step } = series;
  const reported = points.filter(({ value }) => value !== null).length;
  if (reported * daysPerStep(step) < LEAST_DAYS)
    return showStatus(target, "The series is too short to test on its own past.");
  showStatus(target, "Forecasting from earlier dates…");
  const input = {
    series: points,
    step,
    origins: ORIGINS,
    horizon: reported >= HORIZONS_NEEDED * horizon ? horizon : undefined,
  };
  try {
    const backtest = await client.run("backtest", input, { signal });
    if (!signal.aborted) fill(target, ...pastParts(backtest, series));
  } catch (error) {
    if (!signal.aborted) showError(target, error);
  }
}
