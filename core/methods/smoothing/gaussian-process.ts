/** Smoothing by a Gaussian process whose hyperparameters maximise the marginal likelihood. */

import { InputError } from "../../base/errors.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { square } from "../../math/elementary.ts";
import { once, sequence } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { noiseOfCounts, removeWeekdays, weekdayFactors } from "./counts.ts";
import { denseSolver, squaredExponential } from "./dense.ts";
import { searchCovariance } from "./hyperparameters.ts";
import { type Covariance, marginalLikelihood, posteriorCurve, type Regression } from "./regression.ts";
import type { GaussianProcessSettings } from "./settings.ts";
import { maternStateSpace } from "./state-space.ts";
import type { RawSeries, Smoothed } from "./types.ts";

const SCALED_TOP = 100;
const FEWEST_VALUES = 3;
/** One dense factorisation cannot be split across steps, and its cost grows with the cube of this. */
const MOST_DENSE_POINTS = 400;
/** Weekday factors are always removed, but only ones further than this from 1 are worth a note. */
const NOTABLE_WEEKDAY = 0.1;
/** Errors below this share of the steps between neighbours mean that next to nothing was smoothed. */
const INTERPOLATING_SHARE = 0.01;

function checkLength(points: number, present: number, isDense: boolean): void {
  if (present < FEWEST_VALUES) {
    const message = `A Gaussian process needs at least ${FEWEST_VALUES} values, and the series has ${present}. Give more data.`;
    throw new InputError("too-few-points", message);
  }
  if (isDense && points > MOST_DENSE_POINTS) {
    const message = `The rbf kernel takes at most ${MOST_DENSE_POINTS} points, and the series has ${points}. Use the matern kernel, or fewer dates.`;
    throw new InputError("too-many-points", message, { status: 413 });
  }
}

/** The series as a regression, and the size of its unit. */
function prepare(series: RawSeries, settings: GaussianProcessSettings) {
  const present = series.values.filter((value) => !Number.isNaN(value));
  checkLength(series.values.length, present.length, settings.kernel === "rbf");
  const largest = present.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const last = Math.abs(present[present.length - 1]);
  const unit = ((settings.scaleBy === "last" && last) || largest || 1) / SCALED_TOP;
  const values = series.values.map((value) => value / unit);

  const fitsNoise = settings.noiseVariance === undefined;
  const noiseShape = fitsNoise ? noiseOfCounts(values) : new Float64Array(values.length).fill(1);
  const hasWeekdays = series.spacing === 1 && series.kind === "new" && (settings.weekdays ?? fitsNoise);
  const factors = hasWeekdays ? weekdayFactors(values) : undefined;
  if (factors) removeWeekdays(values, noiseShape, factors);
  const regression: Regression = {
    values,
    noiseShape,
    spacing: series.spacing,
    firstTime: settings.timeOffset ?? 0,
  };
  return { regression, unit, factors };
}

function weekdayNotes(factors: Float64Array | undefined): Note[] {
  if (!factors?.some((factor) => Math.abs(factor - 1) > NOTABLE_WEEKDAY)) return [];
  const [lowest, highest] = [Math.min(...factors), Math.max(...factors)].map((factor) =>
    Math.round(100 * factor),
  );
  const message = `Weekdays report from ${lowest}% to ${highest}% of an average day. The smooth curve is that of an average day.`;
  return [note("weekday-cycle", message)];
}

function interpolationNotes(values: Float64Array, mean: Float64Array): Note[] {
  let errors = 0;
  let changes = 0;
  for (let index = 1; index < values.length; index++) {
    errors += square(values[index] - mean[index]) || 0;
    changes += square(values[index] - values[index - 1]) || 0;
  }
  if (!(errors < square(INTERPOLATING_SHARE) * changes)) return [];
  const message =
    "The fitted noise is so small that the curve passes through every point. To smooth more, give noiseVariance; for a running total, smooth the new counts instead.";
  return [warning("not-smoothed", message)];
}

export function gaussianProcess(series: RawSeries, settings: GaussianProcessSettings): Computation<Smoothed> {
  const { regression, unit, factors } = prepare(series, settings);
  const points = regression.values.length;
  const solver = settings.kernel === "rbf" ? denseSolver(squaredExponential) : maternStateSpace;
  const slopeVariance = settings.slopeVariance ?? square(SCALED_TOP / (points * series.spacing));

  const search = searchCovariance(regression, settings, solver.productsWork(points), (covariance) => {
    const products = solver.products(regression, covariance);
    return marginalLikelihood(products, slopeVariance, settings.interceptVariance).logLikelihood;
  });

  function finish(covariance: Covariance): Smoothed {
    const conditionals = solver.conditionals(regression, covariance);
    const { logLikelihood, interceptVariance } = marginalLikelihood(
      conditionals.products,
      slopeVariance,
      settings.interceptVariance,
    );
    if (!Number.isFinite(logLikelihood)) {
      const message =
        "The Gaussian process cannot be solved with so little noise. Give a larger noiseVariance, or leave it to be fitted.";
      throw new InputError("not-finite", message, { status: 422 });
    }
    const { mean, sd } = posteriorCurve(regression, conditionals, interceptVariance, slopeVariance);
    const doubts = settings.noiseVariance === undefined ? interpolationNotes(regression.values, mean) : [];
    return {
      mean: mean.map((value) => Math.max(0, value * unit)),
      sd: sd.map((value) => value * unit),
      hyperparameters: { ...covariance, interceptVariance, slopeVariance },
      logMarginalLikelihood: logLikelihood,
      notes: [...weekdayNotes(factors), ...doubts],
    };
  }

  return sequence(
    search,
    (covariance) => once("smoothing", solver.conditionalsWork(points), () => finish(covariance)),
    0.9,
  );
}
