/** Setting states to what was observed at the start. */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { setTotal, statesNamed } from "../../models/index.ts";
import type { Expression } from "../../models/schema.ts";
import type { Model } from "../../models/types.ts";
import { isoFromDay } from "../../series/calendar.ts";
import { evaluate } from "../../solver/index.ts";
import { byName } from "../fit.ts";
import { checkSeriesNames, runningTotals, totalAtTime, valueAtTime } from "../observations.ts";
import type { Setup } from "../setup.ts";
import { startingValues } from "../targets.ts";
import type { Prepared } from "../types.ts";

type Pin = boolean | Record<string, string>;

/** A level at the start, or the running total of counts by then. NaN where a level was not observed. */
export function observedAtStart(setup: Setup, prepared: Prepared, index: number): number {
  const series = setup.series[index];
  const values = startingValues(setup, prepared, index);
  if (series.kind === "level") return valueAtTime(series, values, setup.origin);
  return totalAtTime(series, series.kind === "new" ? runningTotals(values) : values, setup.origin);
}

export function pinnedStates(setup: Setup, prepared: Prepared, pin: Pin): Record<string, number> {
  if (pin === false) return {};
  const { model, series, startDay, origin } = setup;
  const names = series.map(({ name }) => name);
  const pairs =
    pin === true
      ? series.flatMap(({ name, output, kind }) => {
          const { state } = model.outputs[output];
          return state === undefined || kind === "new" ? [] : [[state, name]];
        })
      : Object.entries(pin);
  return Object.fromEntries(
    pairs.map(([state, name]) => {
      statesNamed(model, state, "initial.pin");
      checkSeriesNames([name], names, "initial.pin");
      const value = observedAtStart(setup, prepared, names.indexOf(name));
      if (!Number.isNaN(value)) return [state, value];
      const message = `${quote(name)} has no value on ${isoFromDay(startDay + origin)} to pin ${quote(state)} to. Start on a date that has one, or set initial.pin to false.`;
      throw new InputError("no-value-to-pin", message, { field: "initial.pin" });
    }),
  );
}

/** A whole state found by an earlier stage, pinned to the data and then adjusted. */
export function settleState(
  setup: Setup,
  prepared: Prepared,
  model: Model,
  found: Float64Array,
  { pin = true, adjust = {} }: { pin?: Pin; adjust?: Record<string, Expression> },
): Pick<Prepared, "states" | "startTime"> {
  const states = found.slice();
  for (const [name, value] of Object.entries(pinnedStates(setup, prepared, pin)))
    setTotal(states, statesNamed(model, name, "initial.pin"), value);
  const adjusted = Object.keys(adjust);
  const targets = adjusted.map((name) => statesNamed(model, name, "initial.adjust"));
  const values = adjusted.length > 0 ? evaluate(model, Object.values(adjust), { states, time: 0 }) : [];
  const unfit = adjusted.find((_, at) => !Number.isFinite(values[at]));
  if (unfit !== undefined) {
    const message = `initial.adjust gives no finite number for ${quote(unfit)}. Check its expression.`;
    throw new InputError("invalid-input", message, { field: `initial.adjust.${unfit}` });
  }
  for (const [at, target] of targets.entries()) setTotal(states, target, values[at]);
  return { states: byName(model.states, states), startTime: 0 };
}
