/** Refits under other assumed values or settings. Each run is a whole calibration, its earlier stages included. */

import { InputError } from "../../base/errors.ts";
import { listNames, quote } from "../../base/names.ts";
import { type Note, warning } from "../../base/notes.ts";
import { fitAndProject } from "../../calibration/forecast.ts";
import { resolveSetup } from "../../calibration/setup.ts";
import type { CalibrationInput, ProjectionInput } from "../../calibration/types.ts";
import { forEach, mapResult, once, sequence } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { attempt } from "../attempt.ts";
import { type Effect, effectNotes, effectOf, type Refit, type Run } from "./effects.ts";
import { type Factor, listChoices, resolveFactors } from "./factors.ts";
import type { SensitivityRequest } from "./settings.ts";
import { describeValue, type FieldCheck, settingsOf, variantOf } from "./variants.ts";

type RunInput = CalibrationInput & ProjectionInput;

export interface Sensitivity {
  baseline: Refit;
  runs: Run[];
  effects: Effect[];
  notes: Note[];
}

/** The input fields that may vary, and how a new value for one is validated. */
export interface Variable {
  fields: readonly string[];
  check: FieldCheck;
}

const RANGE_LEVELS = [0.025, 0.975];
/** Validating a run's settings and resolving its model. */
const CHECK_WORK = 400;

function refit(input: RunInput): Computation<{ refit: Refit; notes: Note[] }> {
  return mapResult(fitAndProject({ ...input, levels: RANGE_LEVELS }), (fitted) => {
    const { estimate, objective, aic, converged, acceptance, heldBack, notes } = fitted;
    const ends = Object.entries(fitted.projection.series).flatMap(([name, { points }]) =>
      points.slice(-1).map(({ date, value, quantiles: [lower, upper] }) => {
        const heldBackRmse = heldBack?.[name]?.rmse;
        return [name, { date, value, lower, upper, ...(heldBackRmse !== undefined && { heldBackRmse }) }];
      }),
    );
    const warnings = [...new Set(notes.filter(({ level }) => level === "warning").map(({ code }) => code))];
    const summary = { estimate, objective, aic, converged, ...(acceptance !== undefined && { acceptance }) };
    return { refit: { ...summary, projection: Object.fromEntries(ends), warnings }, notes };
  });
}

function describeSettings(settings: Run["settings"]): string {
  return Object.entries(settings)
    .map(([name, value]) => `${name} = ${typeof value === "number" ? value : quote(describeValue(value))}`)
    .join(", ");
}

function runNotes(baseline: Refit, runs: readonly Run[]): Note[] {
  const notes: Note[] = [];
  const failed = runs.filter(({ error }) => error);
  if (failed.length > 0) {
    const message = `${failed.length} of ${runs.length} refits failed and are left out of the ranges. With ${describeSettings(failed[0].settings)}: ${failed[0].error?.message}`;
    notes.push(warning("refits-failed", message));
  }
  const isNew = (code: string): boolean => !baseline.warnings.includes(code);
  const doubted = runs.filter(({ warnings }) => warnings?.some(isNew));
  if (doubted.length > 0) {
    const codes = [...new Set(doubted.flatMap(({ warnings = [] }) => warnings.filter(isNew)))];
    const message = `${doubted.length} of ${runs.length} refits have warnings that the baseline has not (${listNames(codes)}), the first with ${describeSettings(doubted[0].settings)}. Run calibrate with those settings to read them.`;
    notes.push(warning("refits-doubted", message));
  }
  return notes;
}

function summarise(groups: readonly Factor[][], baseline: Refit, runs: Run[]): Sensitivity {
  const summaries = groups.map((group) => {
    const own = runs.filter(({ settings }) => Object.hasOwn(settings, group[0].name));
    const effect = effectOf(group, baseline, own);
    return { effect, notes: effectNotes(group, effect, [baseline, ...own]) };
  });
  const notes = [...summaries.flatMap((summary) => summary.notes), ...runNotes(baseline, runs)];
  return { baseline, runs, effects: summaries.map(({ effect }) => effect), notes };
}

export function sensitivity(
  { vary, combine, ...input }: RunInput & SensitivityRequest,
  variable: Variable,
): Computation<Sensitivity> {
  const { factors, notes: assumed } = resolveFactors(resolveSetup(input), variable.fields, vary);
  const { count, choiceAt } = listChoices(factors, combine);
  const inputAt = (run: number): RunInput => variantOf(input, choiceAt(run), variable.check);

  /** A misspelt setting is refused before the first fit, rather than failing every run after it. */
  function checkRun(run: number): null {
    try {
      inputAt(run);
      return null;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const choice = choiceAt(run);
      const message = `With ${describeSettings(settingsOf(choice))} from vary: ${error.message}`;
      throw new InputError(error.code, message, {
        field: `vary.${choice[0].factor.name}`,
        status: error.status,
      });
    }
  }

  const checks = forEach("checking run", count, (run) => once("checking", CHECK_WORK, () => checkRun(run)));
  const refits = forEach("refit", count, (run) =>
    attempt(() => mapResult(refit(inputAt(run)), (result) => result.refit)),
  );
  const fromBaseline = (baseline: { refit: Refit; notes: Note[] }): Computation<Sensitivity> =>
    mapResult(refits, (outcomes) => {
      const runs = outcomes.map((outcome, run) => ({ settings: settingsOf(choiceAt(run)), ...outcome }));
      const result = summarise(combine ? [factors] : factors.map((factor) => [factor]), baseline.refit, runs);
      return { ...result, notes: [...assumed, ...baseline.notes, ...result.notes] };
    });
  const fitted = sequence(refit(input), fromBaseline, 1 / (count + 1));
  return sequence(
    mapResult(checks, () => null),
    () => fitted,
    0,
  );
}
