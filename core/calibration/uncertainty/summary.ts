/** Intervals, standard errors and correlations of the fitted parameters, from draws or from the information. */

import { clamp, exp } from "../../math/elementary.ts";
import { mean, sum } from "../../math/summary.ts";
import { logDensityOf } from "../../observation/family.ts";
import { createSpace, type Space } from "../../parameters/space.ts";
import { ensembleInterval, type Interval } from "../../predictive/bands.ts";
import { byName } from "../fit.ts";
import { fittedNoises, type LikelihoodTerm } from "../loss.ts";
import type { Objective } from "../objective.ts";
import type { SeriesErrors } from "../residuals.ts";
import type { Information } from "./information.ts";

export type DrawSource = "bootstrap" | "posterior" | "abc";

/** Rows of coordinates. Transitional MCMC's have the nuisance sds after the fitted parameters. */
export interface Draws {
  source: DrawSource;
  rows: Float64Array;
  width: number;
}

export interface ParameterSummary {
  intervals: Record<string, Interval>;
  /** Null where the data say nothing of a parameter. */
  standardErrors: Record<string, number | null>;
  correlations: { names: string[]; matrix: (number | null)[][] };
}

export function finiteOrNull(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

function matrixOf(count: number, entry: (row: number, column: number) => number): (number | null)[][] {
  const indices = Array.from({ length: count }, (_, at) => at);
  const below = indices.map((row) => indices.slice(0, row).map((column) => finiteOrNull(entry(row, column))));
  return indices.map((row) =>
    indices.map((column) => (row === column ? 1 : below[Math.max(row, column)][Math.min(row, column)])),
  );
}

/** Each parameter's draws, in its own units. */
export function drawsByName(
  { space, nuisance }: Objective,
  { rows, width }: Draws,
): Record<string, number[]> {
  const all: Space = width > space.names.length ? createSpace([...space.ranges, ...nuisance.ranges]) : space;
  const columns = all.names.map((_, at) => {
    const column: number[] = [];
    for (let offset = at; offset < rows.length; offset += width) column.push(all.toValue(rows[offset], at));
    return column;
  });
  return byName(all.names, columns);
}

export function summariseDraws(draws: Record<string, number[]>): ParameterSummary {
  const names = Object.keys(draws);
  const columns = Object.values(draws);
  const centred = columns.map((column) => {
    const values = new Float64Array(column);
    const centre = mean(values);
    for (let at = 0; at < values.length; at++) values[at] -= centre;
    return values;
  });
  const product = (first: number, second: number): number => {
    const [left, right] = [centred[first], centred[second]];
    let total = 0;
    for (let at = 0; at < left.length; at++) total += left[at] * right[at];
    return total;
  };
  const lengths = names.map((_, at) => Math.sqrt(product(at, at)));
  const intervals = columns.map((column) => ensembleInterval(new Float64Array(column)));
  return {
    intervals: byName(names, intervals),
    standardErrors: byName(
      names,
      lengths.map((length) => finiteOrNull(length / Math.sqrt(columns[0].length - 1))),
    ),
    correlations: {
      names,
      matrix: matrixOf(names.length, (row, column) =>
        clamp(product(row, column) / lengths[row] / lengths[column], -1, 1),
      ),
    },
  };
}

const NOISE_STEP = 0.01;

/** The standard error of a fitted sd or size in its coordinate. It is uncorrelated with the model's parameters. */
function noiseErrors(errors: readonly SeriesErrors[]): number[] {
  return fittedNoises(errors.map(({ term }) => term)).map(({ range: { prior, isLog }, users }) => {
    const { noise } = errors[users[0]];
    const logLikelihood = ({ term, predicted }: SeriesErrors, dispersion: number): number => {
      const { family, target } = term as LikelihoodTerm;
      return sum(target.values.map((value, at) => logDensityOf(family, value, dispersion)(predicted[at])));
    };
    const [below, at, above] = [-NOISE_STEP, 0, NOISE_STEP].map((step) => {
      const moved = noise * exp(step);
      return -sum(users.map((user) => logLikelihood(errors[user], moved))) - (prior?.logDensity(moved) ?? 0);
    });
    // On a bound the prior ends, and the curvature is unknown.
    const curvature = below + above < Infinity ? Math.max(0, below - 2 * at + above) : 0;
    return ((isLog ? 1 : noise) * NOISE_STEP) / Math.sqrt(curvature);
  });
}

export function summariseInformation(
  objective: Objective,
  point: readonly number[],
  information: Information,
  errors: readonly SeriesErrors[],
): ParameterSummary {
  const { space, modelCount } = objective;
  const sds = [...information.standardErrors, ...noiseErrors(errors)];
  const values = space.toValues(point);
  const end = (at: number, sign: number): number =>
    space.toValue(
      clamp(point[at] + sign * information.reach * sds[at], space.lower[at], space.upper[at]),
      at,
    );
  return {
    intervals: byName(
      space.names,
      values.map((median, at) => ({ lower: end(at, -1), median, upper: end(at, 1) })),
    ),
    standardErrors: byName(
      space.names,
      sds.map((sd, at) => finiteOrNull(space.ranges[at].isLog ? sd * values[at] : sd)),
    ),
    correlations: {
      names: space.names.slice(0, modelCount),
      matrix: matrixOf(modelCount, (row, column) => information.correlations[row * modelCount + column]),
    },
  };
}
