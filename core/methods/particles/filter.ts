/**
 * The bootstrap particle filter (Gordon, Salmond and Smith 1993). At each observation every particle x_i moves by the
 * process and gets the weight w_i = p(y_t | x_i), and the cloud is then resampled. The product of the mean weights,
 *
 *   p̂(y_1 … y_T) = Π_t (1 / N) Σ_i w_i,
 *
 * is an unbiased estimate of the likelihood for any number of particles N (Del Moral 2004, proposition 7.4.1). That
 * holds only while nothing else touches the cloud, so there is no jitter here and nothing adapts.
 */

import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { log } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import { inBatch } from "../../steps/batches.ts";
import { type Budget, type Computation, checkCounts } from "../../steps/computation.ts";
import { STREAM } from "../streams.ts";
import { effectiveSampleSize, inheritRows, normaliseLogWeights, resampleSystematically } from "./weights.ts";

/** Some particles on their way to a position. A particle's result must not depend on the others. */
export interface Move {
  position: number;
  count: number;
  /** [particle][width], at the position before. At position 0 there is nothing in it to read. */
  states: Float64Array;
  /** The parameters: [particle][coordinate], or one row that all share. */
  points: Float64Array;
  /** A particle's draws follow from the keys, its number (`first` plus its place here) and the position. */
  random: { keys: readonly number[]; first: number };
  logWeights: Float64Array;
}

/** A hidden Markov process with observations, as a filter sees it. */
export interface StateSpaceModel {
  /** The numbers that make one particle's state. */
  width: number;
  /** For each position that the process stops at, whether anything is observed there. */
  isObserved: readonly boolean[];
  /** The work expected of moving one particle by one position. */
  workEach: number;
  /**
   * Writes the new states over the old, and the log density of the position's observations in `logWeights`. Returns
   * the work done. It may be stopped, and called again for fewer, until it has written anything.
   */
  move(move: Move): number;
}

export interface Cloud {
  /** [particle][width]. */
  states: Float64Array;
  /** [particle][coordinate], where particles have parameters of their own. They are resampled with the states. */
  parameters: Float64Array;
}

/** What a pass through the data found. Both arrays run along the positions, and are 0 where nothing is observed. */
export interface Pass {
  /** ln p̂(y_t | y_1 … y_(t−1)). Their sum is the log-likelihood. */
  conditional: Float64Array;
  effectiveSizes: Float64Array;
  /** The first position at which no particle could have given the observation. Its conditional is −∞. */
  failedAt?: number;
}

/** `Seen` is plain data, which the hooks may change. Each hook returns its work. */
export interface FilterPlan<Seen> {
  stage: string;
  count: number;
  keys: readonly number[];
  /** The coordinates that each particle carries. */
  dimension: number;
  /** The cloud is this many filters of equal size, side by side, each resampled within itself. Default: 1. */
  groups?: number;
  /** The first position, and the one after the last. Default: all. */
  from?: number;
  to?: number;
  /** Whether to go on, without resampling, past an observation that no particle explains. */
  survivesFailure?: boolean;
  /** Fills in a cloud of zeros: its parameters, and its states if `from` is past the first position. */
  start(cloud: Cloud): Seen;
  /** `Move.points`, from those particles' own rows of `parameters`. */
  pointsOf(parameters: Float64Array): Float64Array;
  beforeMoving?(cloud: Cloud, position: number, seen: Seen): number;
  beforeResampling?(cloud: Cloud, position: number, seen: Seen, logWeights: Float64Array): number;
  afterResampling?(cloud: Cloud, position: number, seen: Seen): number;
}

export interface Filtered<Seen> {
  pass: Pass;
  cloud: Cloud;
  seen: Seen;
}

interface FilterState<Seen> extends Filtered<Seen> {
  position: number;
  /** How many particles have reached `position`. Absent until `beforeMoving` has run. */
  moved?: number;
  logWeights: Float64Array;
}

/** The cloud and its weights must fit in a checkpoint, with room for the input. */
const MOST_CLOUD_VALUES = Math.floor((0.8 * LIMITS.checkpointBytes) / Float64Array.BYTES_PER_ELEMENT);
/** A batch of no more values than this stays in the processor's cache. */
const BATCH_VALUES = 8192;
const WORK_PER_WEIGHT = 0.02;
const WORK_PER_COPY = 0.002;
const WORK_PER_POSITION = 2;

/** The largest cloud whose particles each carry `dimension` coordinates beside their state. */
export function mostParticles({ width }: StateSpaceModel, dimension: number): number {
  return Math.min(LIMITS.particles, Math.floor(MOST_CLOUD_VALUES / (width + dimension + 1)));
}

/** The number of particles that `field` asks for, or else the usual one, cut to what the model's size allows. */
export function particleCount(asked: number | undefined, usual: number, most: number, field: string): number {
  if (asked === undefined || asked <= most) return asked ?? Math.min(usual, most);
  const message = `${asked} particles of this model do not fit in a checkpoint. Set ${field} to at most ${most}.`;
  throw new InputError("too-large", message, { field, status: 413 });
}

