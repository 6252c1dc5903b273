import { byName } from "../../calibration/fit.ts";
import { onsetParameters, onsetReceivers } from "../../calibration/initial/onset.ts";
import { runningTotals } from "../../calibration/observations.ts";
import { exp } from "../../math/elementary.ts";
import { normalQuantile } from "../../math/special.ts";
import { fitOnset, growthRateError, onsetWindow, onsetWork, tryOnset } from "../../methods/onset.ts";
import { resolveModel } from "../../models/index.ts";
import { dayFromIso, daysPerStep, isoFromDay } from "../../series/calendar.ts";
import { dayAt, toRegular } from "../../series/regular.ts";
import type { RegularSeries } from "../../series/types.ts";
import { initialState } from "../../solver/index.ts";
import { once } from "../../steps/combinators.ts";
import { defineTask } from "../engine/contract.ts";
import { readSeriesFields } from "../series/file.ts";
import { offsetNotes, onsetNotes } from "./notes.ts";
import { type OnsetInput, type OnsetResult, onsetInput, onsetOutput } from "./schemas.ts";
import { onsetViews } from "./views.ts";

const EXAMPLE_DAYS = [2, 1, 2, 4, 3, 5, 7, 6, 11, 12, 14, 21, 22, 30, 37, 43];
const MODEL_WORK = 300;

function describeOnset(input: OnsetInput, regular: RegularSeries, totals: Float64Array): OnsetResult {
  const times = totals.map((_, index) => index * daysPerStep(regular.step));
  const onset = fitOnset(times, totals, input.offset);
  const { amplitude, growthRate, offset, startTime, objective } = onset;
  const margin = normalQuantile(0.975) * growthRateError(times, totals, onset, input.offset === "fit");

  const context = { startDay: regular.firstDay };
  const handed = onsetParameters(resolveModel(input, context), onset, "model");
  const model = resolveModel({ ...input, parameters: { ...input.parameters, ...handed } }, context);
  const initial = initialState(model);
  const points = Array.from(totals, (total, index) => ({
    date: isoFromDay(dayAt(regular, index)),
    observed: Number.isNaN(total) ? null : total,
    fitted: amplitude * exp(growthRate * times[index]) - offset,
  }));
  const result = {
    step: regular.step,
    from: points[0].date,
    to: points[points.length - 1].date,
    amplitude,
    growthRate,
    offset,
    doublingTime: Math.LN2 / growthRate,
    growthRateInterval: [growthRate - margin, growthRate + margin],
    startTime,
    // A total is that of the end of its date, so the time -0.5 is noon on the date of t = 0.
    startDate: isoFromDay(regular.firstDay + Math.ceil(startTime)),
    objective,
    points,
    model: model.name,
    parameters: byName(
      model.parameters.map(({ name }) => name),
      model.values,
    ),
    initialTime: initial.time,
    initialState: byName(model.states, initial.states),
  };
  const freed = input.offset === "fit" ? onset : tryOnset(times, totals, "fit");
  return { ...result, notes: [...offsetNotes(onset, freed), ...onsetNotes(input, model, result)] };
}

export const onsetTask = defineTask({
  name: "onset",
  summary: "Fit an outbreak's early exponential growth, and derive a model's initial state",
  input: onsetInput,
  output: onsetOutput,
  example: () => ({
    series: EXAMPLE_DAYS.map((value, day) => ({ date: isoFromDay(dayFromIso("2024-03-01") + day), value })),
    population: 2_000_000,
  }),
  readFile: readSeriesFields,
  plan(input) {
    const regular = toRegular(input.series, input.step);
    onsetReceivers(resolveModel(input, { startDay: regular.firstDay }), "model");
    const spacing = daysPerStep(regular.step);
    const all = runningTotals(regular.values);
    const totals = all.subarray(
      0,
      input.days === undefined ? onsetWindow(all, spacing) : Math.floor(input.days / spacing) + 1,
    );
    return once("onset", MODEL_WORK + 2 * onsetWork(totals.length), () =>
      describeOnset(input, regular, totals),
    );
  },
  views: onsetViews,
});
