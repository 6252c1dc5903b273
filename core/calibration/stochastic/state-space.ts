/**
 * A model and its data as a particle filter sees them. A particle is the model's states, then what each series carries
 * from one date to the next (a delay's recent days, a week's flow so far, a running total), then whatever is recorded.
 */

import { sum } from "../../math/summary.ts";
import type { Move, StateSpaceModel } from "../../methods/particles/filter.ts";
import type { Model } from "../../models/types.ts";
import { DELAY_WORK } from "../../observation/delay.ts";
import { SATURATED_WORK } from "../../observation/family.ts";
import { createProcess, type Trajectories } from "../../process/process.ts";
import { positionOf } from "../../process/timeline.ts";
import { failureError, outputQuantities, reproductionQuantity } from "../../solver/index.ts";
import { Scratch } from "../../solver/scratch.ts";
import { Failure, isUnsolved, type Quantity } from "../../solver/types.ts";
import type { LikelihoodTerm } from "../loss.ts";
import { noiseAt, type Objective } from "../objective.ts";
import type { Setup } from "../setup.ts";
import { type ResultTimeline, startTally, type Tally, tally } from "../timeline.ts";

export interface StateSpaceOptions {
  /** In place of the objective's: the same model under a scenario. */
  model?: Model;
  /** Whether to ignore the data, so that the particles run free. */
  isFree?: boolean;
  /** Whether particles also hold each series, each output and Rt at their position. */
  records?: boolean;
  /** Whether a particle that the process cannot move gets no weight, as in a search. Otherwise it is an error. */
  isLenient?: boolean;
}

/** Where the recorded values lie in a particle. A series is NaN off its own dates. */
export interface Columns {
  /** Each series' new counts or level as reported, and the same in the terms that are fitted. */
  steps: number;
  values: number;
  /** The outputs, then Rt if the model has one. */
  outputs: number;
}

export interface ObservedProcess extends StateSpaceModel {
  columns: Columns;
  /** For each series, its observation at each position: NaN where there is none. */
  observed: Float64Array[];
  /** The column in which each series holds the mean of its observation, under `records`. */
  meanColumns: number[];
}

/** One series' place in a particle. */
interface Carried {
  term: LikelihoodTerm;
  parts: { name: keyof Tally; column: number; size: number; opening: number }[];
  /** Where counts cover the gaps before them: the column of their sum, and the positions that add to the one before. */
  span?: { column: number; continues: Uint8Array };
}

const WORK_PER_MOVE = 3;
const WORK_PER_VALUE = 0.002;

const [rowScratch, stateScratch, solvedScratch, columnScratch, stepScratch] = Array.from(
  { length: 5 },
  () => new Scratch(),
);

function readColumn(rows: Float64Array, width: number, column: number, into: Float64Array): void {
  for (let row = 0, at = column; row < into.length; row++, at += width) into[row] = rows[at];
}

function writeColumn(rows: Float64Array, width: number, column: number, values: Float64Array): void {
  for (let row = 0, at = column; row < values.length; row++, at += width) rows[at] = values[row];
}

function layCarried(terms: readonly LikelihoodTerm[], timeline: ResultTimeline, first: number) {
  let next = first;
  const take = (size: number): number => {
    next += size;
    return next - size;
  };
  const carried = terms.map((term): Carried => {
    const { spanStarts, times, series } = term.target;
    const parts = Object.entries(startTally(term.target, timeline, 1)).map(([name, opening]) => ({
      name: name as keyof Tally,
      column: take(opening.length),
      size: opening.length,
      opening: opening[0],
    }));
    if (!spanStarts) return { term, parts };
    const continues = new Uint8Array(timeline.times.length);
    for (const [at, time] of times.entries())
      continues.fill(
        1,
        positionOf(timeline, spanStarts[at] + series.spacing) + 1,
        positionOf(timeline, time) + 1,
      );
    return { term, parts, span: { column: take(1), continues } };
  });
  return { carried, end: next };
}