let ancestry = new Int32Array(0);

/** Weighs and resamples each group. One in which no particle has weight becomes a copy of another. */
function resample<Seen>({ width }: StateSpaceModel, plan: FilterPlan<Seen>, state: FilterState<Seen>): void {
  const { count, dimension, keys, groups = 1 } = plan;
  const { position, pass, logWeights } = state;
  const { states, parameters } = state.cloud;
  const size = count / groups;
  if (ancestry.length !== size) ancestry = new Int32Array(size);
  const random = new Random(...keys, STREAM.particleResampling, position);
  const living: number[] = [];
  const dead: number[] = [];
  let [logMeans, effectiveSizes] = [0, 0];
  for (let first = 0; first < count; first += size) {
    const weights = logWeights.subarray(first, first + size);
    const logTotal = normaliseLogWeights(weights, weights);
    (logTotal > -Infinity ? living : dead).push(first);
    if (logTotal === -Infinity) continue;
    logMeans += logTotal - log(size);
    effectiveSizes += effectiveSampleSize(weights);
    resampleSystematically(weights, random.uniform(), ancestry);
    inheritRows(states.subarray(first * width), width, ancestry);
    if (dimension > 0) inheritRows(parameters.subarray(first * dimension), dimension, ancestry);
  }
  if (living.length === 0) {
    pass.conditional[position] = -Infinity;
    pass.failedAt ??= position;
    return;
  }
  pass.conditional[position] = logMeans / living.length;
  pass.effectiveSizes[position] = effectiveSizes / living.length;
  for (const first of dead) {
    const source = living[random.index(living.length)];
    states.copyWithin(first * width, source * width, (source + size) * width);
    parameters.copyWithin(first * dimension, source * dimension, (source + size) * dimension);
  }
}

/** It can stop between any two batches of particles, so neither the data nor the cloud need fit in one step. */
export function runFilter<Seen>(model: StateSpaceModel, plan: FilterPlan<Seen>): Computation<Filtered<Seen>> {
  const { width, isObserved } = model;
  const { count, dimension, keys, from = 0, to = isObserved.length } = plan;
  const largestBatch = Math.ceil(BATCH_VALUES / (width + dimension));
  const resamplingWork = count * (WORK_PER_WEIGHT + WORK_PER_COPY * (width + dimension));

  function moveBatch(
    { position, cloud, logWeights }: FilterState<Seen>,
    first: number,
    budget: Budget,
  ): number {
    return inBatch(budget, Math.min(count - first, largestBatch), model.workEach, (size) =>
      model.move({
        position,
        count: size,
        states: cloud.states.subarray(first * width, (first + size) * width),
        points: plan.pointsOf(cloud.parameters.subarray(first * dimension, (first + size) * dimension)),
        random: { keys, first },
        logWeights: logWeights.subarray(first, first + size),
      }),
    );
  }

  function closePosition(state: FilterState<Seen>): number {
    const { cloud, position, seen, logWeights } = state;
    let work = WORK_PER_POSITION + (plan.beforeResampling?.(cloud, position, seen, logWeights) ?? 0);
    if (isObserved[position]) {
      resample(model, plan, state);
      work += resamplingWork;
    }
    const hasFailed = state.pass.failedAt !== undefined && !plan.survivesFailure;
    state.position = hasFailed ? to : position + 1;
    state.moved = undefined;
    return work + (plan.afterResampling?.(cloud, position, seen) ?? 0);
  }

  const computation: Computation<Filtered<Seen>, FilterState<Seen>> = {
    start() {
      const cloud = {
        states: new Float64Array(count * width),
        parameters: new Float64Array(count * dimension),
      };
      const pass = { conditional: new Float64Array(to), effectiveSizes: new Float64Array(to) };
      return { position: from, cloud, pass, logWeights: new Float64Array(count), seen: plan.start(cloud) };
    },
    step(state, budget) {
      const { cloud, logWeights, seen } = state;
      checkCounts(state.position, state.moved ?? 0);
      const isWhole =
        cloud.states.length === count * width &&
        cloud.parameters.length === count * dimension &&
        logWeights.length === count;
      if (!isWhole) throw new RangeError("The state does not hold this filter's particles.");
      while (state.position < to) {
        if (state.moved === undefined) {
          state.moved = 0;
          if (plan.beforeMoving) budget.spend(plan.beforeMoving(cloud, state.position, seen));
        } else if (state.moved < count) state.moved += moveBatch(state, state.moved, budget);
        else budget.spend(closePosition(state));
        if (budget.exhausted) break;
      }
      return state.position >= to;
    },
    progress: ({ position, moved = 0 }) => ({
      fraction: (position - from + moved / count) / Math.max(1, to - from),
      stage: plan.stage,
    }),
    result: ({ pass, cloud, seen }) => ({ pass, cloud, seen }),
  };
  return computation;
}
