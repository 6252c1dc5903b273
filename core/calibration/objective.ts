/** Joins model, data, initial state, loss and priors into the functions that a method is given. */

import { quote } from "../base/names.ts";
import type { Note } from "../base/notes.ts";
import { clamp, log } from "../math/elementary.ts";
import { LOG_ROOT_TWO_PI } from "../math/special.ts";
import { maximum, sum } from "../math/summary.ts";
import type { BatchFunction, Problem } from "../methods/problem.ts";
import { parameterIndex } from "../models/index.ts";
import type { Model } from "../models/types.ts";
import { devianceRoot, SATURATED_WORK, totalSaturatedOf } from "../observation/family.ts";
import { type JointPrior, jointPrior } from "../parameters/joint-prior.ts";
import { parameterError } from "../parameters/settings.ts";
import { createSpace, type Space } from "../parameters/space.ts";
import { Scratch } from "../solver/scratch.ts";
import {
  countOf,
  fittedNoises,
  type LikelihoodTerm,
  lossTerms,
  type SquaresTerm,
  sdRange,
  type Term,
  whiten,
} from "./loss.ts";
import { createPredictor, type Predictor } from "./predictor.ts";
import { allRequests, modelRanges } from "./ranges.ts";
import { preparedModel, type Setup } from "./setup.ts";
import { fittedTargets } from "./targets.ts";
import type { Prepared } from "./types.ts";

export interface Objective {
  model: Model;
  /** The day number of t = 0. */
  startDay: number;
  space: Space;
  /** The first so many of the space's names are the model's; the rest are the loss's noise parameters. */
  modelCount: number;
  predictor: Predictor;
  /** Rows of every parameter of the model, from `count` points that are `stride` apart. */
  parameterRows(points: ArrayLike<number>, count: number, stride: number, into?: Float64Array): Float64Array;
  /** Absent where all is flat. Its penalty is part of the problem's loss. */
  prior?: JointPrior;
  terms: Term[];
  problem: Problem;
  /** The model's value at every fitted observation, one series after another. */
  predictions: BatchFunction;
  /** The sds that transitional MCMC adds to a sum of squares. */
  nuisance: Space;
  notes: Note[];
}

/** The part that does not change when the observed values do. */
type Mapping = Pick<Objective, "model" | "space" | "predictor" | "parameterRows" | "prior">;

const WORK_PER_SQUARE = 0.003;
const WORK_PER_PENALTY = 0.04;
const WORK_PER_COORDINATE = 0.01;

const rowScratch = new Scratch();

/** A likelihood term's sd or size at a point. */
export function noiseAt(space: Space, term: Term, points: ArrayLike<number>, offset = 0): number {
  if (!term.family) return Number.NaN;
  if (typeof term.noise === "number") return term.noise;
  const at = space.names.lastIndexOf(term.noise.name);
  return space.toValue(points[offset + at], at);
}

/** The sum of a term's squared, whitened errors, given a row of predictions. */
function squaredErrors({ target, scales, differenced, offset }: SquaresTerm, row: Float64Array): number {
  const observed = target.values;
  let total = 0;
  let previous = 0;
  for (let at = 0; at < observed.length; at++) {
    const error = observed[at] - row[offset + at];
    const scaled = scales[at] * (error - previous);
    total += scaled * scaled;
    if (differenced) previous = error;
  }
  return total;
}

/** Turns a term's predictions into residuals, in place, and returns its remainder. */
type ResidualWriter = (row: Float64Array, points: Float64Array, pointOffset: number) => number;

function squaresWriter(term: SquaresTerm): ResidualWriter {
  const { offset, target } = term;
  const root = Math.sqrt(term.weight);
  return (row) => {
    for (let at = 0; at < target.values.length; at++)
      row[offset + at] = root * (target.values[at] - row[offset + at]);
    whiten(term, row, offset);
    return 0;
  };
}

function devianceWriter(term: LikelihoodTerm, space: Space): ResidualWriter {
  const { family, offset, target } = term;
  const remainderAt = totalSaturatedOf(family, target.values);
  // The rows of a Jacobian mostly share their noise parameter, and the remainder is the costly part.
  let remembered = { noise: Number.NaN, remainder: 0 };
  return (row, points, pointOffset) => {
    const noise = noiseAt(space, term, points, pointOffset);
    for (let at = 0; at < target.values.length; at++)
      row[offset + at] = devianceRoot(family, target.values[at], row[offset + at], noise);
    if (noise !== remembered.noise) remembered = { noise, remainder: remainderAt(noise) };
    return remembered.remainder;
  };
}

