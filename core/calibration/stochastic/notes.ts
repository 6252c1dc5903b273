/** What a stochastic fit's curves are, and whether the data look like something that it would produce. */

import { quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { normalQuantile } from "../../math/special.ts";
import type { Model } from "../../models/types.ts";
import { checkStochasticSteps } from "../../process/coarse-steps.ts";
import { isoFromDay } from "../../series/calendar.ts";
import { mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { areCorrelated } from "../residual-notes.ts";
import type { SeriesErrors } from "../residuals.ts";
import type { Setup } from "../setup.ts";
import type { Fitted } from "../stages.ts";

const OUTSIDE_CHANCE = 0.01;
/** How many sds more than that share must lie outside before the model is blamed. */
const EXCESS_SDS = 5;

/** A filter follows any data that it can, so a misfit shows only in its predictions of the next observation. */
function misfitNotes(errors: SeriesErrors, startDay: number): Note[] {
  const { series, times } = errors.term.target;
  const edge = normalQuantile(1 - OUTSIDE_CHANCE / 2);
  const outside = times.filter((_, at) => Math.abs(errors.residuals[at]) > edge);
  const expected = OUTSIDE_CHANCE * times.length;
  const cure =
    "Let a rate vary in time (curves), allow more observation noise, or check the parameters that are held.";
  if (outside.length > Math.max(2, expected + EXCESS_SDS * Math.sqrt(expected))) {
    const message = `The model does not predict ${quote(series.name)}: ${outside.length} of ${times.length} observations lie outside its 99% prediction interval given the data before them, the first on ${isoFromDay(startDay + outside[0])}. Do not rely on its estimates or projection. ${cure}`;
    return [warning("poor-fit", message)];
  }
  if (!areCorrelated(errors)) return [];
  const message = `The model's predictions of ${quote(series.name)}, one step ahead, run too high or too low for longer than chance would. Any intervals are likely too narrow. ${cure}`;
  return [warning("residuals-correlated", message)];
}

function coverage({ uncertainty, settings }: Fitted): string {
  const parameters = uncertainty ? ", the parameters' uncertainty" : "";
  return `chance in the outbreak, its uncertain state${parameters}${settings.includesNoise ? " and observation noise" : ""}`;
}

export function filterNotes(fitted: Fitted): Note[] {
  const { setup, errors, uncertainty, timeline } = fitted;
  const curves = `The fitted curves, states, outputs and Rt are means of the particles given the data up to each date, ${uncertainty ? "over the posterior" : "at the estimate"}, so they follow the data more closely than the model predicts them. The residuals are those of predictions one step ahead.`;
  const projection = `The projection goes on from the filtered particles and assumes that the fitted rates carry on. Its value is the median, and its quantiles cover ${coverage(fitted)}.`;
  return [
    ...errors.flatMap((each) => misfitNotes(each, setup.startDay)),
    note("curves-filtered", curves),
    ...(timeline.times.some((time) => time > timeline.cutOff)
      ? [note("projection-assumed", projection)]
      : []),
  ];
}

export function scenarioNote(fitted: Fitted, from: number): Note {
  const message = `The scenarios and their baseline go on from the particles of ${isoFromDay(fitted.setup.startDay + from)}, and later data do not steer them. Their values, peaks and totals are of the mean over the particles. Their bands cover ${coverage(fitted)}, the last only for outputs with data. They take the model, its held parameters and the size of each change to be right.`;
  return note("scenarios-assumed", message);
}

/** Steps that were asked for are part of the model that is fitted, so their coarseness is then only information. */
export function stepNotes(
  { input: { process }, trainEnd }: Setup,
  model: Model,
  parameters: Float64Array,
): Computation<Note[]> {
  const isChosen =
    typeof process === "object" && "stepsPerDay" in process && process.stepsPerDay !== undefined;
  return mapResult(checkStochasticSteps(model, parameters, trainEnd, process), (notes) =>
    isChosen ? notes.map(({ code, message }) => note(code, message)) : notes,
  );
}
