/** The parts of a result that run along its dates: fitted series, states, outputs and Rt. */

import { modelNotes, reportStates } from "../models/index.ts";
import { stepOf, weekdayOf } from "../series/calendar.ts";
import { initialState, trajectoryQuantities } from "../solver/index.ts";
import type { Computation } from "../steps/computation.ts";
import { bandLayout } from "./bands.ts";
import { depletionNotes } from "./depletion.ts";
import { byName } from "./fit.ts";
import { valueAtTime } from "./observations.ts";
import type { Banded, CalibrationResult, FittedSeries, Values } from "./result.ts";
import type { Calibration, Fitted } from "./stages.ts";
import { type Target, weekdayFactor } from "./targets.ts";
import { solveAlong } from "./timeline.ts";
import { finiteOrNull } from "./uncertainty/summary.ts";

export function listed(values: Float64Array | readonly number[]): Values {
  const list: Values = [];
  for (const value of values) list.push(finiteOrNull(value));
  return list;
}

/** `quantity` is its place in the table of bands, which is empty if there are none. */
function banded(calibration: Fitted, values: Float64Array, bands: Float64Array, quantity: number): Banded {
  if (bands.length === 0) return { value: listed(values) };
  const layout = bandLayout(calibration);
  const [lower, median, upper] = layout.levels.map((_, level) =>
    listed(values.map((_, position) => bands[layout.offset(position, quantity) + level])),
  );
  return { value: listed(values), lower, median, upper };
}

const WEEKDAYS = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];

function weekdayFactors(target: Target, startDay: number): Record<string, number> {
  const factors = WEEKDAYS.map((_, weekday) => weekdayFactor(target, weekday - weekdayOf(startDay)));
  return byName(WEEKDAYS, factors);
}

export function fittedSeries(calibration: Fitted, bands: Float64Array): FittedSeries[] {
  const { setup, objective, plans, prepared, timeline } = calibration;
  return plans.map(({ series, curve }, index) => {
    const { target } = objective.terms[index];
    const along = (values: Float64Array): Values =>
      listed(timeline.times.map((time) => valueAtTime(series, values, time)));
    return {
      kind: series.kind,
      step: stepOf(series.spacing),
      observed: along(series.values),
      ...(prepared.smoothed && { smoothed: along(prepared.smoothed[index]) }),
      ...(target.weekday && { weekday: weekdayFactors(target, setup.startDay) }),
      ...banded(calibration, curve.values, bands, index),
    };
  });
}

/** The states, the outputs and Rt at the estimate. */
export function solveTrajectories({
  setup,
  objective,
  fit,
  timeline,
}: Calibration): Computation<Float64Array[]> {
  const { model, parameterRows } = objective;
  const quantities = trajectoryQuantities(model);
  return solveAlong(setup, model, parameterRows(fit.outcome.point, 1, 0), quantities, timeline);
}

export function trajectories(
  calibration: Fitted,
  solved: Float64Array[],
  bands: Float64Array,
): Pick<CalibrationResult, "initialState" | "startTime" | "states" | "outputs" | "rt" | "notes"> {
  const { setup, objective, fit, timeline } = calibration;
  const { model } = objective;
  const parameters = objective.parameterRows(fit.outcome.point, 1, 0);
  const states = solved.slice(0, model.states.length);
  // A flow is null where its step began before the start.
  const outputs = model.outputs.map(({ kind }, at) =>
    listed(kind === "flow" ? solved[states.length + at].with(0, Number.NaN) : solved[states.length + at]),
  );
  const reported = reportStates(model, (state) => states[state]);
  const initial = initialState(model, parameters);
  return {
    initialState: byName(model.states, initial.states),
    startTime: initial.time,
    states: Object.fromEntries(reported.map(([name, values]) => [name, listed(values)])),
    outputs: byName(
      model.outputs.map(({ name }) => name),
      outputs,
    ),
    ...(model.hasReproductionNumber && {
      rt: banded(calibration, solved[solved.length - 1], bands, setup.series.length),
    }),
    notes: [...depletionNotes(calibration, reported), ...modelNotes(model, timeline.times.at(-1) ?? 0)],
  };
}
