/** A tracker's forecast has one outline, whether the default forecaster or a model made it. */

import type { IssuedForecast, TrackerForecast } from "../../client/types.ts";
import type { AssimilationResult, Course } from "../../core/assimilation/types.ts";
import { InputError } from "../../core/base/errors.ts";
import { forecastSvg } from "../../core/charts/index.ts";
import { baselineQuantiles } from "../../core/forecast/quantiles.ts";
import type { ForecastPoint, ForecastResult } from "../../core/forecast/types.ts";
import { splitName } from "../../core/models/strata.ts";
import { toRegular } from "../../core/series/regular.ts";
import type { Point, SeriesResult } from "../../core/series/types.ts";
import type { Task, TaskResult } from "../../core/tasks/engine/contract.ts";
import { hubverseCsv } from "../../core/tasks/forecast/hubverse.ts";
import { findTask } from "../../core/tasks/registry.ts";
import { seedSchema } from "../../core/tasks/schemas.ts";
import type { Member } from "./members.ts";
import type { Settings } from "./settings.ts";

const SHOWN_POINTS = { day: 84, week: 52 };

/** Empty while the series is too short for one. */
function baselineFor(
  { forecast, levels, step }: TrackerForecast,
  points: Point[],
  seed: number,
): ForecastPoint[] {
  try {
    const series = toRegular(points, step);
    const [quantiles, medians] = [levels, [0.5]].map((each) =>
      baselineQuantiles(series, forecast.length, each, seed),
    );
    return forecast.map(({ date }, index) => ({
      date,
      median: medians[index][0],
      quantiles: quantiles[index],
    }));
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** A model's result gains what the widget and the record need. */
export function toForecast(result: TaskResult, settings: Settings, series: SeriesResult): TrackerForecast {
  const { checkpoint: _kept, ...forecast } = result as TrackerForecast & { checkpoint?: string };
  if (settings.model === undefined) return forecast;
  const [counted] = (result as AssimilationResult).series;
  const points = series.points.filter(({ date }) => date <= forecast.lastDate);
  return {
    ...(settings.location !== undefined && { location: settings.location }),
    // Hubverse files would otherwise call it an incidence.
    ...(counted.kind === "level" && {
      target: settings.allLocations ? splitName(counted.name).family : counted.name,
    }),
    ...forecast,
    period: series.step,
    observed: points.slice(-SHOWN_POINTS[series.step]),
    // A member whose counts lag behind the others' would have a baseline for other dates.
    baseline:
      points.at(-1)?.date === forecast.lastDate
        ? baselineFor(forecast, points, seedSchema.parse(settings.seed))
        : [],
  };
}

/** One member's part of a model's result: the outline, and the bands of its own group and of all groups together. */
export function toMemberForecast(
  result: AssimilationResult,
  settings: Settings,
  { location, output }: Member,
  series: SeriesResult,
): TrackerForecast {
  const counted = result.series.filter(({ name }) => name === output);
  const { indices } = splitName(output);
  const isOwn = (name: string): boolean =>
    !name.includes("[") || indices.every((member) => name.includes(`[${member}]`));
  const own = <Value>(byName: Record<string, Value> = {}): Record<string, Value> =>
    Object.fromEntries(Object.entries(byName).filter(([name]) => isOwn(name)));
  const ownCourse = ({ states, outputs, parameters }: Course) => ({
    states: own(states),
    outputs: own(outputs),
    parameters: own(parameters),
  });
  const part: AssimilationResult = {
    ...result,
    ...ownCourse(result),
    estimate: own(result.estimate),
    intervals: own(result.intervals),
    draws: own(result.draws),
    series: counted,
    forecast: counted[0].forecast,
    projection: { ...result.projection, ...ownCourse(result.projection) },
  };
  return toForecast(part, { ...settings, location }, series);
}

export function toIssued(made: TrackerForecast, task: Task): IssuedForecast {
  const { lastDate, levels, forecast, baseline } = made;
  return {
    issuedAt: new Date().toISOString(),
    forecaster: made.forecaster ?? `${task.name}-${task.revision}`,
    origin: lastDate,
    levels,
    forecast: forecast.map(({ date, quantiles }, index) => ({
      date,
      quantiles,
      naive: baseline[index]?.quantiles,
    })),
  };
}

/** The task whose forms a forecast takes. A model's has the same CSV and fan chart, and its own charts too. */
export function presenterOf(hasModel: boolean): Task {
  if (!hasModel) return findTask("forecast");
  const task = findTask("assimilate");
  const fan = (result: TaskResult): string => forecastSvg(result as TrackerForecast);
  const { forecast: _own, ...charts } = task.views.charts;
  const csv = (result: TaskResult): string => hubverseCsv([result as ForecastResult]);
  return { ...task, views: { text: task.views.text, csv, charts: { forecast: fan, ...charts } } };
}