/** The work of a term at one point. Its constants change with the point only where its noise is fitted. */
function workOf(term: Term): number {
  const { length } = term.target.values;
  if (!term.family) return length * WORK_PER_SQUARE;
  return length * (term.family.work + (typeof term.noise === "number" ? 0 : SATURATED_WORK));
}

/** Calls `finish` with each member's predictions, to write that member's `width` values. */
function batchOf(
  { model, predictor, parameterRows, space }: Mapping,
  { width, stride = space.names.length, work = 0 }: { width: number; stride?: number; work?: number },
  finish: (
    row: Float64Array,
    points: Float64Array,
    pointOffset: number,
    values: Float64Array,
    at: number,
  ) => void,
): BatchFunction {
  const row = new Float64Array(predictor.width);
  const ownWork = work + WORK_PER_COORDINATE * stride;
  return {
    width,
    workEach: predictor.workEach + ownWork,
    evaluate(points, count, values) {
      const rows = parameterRows(points, count, stride, rowScratch.take(count * model.values.length));
      const solution = predictor.solve(rows, count);
      for (let member = 0; member < count; member++) {
        predictor.read(solution, member, row, 0);
        finish(row, points, member * stride, values, member * width);
      }
      return solution.work + count * ownWork;
    },
  };
}

function squaresTerms(terms: readonly Term[]): SquaresTerm[] {
  return terms.filter((term): term is SquaresTerm => !term.family && countOf(term) > 0);
}

function nuisanceSpace(terms: readonly Term[]): Space {
  return createSpace(
    squaresTerms(terms).map((term) => {
      const whitened = term.target.values.slice();
      whiten(term, whitened, 0);
      return sdRange(term.target.series.name, maximum(whitened.map(Math.abs)));
    }),
  );
}

/** A sum of squares is read as normal errors with an unknown sd for each series. */
function normalLikelihood(
  mapping: Mapping,
  terms: readonly Term[],
  nuisance: Space,
  work: number,
): BatchFunction {
  const squares = squaresTerms(terms);
  const counts = squares.map(countOf);
  const logScales = sum(
    squares.map(({ scales }) => sum(scales.map((scale) => (scale > 0 && scale !== 1 ? log(scale) : 0)))),
  );
  const dimension = mapping.space.names.length;
  const shape = { width: 1, stride: dimension + squares.length, work };
  return batchOf(mapping, shape, (row, points, pointOffset, values, at) => {
    values[at] = logScales;
    for (let index = 0; index < squares.length; index++) {
      const logSd = points[pointOffset + dimension + index];
      const sd = nuisance.toValue(logSd, index);
      values[at] -=
        counts[index] * (logSd + LOG_ROOT_TWO_PI) + squaredErrors(squares[index], row) / (2 * sd * sd);
    }
  });
}

/**
 * The problem of fitting `terms`, which may hold other values than those observed. `priorShifts` are added to the
 * prior's residuals, to move it at random as the bootstrap moves the data.
 */
