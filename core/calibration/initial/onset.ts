/** Fits the early exponential growth, and hands it to the parameters from which the model derives its start. */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { note } from "../../base/notes.ts";
import { formatNumber } from "../../base/tables.ts";
import { fitOnset, type Onset, onsetWindow, onsetWork } from "../../methods/onset.ts";
import type { Model } from "../../models/types.ts";
import { once } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { checkSeriesNames, indexAt, runningTotals, timeAt } from "../observations.ts";
import type { InitialOf } from "../settings.ts";
import type { Setup } from "../setup.ts";
import { startingValues } from "../targets.ts";
import type { Prepared } from "../types.ts";

/** A model's parameters by the coefficient of the onset that each receives. */
function onsetReceivers(model: Model, field: string): NonNullable<Model["declaration"]["onset"]> {
  if (model.declaration.onset) return model.declaration.onset;
  const message = `The model ${quote(model.name)} does not say how its start follows from an onset. Use siru, or add onset to the declaration and write the initial states in terms of its parameters.`;
  throw new InputError("no-onset", message, { field });
}

/** The parameter values that an onset hands to a model. */
export function onsetParameters(model: Model, onset: Onset, field: string): Record<string, number> {
  const { amplitude, growthRate, offset } = onsetReceivers(model, field);
  return {
    [amplitude]: onset.amplitude,
    [growthRate]: onset.growthRate,
    ...(offset !== undefined && { [offset]: onset.offset }),
  };
}

export function onsetState(
  setup: Setup,
  prepared: Prepared,
  settings: InitialOf<"onset">,
): Computation<Prepared> {
  onsetReceivers(setup.model, "initial");
  const names = setup.series.map(({ name }) => name);
  const { series: name = names[0], days, offset } = settings;
  checkSeriesNames([name], names, "initial.series");
  const series = setup.series[names.indexOf(name)];
  if (series.kind === "level") {
    const message = `The onset is fitted to a running total of counts, and ${quote(name)} is a level. Name a series of counts in initial.series.`;
    throw new InputError("invalid-input", message, { field: "initial.series" });
  }
  const values = startingValues(setup, prepared, names.indexOf(name));
  const first = Math.max(0, Math.ceil(indexAt(series, 0)));
  const all = (series.kind === "new" ? runningTotals(values) : values).subarray(first);
  const count =
    days === undefined ? onsetWindow(all, series.spacing) : Math.floor(indexAt(series, days)) + 1 - first;
  const totals = all.subarray(0, Math.max(0, count));
  const times = totals.map((_, at) => timeAt(series, first + at));
  return once("onset", onsetWork(totals.length), () => {
    const onset = fitOnset(times, totals, offset);
    const message = `The start follows from growth of ${formatNumber(onset.growthRate)} a day in the running total of ${quote(name)}, fitted up to t = ${times.at(-1)}. Its uncertainty is not in any interval.`;
    return {
      ...prepared,
      parameters: onsetParameters(setup.model, onset, "initial"),
      notes: [...prepared.notes, note("initial-from-onset", message)],
    };
  });
}
