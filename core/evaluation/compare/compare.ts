/** Fits several candidates to one training window, and scores each on the data after it. */

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { listNames, quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { resolveSetup, type Setup } from "../../calibration/setup.ts";
import { dayFromIso, isoFromDay } from "../../series/calendar.ts";
import { forEach, mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { isObserved, summariseScores } from "../accuracy.ts";
import { attempt, type Failure, isFailure } from "../attempt.ts";
import { usualHorizon } from "../backtest/origins.ts";
import type { DataSets } from "../data-sets.ts";
import { fitAndScore, type HeldBackFit, type HeldBackInput, outputHistories } from "../held-back.ts";
import { type Candidate, type CandidatesRequest, listCandidates } from "./candidates.ts";
import { type Entrant, rank, rankingNotes } from "./ranking.ts";
import type { CompareResult, Trial } from "./types.ts";

interface CompareRequest extends CandidatesRequest, Omit<HeldBackInput, "data" | "model"> {
  holdBack?: number;
}

interface Split {
  /** The day number of the last date that is fitted. */
  origin: number;
  steps: number;
  notes: Note[];
}

/** `setup` covers all the data. */
function splitData({ startDay, series: [leading] }: Setup, { trainTo, holdBack }: CompareRequest): Split {
  const { firstTime, firstFitted, lastFitted, spacing } = leading;
  const length = lastFitted - firstFitted + 1;
  const lastDay = startDay + firstTime + lastFitted * spacing;
  if (trainTo !== undefined) {
    const origin = dayFromIso(trainTo);
    return { origin, steps: holdBack ?? Math.max(0, Math.ceil((lastDay - origin) / spacing)), notes: [] };
  }
  const steps = holdBack ?? usualHorizon(length, spacing);
  if (steps >= length) {
    const message = `Holding back ${steps} of ${length} steps leaves nothing to fit. Lower holdBack, or give more data.`;
    throw new InputError("no-training-data", message, { field: "holdBack" });
  }
  const origin = lastDay - steps * spacing;
  const message = `The data after ${isoFromDay(origin)} were held back, and AIC is of the rest. Set holdBack or trainTo to change that.`;
  return { origin, steps, notes: holdBack === undefined ? [note("held-back", message)] : [] };
}

function toTrial(fit: HeldBackFit, levels: readonly number[], keepsProjections: boolean): Trial {
  const { estimate, objective, aic, notes } = fit;
  const forecasts = Object.entries(fit.forecasts);
  const scored = forecasts.flatMap(([name, points]) => {
    const observed = points.filter(isObserved);
    return observed.length > 0 ? [[name, summariseScores(levels, observed)]] : [];
  });
  const projections = forecasts.map(([name, points]) => [
    name,
    points.map(({ date, value, baseline }) => ({ date, value, baseline })),
  ]);
  return {
    estimate,
    objective,
    aic,
    heldBack: Object.fromEntries(scored),
    ...(keepsProjections && { projections: Object.fromEntries(projections) }),
    notes,
  };
}

function naming<Value>({ name }: Candidate, action: () => Value): Value {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.code, `For ${quote(name)}: ${error.message}`, error);
  }
}

/** AIC compares fits only if they are of the same observations. */
function checkSameWindow(setups: readonly Setup[], candidates: readonly Candidate[]): void {
  const windowOf = ({ series }: Setup): string =>
    String(series.map(({ kind, firstFitted }) => [kind, firstFitted]));
  const odd = setups.findIndex((setup) => windowOf(setup) !== windowOf(setups[0]));
  if (odd < 0) return;
  const message = `${quote(candidates[0].name)} and ${quote(candidates[odd].name)} would not fit the same observations, so their AICs would not compare. Set start, and make each observed output a flow in both or a level in both.`;
  throw new InputError("invalid-input", message, { field: "models" });
}

/** A candidate that fails on any data set leaves the ranking, so that the rest are judged on the same ones. */
function sortOutcomes(
  candidates: readonly Candidate[],
  outcomes: readonly (Trial | Failure)[],
): { entrants: Entrant[]; failed: CompareResult["failed"] } {
  const entrants: Entrant[] = [];
  const failed: CompareResult["failed"] = [];
  candidates.forEach(({ name }, position) => {
    const own = outcomes.filter((_, index) => index % candidates.length === position);
    const failure = own.find(isFailure);
    if (failure) failed.push({ name, ...failure.error });
    else entrants.push({ name, trials: own as Trial[] });
  });
  if (entrants.length > 0) return { entrants, failed };
  throw new InputError(
    failed[0].code,
    `No candidate could be fitted. For ${quote(failed[0].name)}: ${failed[0].message}`,
  );
}

export function compare(dataSets: DataSets, request: CompareRequest): Computation<CompareResult> {
  const candidates = listCandidates(request);
  const count = candidates.length * (dataSets.replicates ?? 1);
  if (count > LIMITS.parts) {
    const message = `This asks for ${count} fits; the limit is ${LIMITS.parts}. Ask for fewer candidates or replicates.`;
    throw new InputError("too-many-parts", message, { field: "models", status: 413 });
  }
  const inputOf = ({ settings }: Candidate, replicate: number): HeldBackInput => ({
    ...request,
    ...settings,
    ...dataSets.at(replicate),
  });
  // Candidates that differ only in their splines share their observations, so one of each model is checked.
  const distinct = candidates.filter(
    (_, at) => at % (candidates.length / (request.models?.length ?? 1)) === 0,
  );
  const setups = distinct.map((each) =>
    naming(each, () => resolveSetup({ ...inputOf(each, 0), trainTo: undefined })),
  );
  checkSameWindow(setups, distinct);
  const { origin, steps, notes } = splitData(setups[0], request);
  const days = steps * setups[0].series[0].spacing;

  const parts = forEach("fit", count, (index) => {
    const replicate = Math.floor(index / candidates.length);
    return attempt(() => {
      const input = { ...inputOf(candidates[index % candidates.length], replicate), horizon: steps };
      return mapResult(fitAndScore(input, origin, days), (fit) =>
        toTrial(fit, request.levels, replicate === 0),
      );
    });
  });
  return mapResult(parts, (outcomes) => {
    const { entrants, failed } = sortOutcomes(candidates, outcomes);
    const ranking = rank(entrants, dataSets.replicates !== undefined);
    const failures = failed.slice(0, 1).map(({ message }) => {
      const names = listNames(failed.map(({ name }) => name));
      return warning(
        "candidates-failed",
        `${names} could not be fitted and are not ranked. The first: ${message}`,
      );
    });
    return {
      trainTo: isoFromDay(origin),
      ranking,
      failed,
      outputs: outputHistories(setups[0]),
      notes: [...dataSets.notes, ...notes, ...failures, ...rankingNotes(ranking, entrants)],
    };
  });
}
