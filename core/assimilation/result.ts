/** From the filter's tables to the task's result. */

import type { Note } from "../base/notes.ts";
import { valueAtTime } from "../calibration/observations.ts";
import type { ForecastPoint } from "../forecast/types.ts";
import { log, pow } from "../math/elementary.ts";
import { Random } from "../math/random.ts";
import { sum } from "../math/summary.ts";
import { resampleSystematically } from "../methods/particles/weights.ts";
import { modelNotes } from "../models/index.ts";
import { familyOf } from "../models/members.ts";
import type { Output } from "../models/types.ts";
import { parameterRequests } from "../parameters/settings.ts";
import { valueAt } from "../parameters/unbounded.ts";
import { ensembleQuantiles, INTERVAL_LEVELS, type Interval } from "../predictive/bands.ts";
import { risingLevels } from "../predictive/scores.ts";
import { isOnGrid, timeAt } from "../process/timeline.ts";
import { isoFromDay, stepOf } from "../series/calendar.ts";
import { assumptionNotes } from "./assumptions.ts";
import { diagnosticNotes, isCollapse } from "./diagnostics.ts";
import type { FilterState } from "./filter-state.ts";
import { forecastSteps, type Projection, reportLayout } from "./forecast.ts";
import { weightedErrors } from "./residuals.ts";
import { bandOfColumn, type FilterSetup } from "./setup.ts";
import { STREAM } from "./streams.ts";
import { dateOfStep } from "./timeline.ts";
import { VOLATILITY } from "./tracked.ts";
import type { AssimilationResult, Band, Course, TrackedSeries } from "./types.ts";

const DIGITS = 6;
const DRAWS = 200;
/** A chance is given to one part in this many, which is finer than its Monte Carlo error. */
const CHANCE_PARTS = 10_000;

/** A single-precision value without the false digits that widening gives it. */
function tidy(value: number): number {
  if (Number.isInteger(value) || !Number.isFinite(value)) return value;
  const scale = pow(10, Math.max(0, DIGITS - Math.ceil(log(Math.abs(value)) / Math.LN10)));
  return Math.round(value * scale) / scale;
}

/** A table of bands, and the filter's steps that its rows stand for. */
interface Stretch {
  table: Float32Array;
  steps: number[];
}

function bandOf(setup: FilterSetup, { table, steps }: Stretch, band: number): Band {
  const edge = (level: number): number[] =>
    steps.map((_, row) => tidy(table[setup.bands.offset(row, band) + level]));
  return { lower: edge(0), median: edge(1), upper: edge(2) };
}

/** The model's tracked parameters, which come first among the coordinates and have bands. */
function parameterNames({ tracked }: FilterSetup): string[] {
  return tracked.filter(({ index }) => index >= 0).map(({ name }) => name);
}

/** The last date's distribution of the tracked parameters, the derived quantities and the learnt dispersions. */
function posteriorOf(
  setup: FilterSetup,
  { particles: { coordinates }, weights, step }: FilterState,
  course: Course,
): Pick<AssimilationResult, "estimate" | "derived" | "intervals" | "draws"> {
  const { input, model, tracked, derived, timeline } = setup;
  const count = input.particles;
  const widened = new Float64Array(weights);
  const reported = tracked.filter((each) => each !== VOLATILITY);
  const intervals: Record<string, Interval> = Object.fromEntries([
    ...Object.entries(course.parameters).map(([name, { lower, median, upper }]) => [
      name,
      { lower: lower[step - 1], median: median[step - 1], upper: upper[step - 1] },
    ]),
    ...reported.flatMap((parameter, column) => {
      if (parameter.index >= 0) return [];
      const own = new Float64Array(coordinates.subarray(column * count, (column + 1) * count));
      const [lower, median, upper] = ensembleQuantiles(own, INTERVAL_LEVELS, widened).map((each) =>
        tidy(valueAt(parameter, each)),
      );
      return [[parameter.name, { lower, median, upper }]];
    }),
  ]);

  const chosen = new Int32Array(Math.min(DRAWS, count));
  resampleSystematically(widened, new Random(input.seed, STREAM.draws, step).uniform(), chosen);
  const rows = Array.from(chosen, (particle) => {
    const own = reported.map((parameter, column) =>
      valueAt(parameter, coordinates[column * count + particle]),
    );
    const parameters = model.values.slice();
    for (const [column, { index }] of reported.entries()) if (index >= 0) parameters[index] = own[column];
    return [...own, ...derived.evaluate(parameters, timeAt(timeline, step - 1))];
  });
  const names = [...reported.map(({ name }) => name), ...derived.names];

  const asked = parameterRequests(input.fit ?? [], model.groups);
  const estimated = reported
    .filter(({ index, name }) => index >= 0 || asked.has(name) || asked.has(familyOf(name)))
    .map(({ name }) => name);
  const medians = (of: string[]): Record<string, number> =>
    Object.fromEntries(of.map((name) => [name, intervals[name].median]));
  return {
    estimate: medians(estimated),
    ...(input.derived && { derived: medians(derived.names) }),
    intervals,
    draws: Object.fromEntries(names.map((name, at) => [name, rows.map((row) => tidy(row[at]))])),
  };
}