export function problemOf(
  mapping: Mapping,
  terms: readonly Term[],
  seed: number,
  priorShifts?: Float64Array,
): Problem {
  const { space, predictor, prior } = mapping;
  const writers = terms.map((term) => (term.family ? devianceWriter(term, space) : squaresWriter(term)));
  const penalties = new Float64Array(prior?.width ?? 0);
  const work = sum(terms.map(workOf)) + WORK_PER_PENALTY * penalties.length;
  const squares = squaresTerms(terms);

  /** Sets `penalties`, and returns the prior's remainder. */
  function penalise(points: Float64Array, pointOffset: number): number {
    if (!prior) return 0;
    prior.writeResiduals(points, pointOffset, penalties, 0);
    if (priorShifts) for (let at = 0; at < penalties.length; at++) penalties[at] += priorShifts[at];
    return prior.remainder;
  }

  function toResiduals(row: Float64Array, points: Float64Array, pointOffset: number): number {
    let remainder = 0;
    for (const write of writers) remainder += write(row, points, pointOffset);
    return remainder;
  }

  function lossOf(row: Float64Array, points: Float64Array, pointOffset: number): number {
    let total = 0;
    for (const term of squares) total += term.weight * squaredErrors(term, row);
    if (!terms[0].family) return total;
    total = toResiduals(row, points, pointOffset);
    for (let at = 0; at < row.length; at++) total += row[at] * row[at];
    return total;
  }

  const loss = batchOf(mapping, { width: 1, work }, (row, points, pointOffset, values, at) => {
    values[at] = lossOf(row, points, pointOffset) + penalise(points, pointOffset);
    for (let each = 0; each < penalties.length; each++) values[at] += penalties[each] * penalties[each];
  });
  const width = predictor.width + penalties.length + 1;
  const residuals = batchOf(mapping, { width, work }, (row, points, pointOffset, values, at) => {
    values[at + width - 1] = toResiduals(row, points, pointOffset) + penalise(points, pointOffset);
    values.set(row, at);
    values.set(penalties, at + row.length);
  });
  const { names, lower, upper, start } = space;
  const common = { names, lower, upper, start, seed, loss, residuals };
  if (terms[0].family) {
    const logLikelihood = batchOf(mapping, { width: 1, work }, (row, points, pointOffset, values, at) => {
      values[at] = -lossOf(row, points, pointOffset);
    });
    return {
      ...common,
      isLikelihood: true,
      noiseCount: fittedNoises(terms).length,
      logLikelihood,
      ...(prior && { prior }),
    };
  }
  const nuisance = nuisanceSpace(terms);
  return { ...common, nuisance, logLikelihood: normalLikelihood(mapping, terms, nuisance, work) };
}

export function buildObjective(setup: Setup, prepared: Prepared): Objective {
  const model = preparedModel(setup, prepared);
  const targets = fittedTargets(setup, prepared, model);
  const terms = lossTerms(setup, targets);
  const { ranges, notes } = modelRanges(setup, model);
  const noiseRanges = fittedNoises(terms).map(({ range }) => range);
  const starts = new Map(Object.entries(setup.input.starts ?? {}));
  const space = createSpace(
    [...ranges, ...noiseRanges].map((range) => ({
      ...range,
      start: clamp(starts.get(range.name) ?? range.start, range.lower, range.upper),
    })),
  );
  const stray = [...allRequests(setup, model).keys()].find((name) => !space.names.includes(name));
  if (stray !== undefined)
    throw parameterError(
      stray,
      `is not fitted under the loss ${quote(setup.loss.name)} as it is set. Leave it out of fit.`,
      "unknown-parameter",
    );
  const walks = model.walks.map(({ levels, stepSd }) => ({
    stepSd,
    levels: model.parameters.filter(({ name }) => levels.includes(name)),
  }));
  const columns = ranges.map(({ name }) => parameterIndex(model, name, "fit"));

  const held = model.values;

  function parameterRows(
    points: ArrayLike<number>,
    count: number,
    stride: number,
    rows: Float64Array = new Float64Array(count * held.length),
  ): Float64Array {
    // Copies that double in length fill every row with the held values.
    if (count > 0) rows.set(held);
    for (let filled = held.length; filled < rows.length; filled *= 2) rows.copyWithin(filled, 0, filled);
    for (let at = 0; at < columns.length; at++) {
      const { isLog } = ranges[at];
      for (let member = 0, to = columns[at]; member < count; member++, to += held.length) {
        const coordinate = points[member * stride + at];
        rows[to] = isLog ? space.toValue(coordinate, at) : coordinate;
      }
    }
    return rows;
  }

  const predictor = createPredictor(model, targets, setup.input.solver, setup.origin);
  const mapping = {
    model,
    space,
    modelCount: ranges.length,
    predictor,
    parameterRows,
    prior: jointPrior(space, walks),
  };
  return {
    ...mapping,
    startDay: setup.startDay,
    terms,
    notes,
    problem: problemOf(mapping, terms, setup.input.seed),
    predictions: batchOf(mapping, { width: predictor.width }, (row, _points, _offset, values, at) =>
      values.set(row, at),
    ),
    nuisance: nuisanceSpace(terms),
  };
}

/** The values of a batch function at one point. */
export function evaluateAt(batch: BatchFunction, point: readonly number[]): Float64Array {
  const values = new Float64Array(batch.width);
  batch.evaluate(Float64Array.of(...point), 1, values);
  return values;
}
