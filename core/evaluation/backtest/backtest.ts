/** Rolling origins: each is forecast on its own, from what was known then, and scored on what came after. */

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { mean, sum } from "../../math/summary.ts";
import { isoFromDay } from "../../series/calendar.ts";
import { forEach, mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { isObserved, type Observed, rootMeanSquare, tabulateScores } from "../accuracy.ts";
import { attempt, type Failure, isFailure } from "../attempt.ts";
import type { DataSets } from "../data-sets.ts";
import { poolNotes, warningCodes } from "../pooled-notes.ts";
import { variationByName, variationOf } from "../variation.ts";
import type { Schedule } from "./origins.ts";
import type {
  BacktestResult,
  Origin,
  OriginForecast,
  OriginMean,
  OutputHistory,
  OutputScores,
} from "./types.ts";

/** What is tested: the default forecaster or a calibration, on real or synthetic data. */
export interface Subject extends Schedule {
  outputs(): OutputHistory[];
  outputCount: number;
  forecast(origin: number, replicate: number): Computation<OriginForecast>;
}

interface BacktestSettings extends Pick<DataSets, "replicates" | "notes"> {
  levels: readonly number[];
  signedSumScore?: boolean;
}

/** With fewer, one turn of the outbreak decides the scores. */
const FEW_ORIGINS = 5;
/** A 95% range that holds less than this misses three times as often as it should. */
const POOR_COVERAGE = 0.85;

/** Libotte et al.'s score. Errors of opposite sign cancel in it, and a steady miss counts √h times its RMSE. */
function signedSum(errors: readonly number[]): number {
  return Math.abs(sum(errors)) / Math.sqrt(errors.length);
}

function meanOverOrigins(origins: Observed[][], score: (errors: number[]) => number): OriginMean {
  const meanScore = (forecastOf: (point: Observed) => number): number =>
    mean(origins.map((points) => score(points.map((point) => forecastOf(point) - point.observed))));
  const hasBaseline = origins.every((points) => points.every(({ baseline }) => baseline !== null));
  return {
    forecast: meanScore(({ value }) => value),
    baseline: hasBaseline ? meanScore(({ baseline }) => Number(baseline)) : null,
  };
}

function scoreOutput(history: OutputHistory, origins: Origin[], settings: BacktestSettings): OutputScores[] {
  const scored = origins
    .map(({ forecasts }) => forecasts[history.name].filter(isObserved))
    .filter((points) => points.length > 0);
  if (scored.length === 0) return [];
  const ends = origins.flatMap(({ projections }) => projections?.[history.name].at(-1) ?? []);
  const scores: OutputScores = {
    ...history,
    ...tabulateScores(settings.levels, scored.flat()),
    meanRmse: meanOverOrigins(scored, rootMeanSquare),
    ...(settings.signedSumScore && { signedSumScore: meanOverOrigins(scored, signedSum) }),
    ...(ends.length > 0 && {
      projected: { date: ends[0].date, ...variationOf(ends.map(({ value }) => value)) },
    }),
  };
  return [scores];
}

function doubts(subject: Subject, outputs: readonly OutputScores[], settings: BacktestSettings): Note[] {
  const notes = [...settings.notes];
  if (settings.replicates === undefined) {
    const message =
      "Each origin saw the data as they stand now. Counts that were later revised make these forecasts look better than they would have been.";
    notes.push(note("revised-data", message));
    if (subject.origins.length < FEW_ORIGINS) {
      const few = `The scores rest on ${subject.origins.length} of the ${FEW_ORIGINS} or more origins that a verdict needs. Treat them as a hint.`;
      notes.push(warning("few-origins", few));
    }
  }
  for (const { name, overall } of outputs.filter((output) => Number(output.overall.relativeWis) > 1)) {
    const message = `The naive forecast of ${name} did better: this one's interval score is ${overall.relativeWis?.toFixed(2)} times its own.`;
    notes.push(warning("naive-better", message));
  }
  for (const { name, overall } of outputs) {
    if (overall.coverage95 === null || overall.coverage95 >= POOR_COVERAGE) continue;
    const message = `The 95% range of ${name} held only ${Math.round(100 * overall.coverage95)}% of the ${overall.count} values. Take its ranges to be too narrow.`;
    notes.push(warning("low-coverage", message));
  }
  if (settings.signedSumScore) {
    const message =
      "signedSumScore lets errors of opposite sign cancel, and is no RMSE. Judge by meanRmse or wis.";
    notes.push(note("signed-sum-score", message));
  }
  return notes;
}

function summarise(
  subject: Subject,
  outcomes: (OriginForecast | Failure)[],
  settings: BacktestSettings,
): BacktestResult {
  const dateOf = (index: number): string => isoFromDay(subject.origins[index % subject.origins.length]);
  const origins = outcomes.flatMap((outcome, index): Origin[] => {
    if (isFailure(outcome)) return [];
    const { notes, ...forecast } = outcome;
    const warnings = warningCodes(notes);
    const replicate = Math.floor(index / subject.origins.length);
    return [
      { date: dateOf(index), ...(settings.replicates !== undefined && { replicate }), ...forecast, warnings },
    ];
  });
  const notes = poolNotes(
    outcomes.flatMap((outcome, at) =>
      isFailure(outcome) ? [] : [{ name: dateOf(at), notes: outcome.notes }],
    ),
    "origins",
  );
  const failed = outcomes.findLastIndex(isFailure);
  if (failed >= 0) {
    const { code, message } = (outcomes[failed] as Failure).error;
    if (origins.length === 0) throw new InputError(code, `At the origin ${dateOf(failed)}: ${message}`);
    const count = `${outcomes.length - origins.length} of ${outcomes.length} origins`;
    const told = `${count} gave no forecast and are left out, which flatters the scores. At ${dateOf(failed)}: ${message}`;
    notes.push(warning("origins-failed", told));
  }
  const outputs = subject.outputs().flatMap((history) => scoreOutput(history, origins, settings));
  if (outputs.length === 0) {
    const message =
      "No value was observed within the horizon of any origin. Choose other origins, or a longer horizon.";
    throw new InputError("nothing-to-score", message, { field: "origins" });
  }
  const estimates = origins.flatMap(({ estimate }) => (estimate ? [estimate] : []));
  return {
    levels: [...settings.levels],
    horizon: subject.horizon,
    outputs,
    ...(estimates.length > 0 && { estimates: variationByName(estimates) }),
    origins,
    notes: [...doubts(subject, outputs, settings), ...notes],
  };
}

export function backtest(subject: Subject, settings: BacktestSettings): Computation<BacktestResult> {
  const { origins, horizon, outputCount } = subject;
  const count = origins.length * (settings.replicates ?? 1);
  // A point holds its quantiles and about eight numbers more.
  const values = count * horizon * outputCount * (settings.levels.length + 8);
  if (count > LIMITS.parts || values > LIMITS.resultValues / 2) {
    const message = `${count} forecasts of ${horizon} steps make too large a result. Ask for fewer origins, replicates or levels, or a shorter horizon.`;
    throw new InputError("too-large", message, { field: "origins", status: 413 });
  }
  const parts = forEach("origin", count, (index) =>
    attempt(() => subject.forecast(origins[index % origins.length], Math.floor(index / origins.length))),
  );
  return mapResult(parts, (outcomes) => summarise(subject, outcomes, settings));
}