function courseOf(setup: FilterSetup, stretch: Stretch): Course {
  const { model, timeline, columns, hidden, derived } = setup;
  const unobserved = model.outputs.filter(
    (_, index) => !timeline.series.some(({ output }) => output === index),
  );
  const states = model.reportedStates.map(({ name }) => name);
  const at = (column: number): number => bandOfColumn(setup, column);
  const placeOf = (output: Output): number =>
    hidden.includes(output)
      ? at(columns.outputs + hidden.indexOf(output))
      : states.indexOf(output.state ?? "");
  const bands = (names: string[], first: number): Record<string, Band> =>
    Object.fromEntries(names.map((name, index) => [name, bandOf(setup, stretch, first + index)]));
  return {
    dates: stretch.steps.map((step) => dateOfStep(timeline, step)),
    states: bands(states, 0),
    outputs: Object.fromEntries(
      unobserved.map((output) => [output.name, bandOf(setup, stretch, placeOf(output))]),
    ),
    parameters: {
      ...bands(parameterNames(setup), at(columns.count)),
      ...bands(derived.names, at(columns.derived)),
    },
    ...(model.hasReproductionNumber && { rt: bandOf(setup, stretch, at(columns.rt)) }),
  };
}

function seriesOf(
  setup: FilterSetup,
  at: number,
  past: Stretch,
  future: Stretch,
  { reports }: Projection,
  errors: (number | null)[],
): TrackedSeries {
  const { timeline, columns } = setup;
  const series = timeline.series[at];
  const isDue = (step: number): boolean => isOnGrid(series, timeAt(timeline, step));
  // Between its dates, a weekly count is only part of a week's.
  const whenDue = (stretch: Stretch): Band<number | null> => {
    const { lower, median, upper } = bandOf(setup, stretch, bandOfColumn(setup, columns.compared + at));
    const due = (values: number[]) =>
      values.map((value, row) => (series.kind !== "new" || isDue(stretch.steps[row]) ? value : null));
    return { lower: due(lower), median: due(median), upper: due(upper) };
  };
  const layout = reportLayout(setup);
  const levelCount = risingLevels(setup.input.levels).length;
  const forecast = future.steps.flatMap((step, row): ForecastPoint[] => {
    const values = [...layout.read(reports, row, at)].map(tidy);
    const [median, quantiles] = [values[layout.levels.indexOf(0.5)], values.slice(0, levelCount)];
    return isDue(step) ? [{ date: dateOfStep(timeline, step), median, quantiles }] : [];
  });
  const observed = past.steps.map((step) => valueAtTime(series, series.values, timeAt(timeline, step)));
  return {
    name: series.name,
    kind: series.kind,
    step: stepOf(series.spacing),
    observed: observed.map((value) => (Number.isNaN(value) ? null : value)),
    filtered: whenDue(past),
    projected: whenDue(future),
    weightedError: errors.map((error) => error && tidy(error)),
    forecast,
  };
}

/** The weight of the particles in which nobody is infectious, or may yet become so. */
function extinctionProbability({ model, roles }: FilterSetup, { particles, weights }: FilterState): number {
  const infected = model.equations.transmission?.infected ?? roles.infected;
  const isOver = (particle: number): boolean =>
    infected.every((state) => particles.values[state * weights.length + particle] === 0);
  const chance = sum(weights.filter((_, particle) => isOver(particle))) / sum(weights);
  return Math.round(chance * CHANCE_PARTS) / CHANCE_PARTS;
}

export function assembleResult(
  setup: FilterSetup,
  filter: FilterState,
  forecast: Projection,
): AssimilationResult {
  const { input, model, timeline, calibrated } = setup;
  const stepsFrom = (first: number, length: number): number[] =>
    Array.from({ length }, (_, row) => first + row);
  const past = { table: filter.history, steps: stepsFrom(0, timeline.steps) };
  const future = { table: forecast.bands, steps: stepsFrom(timeline.steps, forecastSteps(input, timeline)) };
  const course = courseOf(setup, past);
  const series = timeline.series.map((_, at) =>
    seriesOf(setup, at, past, future, forecast, weightedErrors(setup, filter, at)),
  );
  const last = timeline.steps - 1;
  const ofModel = modelNotes(model, timeAt(timeline, last + future.steps.length));
  const notes = [
    ...assumptionNotes(setup),
    ...diagnosticNotes(setup, filter, course, series),
    ...ofModel,
    ...(calibrated?.notes ?? []).filter(({ code }) => !ofModel.some((each) => each.code === code)),
  ];
  const isWarning = ({ level }: Note): boolean => level === "warning";
  return {
    model: model.name,
    start: isoFromDay(timeline.startDay),
    step: stepOf(timeline.spacing),
    lastDate: course.dates[last],
    particles: input.particles,
    effectiveSampleSize: [...filter.sampleSizes],
    collapsed: filter.sampleSizes.some((size) => isCollapse(size, input.particles)),
    ...(setup.isStochastic && { extinctionProbability: extinctionProbability(setup, filter) }),
    ...posteriorOf(setup, filter, course),
    ...course,
    series,
    levels: risingLevels(input.levels),
    forecast: series[0].forecast,
    projection: courseOf(setup, future),
    ...(calibrated && {
      calibration: {
        trainTo: isoFromDay(timeline.startDay + calibrated.endTime),
        estimate: calibrated.estimate,
        objective: calibrated.objective,
        parameters: calibrated.parameters,
      },
    }),
    notes: [...notes.filter(isWarning), ...notes.filter((each) => !isWarning(each))],
  };
}
