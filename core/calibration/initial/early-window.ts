/** The state at t = 0 from a fit of its own to the days before (Aronna and Moschen 2021). */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { note } from "../../base/notes.ts";
import { formatNumber } from "../../base/tables.ts";
import { deriveSeed } from "../../math/random.ts";
import { resolveModel } from "../../models/index.ts";
import { timeAt } from "../../process/timeline.ts";
import { isoFromDay } from "../../series/calendar.ts";
import { createSolver, stateQuantities } from "../../solver/index.ts";
import { mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { resolveLoss } from "../defaults.ts";
import { fitObjective } from "../fit.ts";
import { buildObjective } from "../objective.ts";
import { checkSeriesNames } from "../observations.ts";
import type { InitialOf } from "../settings.ts";
import { EARLY_WINDOW_DAYS, type Setup } from "../setup.ts";
import { STREAM } from "../streams.ts";
import type { CalibrationInput, ObservedSeries, Prepared } from "../types.ts";
import { givenState } from "./given.ts";
import { settleState } from "./pinning.ts";

type Settings = InitialOf<"early-window">;

/** A series with the window as its training period. */
function inWindow(series: ObservedSeries, origin: number, startDay: number): ObservedSeries {
  const earliest = origin + (series.kind === "new" ? series.spacing : 0);
  const isInside = (value: number, index: number): boolean =>
    !Number.isNaN(value) && timeAt(series, index) >= earliest && timeAt(series, index) <= 0;
  const firstFitted = series.values.findIndex(isInside);
  if (firstFitted >= 0) return { ...series, firstFitted, lastFitted: series.values.findLastIndex(isInside) };
  const message = `${quote(series.name)} has no value in the early window, ${isoFromDay(startDay + origin)} to ${isoFromDay(startDay)}. Set a later start, or name other series in initial.series.`;
  throw new InputError("no-training-data", message, { field: "initial" });
}

function earlyInput(
  { input, model }: Setup,
  { parameters = {}, fit, loss, method }: Settings,
): CalibrationInput {
  const constants = Object.keys(parameters).filter((name) => model.curves.has(name));
  const isKept = ([name]: [string, unknown]): boolean =>
    !constants.some((curve) => name.startsWith(`${curve}.`));
  return {
    ...input,
    parameters: {
      ...Object.fromEntries(Object.entries(input.parameters ?? {}).filter(isKept)),
      ...parameters,
    },
    curves: { ...input.curves, ...Object.fromEntries(constants.map((name) => [name, "constant" as const])) },
    fit,
    loss: loss ?? "squares",
    method,
    starts: undefined,
    restarts: 0,
    seed: deriveSeed(input.seed, STREAM.earlyWindow),
  };
}

export function earlyWindowState(
  setup: Setup,
  prepared: Prepared,
  settings: Settings,
): Computation<Prepared> {
  const { startDay, trainEnd } = setup;
  const origin = -(settings.days ?? EARLY_WINDOW_DAYS);
  const names = setup.series.map(({ name }) => name);
  checkSeriesNames(settings.series ?? [], names, "initial.series");
  const isChosen = (_: unknown, index: number): boolean => settings.series?.includes(names[index]) ?? true;

  const input = earlyInput(setup, settings);
  const model = resolveModel(input, { startDay, endTime: Math.max(1, trainEnd) });
  const series = setup.series.filter(isChosen).map((each) => inWindow(each, origin, startDay));
  const { loss } = resolveLoss(input, series, model);
  const reporting = setup.reporting.filter(isChosen);
  const early: Setup = { ...setup, input, model, loss, reporting, origin, series, notes: [] };
  const smoothed: Prepared = { smoothed: prepared.smoothed?.filter(isChosen), startTime: origin, notes: [] };
  const started = givenState(early, smoothed, settings.initial ?? { name: "given" });
  const objective = buildObjective(early, started);

  return mapResult(fitObjective(early, started, objective), ({ outcome, estimate, notes }) => {
    const solver = createSolver(objective.model, stateQuantities(objective.model), input.solver);
    const parameters = objective.parameterRows(outcome.point, 1, 0);
    const found = solver.solve({ count: 1, parameters, times: [0] }).values;
    const held = Object.entries(settings.parameters ?? {})
      .filter(([name]) => !Object.hasOwn(estimate, name))
      .map(([name, value]) => `${name} = ${formatNumber(value)}`);
    const assuming = held.length > 0 ? `, assuming ${held.join(", ")}` : "";
    const message = `The initial state comes from a fit to the ${-origin} days before the start${assuming}. So short a window says little about the hidden compartments: the estimates may inherit what was assumed there, and no interval covers that. Vary it with the sensitivity task.`;
    const doubts = notes
      .filter(({ code }) => code === "not-converged")
      .map((each) => ({ ...each, message: `In the early window: ${each.message}` }));
    return {
      ...prepared,
      ...settleState(setup, prepared, setup.model, found, settings),
      notes: [...prepared.notes, note("initial-from-window", message), ...doubts],
    };
  });
}
