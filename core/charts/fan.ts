/** The fan chart: recent counts, then the forecast's median within its ranges. */

import { DAYS_PER_WEEK, dayFromIso, daysPerStep } from "../series/calendar.ts";
import type { Point } from "../series/types.ts";
import { bandLayers } from "./bands.ts";
import { valueAxis } from "./counts.ts";
import type { ShownForecast } from "./sentence.ts";
import type { Layer, LineSpec, Wording } from "./types.ts";
import { PLAIN_ENGLISH } from "./wording.ts";

/** Days of history shown for each day of forecast, so that the forecast keeps a fair share of the width. */
const HISTORY_PER_HORIZON = { day: 2.5, week: 3.5 };
const LEAST_HISTORY_DAYS = { day: 6 * DAYS_PER_WEEK, week: 12 * DAYS_PER_WEEK };

/** The counts that the chart has room for. */
export function shownHistory({ observed, forecast, period, lastDate }: ShownForecast): Point[] {
  const last = dayFromIso(lastDate);
  const horizon = dayFromIso(forecast[forecast.length - 1].date) - last;
  const days = Math.max(HISTORY_PER_HORIZON[period] * horizon, LEAST_HISTORY_DAYS[period]);
  const recent = observed.filter(({ date }) => dayFromIso(date) > last - days);
  return recent.slice(
    Math.max(
      recent.findIndex(({ value }) => value !== null),
      0,
    ),
  );
}

/** A bar for each count, and a cross on the axis for each that is missing. */
export function reportedLayers(points: readonly Point[]): Layer[] {
  const x = points.map(({ date }) => date);
  return [
    { kind: "bars", x, y: points.map(({ value }) => value) },
    {
      kind: "crosses",
      x,
      y: points.map(({ value }) => (value === null ? 0 : null)),
      colour: "ink",
      label: "Missing",
    },
  ];
}

export function fanLines(result: ShownForecast, wording: Wording = PLAIN_ENGLISH): LineSpec {
  const { forecast, levels, period, threshold } = result;
  const dates = forecast.map(({ date }) => date);
  const bands = bandLayers(
    dates,
    levels,
    forecast.map(({ quantiles }) => quantiles),
  ).filter(({ kind }) => kind === "band");
  const median: Layer = { kind: "line", x: dates, y: forecast.map((point) => point.median), label: "Median" };
  const history = shownHistory(result);
  const lastShown = Math.min(dayFromIso(history.at(-1)?.date ?? result.lastDate), dayFromIso(dates[0]) - 1);
  return {
    layers: [...reportedLayers(history), ...bands, median],
    y: valueAxis(result.observed, period),
    markers: [{ x: lastShown + daysPerStep(period) / 2, before: "Reported", label: "Forecast" }],
    references: threshold && [{ y: threshold.value, label: `Threshold ${wording.number(threshold.value)}` }],
  };
}
