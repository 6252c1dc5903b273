import { mapResult, sequence } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { type Analysis, analyse } from "./analysis.ts";
import type { Bands } from "./curves.ts";
import { projectionObserver } from "./forecast.ts";
import type { Paths } from "./projection/paths.ts";
import { report } from "./report.ts";
import type { CalibrationResult } from "./result.ts";
import { numbersPerDate } from "./timeline.ts";
import type { CalibrationInput, ProjectionInput } from "./types.ts";
import { march, type Observer } from "./uncertainty/march.ts";
import { INTERVAL_LEVELS } from "./uncertainty/summary.ts";

function bandsAndPaths(analysis: Analysis): Observer<{ bands: Bands; paths: Paths[] }> {
  const { setup, spread, timeline, objective, uncertainty } = analysis;
  const projection = projectionObserver(analysis);
  const length = uncertainty ? setup.series.length + Number(objective.model.hasReproductionNumber) : 0;
  const blank = (): Float64Array => new Float64Array(timeline.times.length).fill(Number.NaN);
  return {
    start: () => ({
      bands: Array.from({ length }, () => INTERVAL_LEVELS.map(blank)),
      paths: projection.start(),
    }),
    workAt: (time) => length * spread.bandWork + projection.workAt(time),
    visit({ bands, paths }, visit) {
      projection.visit(paths, visit);
      if (length === 0) return;
      spread.band(visit.values).forEach((value, level) => {
        bands[visit.series][level][visit.position] = value;
      });
    },
  };
}

/** Building one number of the result and writing it as JSON. */
const WORK_PER_NUMBER = 0.2;

/** Ends the step first if `work` would not fit in what is left of it, so that the result has a request to itself. */
function roomFor(work: number): Computation<null> {
  const computation: Computation<null, { waited: boolean }> = {
    start: () => ({ waited: false }),
    step(state, budget) {
      if (!state.waited && budget.spent + work > budget.allowed) {
        state.waited = true;
        return false;
      }
      budget.spend(work);
      return true;
    },
    progress: () => ({ fraction: 1, stage: "result" }),
    result: () => null,
  };
  return computation;
}

export function calibrate(input: CalibrationInput & ProjectionInput): Computation<CalibrationResult> {
  return analyse(input, (analysis) => {
    const { objective, timeline, uncertainty, setup } = analysis;
    const numbers =
      timeline.times.length * numbersPerDate(objective.model, setup.series.length) +
      (typeof uncertainty === "object" ? 2 * uncertainty.rows.length : 0);
    const seen = mapResult(
      march({ ...analysis, withRt: true }, bandsAndPaths(analysis)),
      ({ bands, paths }) => ({
        bands,
        quantiles: paths.map(({ quantiles }) => quantiles),
      }),
    );
    return sequence(
      seen,
      ({ bands, quantiles }) =>
        mapResult(roomFor(WORK_PER_NUMBER * numbers), () => report(analysis, bands, quantiles)),
      0.9,
    );
  });
}