function observedAlong({ target }: LikelihoodTerm, timeline: ResultTimeline): Float64Array {
  const observed = new Float64Array(timeline.times.length).fill(Number.NaN);
  for (const [at, time] of target.times.entries()) observed[positionOf(timeline, time)] = target.values[at];
  return observed;
}

export function observedProcess(
  { input }: Setup,
  objective: Objective,
  timeline: ResultTimeline,
  { model = objective.model, isFree, records, isLenient }: StateSpaceOptions = {},
): ObservedProcess {
  const { times, spacing } = timeline;
  const { space, parameterRows } = objective;
  const terms = objective.terms as LikelihoodTerm[];
  const dimension = space.names.length;
  const stateCount = model.states.length;
  const rt = reproductionQuantity(model);
  const recorded: Quantity[] = records ? [...outputQuantities(model), ...(rt ? [rt] : [])] : [];
  // `t` reads later than the time asked for while a particle has not started, and such a particle has no state yet.
  const mayStartLate = Boolean(model.adjustments.startTime ?? model.declaration.startTime);
  const quantities = [
    ...terms.map(({ target }) => ({ output: target.series.name })),
    ...recorded,
    ...(mayStartLate ? [{ level: "t" }] : []),
  ];
  const process = createProcess(model, quantities, input.solver, input.process);
  const clockColumn = stateCount;
  const { carried, end } = layCarried(terms, timeline, stateCount + Number(mayStartLate));
  const columns = { steps: end, values: end + terms.length, outputs: end + 2 * terms.length };
  const width = records ? columns.outputs + recorded.length : end;
  const observed = terms.map((term) => observedAlong(term, timeline));
  const isObserved = Array.from(
    times,
    (_, at) => !isFree && observed.some((each) => !Number.isNaN(each[at])),
  );
  const observingWork =
    WORK_PER_VALUE * (width + quantities.length) +
    sum(terms.map(({ family, target }) => family.work + DELAY_WORK * (target.delay?.length ?? 0)));
  const constantsWork = SATURATED_WORK * terms.filter(({ noise }) => typeof noise !== "number").length;

  function advance({ position, count, states, points, random }: Move, isFromStart: boolean): Trajectories {
    const rowCount = points.length === dimension ? 1 : count;
    const parameters = parameterRows(
      points,
      rowCount,
      dimension,
      rowScratch.take(rowCount * model.values.length),
    );
    if (isFromStart) {
      // The first flow is summed since the time before.
      return process.advance({
        count,
        parameters,
        random,
        times: times.subarray(Math.max(0, position - 1), position + 1),
      });
    }
    let from = states;
    if (width > stateCount) {
      from = stateScratch.take(count * stateCount);
      for (let row = 0; row < count; row++)
        for (let state = 0; state < stateCount; state++)
          from[row * stateCount + state] = states[row * width + state];
    }
    return process.advance({
      count,
      parameters,
      random,
      times: times.subarray(position, position + 1),
      initial: { time: times[position - 1], states: from },
      into: solvedScratch.take(count * process.width),
    });
  }

  /** Each particle goes on from its state if it has started, and otherwise from the model's own start. */
  function advanceAll(move: Move): Omit<Trajectories, "finalStates"> {
    const { position, count, states } = move;
    const usual = advance(move, position === 0);
    if (!mayStartLate || position === 0) return usual;
    const isWaiting = Array.from(
      { length: count },
      (_, row) => states[row * width + clockColumn] > times[position - 1],
    );
    if (!isWaiting.includes(true)) return usual;
    const late = advance(move, true);
    const other = new Float64Array(count);
    const merge = (into: Float64Array | Float32Array): void => {
      for (let row = 0; row < count; row++) if (isWaiting[row]) into[row] = other[row];
    };
    return {
      failures: usual.failures.map((failure, row) => (isWaiting[row] ? late.failures[row] : failure)),
      work: usual.work + late.work,
      explain: (row) => (isWaiting[row] ? late : usual).explain(row),
      read(quantity, _at, into) {
        usual.read(quantity, 0, into);
        late.read(quantity, 1, other);
        merge(into);
      },
      readState(state, into) {
        usual.readState(state, into);
        late.readState(state, other);
        merge(into);
      },
    };
  }

  /** Turns a series' output into what is reported of it, and gives the mean of its observation on its own dates. */
  function report(
    index: number,
    { position, count, states }: Move,
    output: Float64Array,
  ): Float64Array | undefined {
    const { term, parts, span } = carried[index];
    const held: Tally = {};
    for (const { name, column, size, opening } of parts) {
      const table = new Float64Array(size * count).fill(opening);
      for (let slot = 0; slot < size && position > 0; slot++)
        readColumn(states, width, column + slot, table.subarray(slot * count, (slot + 1) * count));
      held[name] = table;
    }
    const steps = stepScratch.take(count);
    const isDue = tally(term.target, times[position], output, held, steps);
    for (const { name, column, size } of parts)
      for (let slot = 0; slot < size; slot++)
        writeColumn(
          states,
          width,
          column + slot,
          (held[name] as Float64Array).subarray(slot * count, (slot + 1) * count),
        );
    if (!isDue) steps.fill(Number.NaN);
    if (records) {
      writeColumn(states, width, columns.steps + index, steps);
      writeColumn(states, width, columns.values + index, (isDue && held.totals) || steps);
    }
    if (!isDue) return undefined;
    if (!span) return held.totals ?? steps;
    if (span.continues[position])
      for (let row = 0; row < count; row++) steps[row] += states[row * width + span.column];
    writeColumn(states, width, span.column, steps);
    return steps;
  }

  function weigh(
    term: LikelihoodTerm,
    value: number,
    means: Float64Array,
    { points, logWeights }: Move,
  ): void {
    const { family } = term;
    const isShared = typeof term.noise === "number" || points.length === dimension;
    const needsMean = family.needsPositiveMean && value > 0;
    let noise = noiseAt(space, term, points);
    let saturated = family.saturated(value, noise);
    let [lastMean, logDensity] = [Number.NaN, 0];
    for (let row = 0; row < means.length; row++) {
      const mean = means[row];
      if (!isShared) {
        noise = noiseAt(space, term, points, row * dimension);
        saturated = family.saturated(value, noise);
      }
      // Neighbours descend from one particle, and where counts are small they often still agree.
      if (mean !== lastMean || !isShared) {
        if (!isLenient && !Number.isFinite(mean)) throw failureError(Failure.badQuantity);
        logDensity =
          needsMean && mean <= 0 ? -Infinity : -family.halfDeviance(value, mean, noise) - saturated;
        lastMean = mean;
      }
      logWeights[row] += logDensity;
    }
  }

  function move(moved: Move): number {
    const { position, count, states, points, logWeights } = moved;
    const { failures, work, read, readState, explain } = advanceAll(moved);
    logWeights.fill(0);
    for (let row = 0; row < count; row++) {
      if (!isUnsolved(failures[row])) continue;
      if (!isLenient) throw explain(row);
      logWeights[row] = -Infinity;
    }
    const column = columnScratch.take(count);
    for (let state = 0; state < stateCount; state++) {
      readState(state, column);
      writeColumn(states, width, state, column);
    }
    for (let quantity = terms.length; quantity < quantities.length; quantity++) {
      const at = quantity - terms.length;
      read(quantity, 0, column);
      writeColumn(states, width, at < recorded.length ? columns.outputs + at : clockColumn, column);
    }
    for (const [index, term] of terms.entries()) {
      read(index, 0, column);
      const means = report(index, moved, column);
      const value = observed[index][position];
      if (means && isObserved[position] && !Number.isNaN(value)) weigh(term, value, means, moved);
    }
    return WORK_PER_MOVE + work + count * (observingWork + (points.length > dimension ? constantsWork : 0));
  }

  return {
    width,
    isObserved,
    workEach: process.workEach(spacing, 1) + observingWork,
    move,
    columns,
    observed,
    meanColumns: carried.map(({ span }, index) => span?.column ?? columns.values + index),
  };
}
