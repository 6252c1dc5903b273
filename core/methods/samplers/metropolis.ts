/**
 * One adaptive Metropolis-Hastings chain on unbounded coordinates. A proposal z′ is accepted with the chance
 * min(1, p(z′) q(z | z′) / (p(z) q(z′ | z))). It is made on the scores u of a learnt shape, and is either a random-walk
 * step u + s (2.38 / √d) n (Haario, Saksman and Tamminen 2001), or a fresh draw from a Student t (Tierney 1994).
 *
 * During the warm-up, the shape is learnt in windows that double in length, and the scale s follows the acceptance rate
 * (Andrieu and Thoms 2008, algorithm 4). After it the proposals are fixed, so the draws have the target distribution.
 *
 * The caller evaluates p, and the current point's value is never asked for again. An unbiased estimate of p, such as
 * a particle filter's, therefore gives the same target (Andrieu and Roberts 2009).
 */

import { clamp, exp, log, square } from "../../math/elementary.ts";
import type { Random } from "../../math/random.ts";
import {
  addToMoments,
  covarianceOf,
  learnShape,
  type Moments,
  noMoments,
  normalShape,
  type Shape,
  type Transport,
  transport,
} from "./shape.ts";

export interface Tuning {
  dimension: number;
  warmup: number;
  /** Of random-walk steps. 0.234 suits an exact density, and about 0.07 a noisy one (Sherlock et al. 2015). */
  targetAcceptance: number;
  /** Whether the warm-up tunes the scale alone, because the caller learns the shape. */
  keepsShape?: boolean;
}

/** Plain data. */
export interface Chain {
  position: Float64Array;
  logDensity: number;
  moves: number;
  /** Since the warm-up. */
  accepted: number;
  /** The mean and covariance so far, and the shape that is proposed from. */
  normal: Shape;
  shape: Shape;
  logScale: number;
  /** The share of proposals that are fresh draws. */
  freshShare: number;
  /** What this window of the warm-up has seen. */
  window: Moments & { rows: number[]; freshTried: number; freshAccepted: number; stepsAccepted: number };
}

export interface Proposal {
  position: Float64Array;
  isFresh: boolean;
  /** ln q(z | z′) − ln q(z′ | z). At −∞ the proposal is refused whatever its density, which need not be found. */
  logRatio: number;
  uniform: number;
}

const BEST_SCALE = 2.38;
/** Where the windows end, as shares of the warm-up. The rest of it tunes the scale to the last shape. */
const WINDOW_ENDS = [0.06, 0.12, 0.24, 0.48, 0.9];
/** The shape so far counts as this many independent draws for each coordinate. */
const SHAPE_MEMORY = 2;
/** Noise in the density can keep the acceptance rate below any target, however short the steps. */
const LEAST_LOG_SCALE = -7;
/** About this many positions are kept from the longest window, for the regressions of the shape. */
const KEPT_POSITIONS = 500;
const FIRST_FRESH_SHARE = 0.3;
const LEAST_FRESH_SHARE = 0.1;
const MOST_FRESH_SHARE = 0.7;

function emptyWindow(dimension: number): Chain["window"] {
  return { ...noMoments(dimension), rows: [], freshTried: 0, freshAccepted: 0, stepsAccepted: 0 };
}

/** `shape` is a first guess at the target's. */
export function startChain(position: Float64Array, logDensity: number, shape: Shape): Chain {
  const window = emptyWindow(position.length);
  return {
    position,
    logDensity,
    moves: 0,
    accepted: 0,
    normal: shape,
    shape,
    logScale: 0,
    freshShare: FIRST_FRESH_SHARE,
    window,
  };
}

/** A shape serves for many moves, and its map is costly to set up. */
const transports = new WeakMap<Shape, Transport>();

/** Leaves the chain as it is. */
export function propose(chain: Chain, { dimension }: Tuning, random: Random): Proposal {
  const map = transports.get(chain.shape) ?? transport(chain.shape, dimension);
  transports.set(chain.shape, map);
  const position = new Float64Array(dimension);
  const isFresh = random.uniform() < chain.freshShare;
  let logRatio = 0;
  if (isFresh) {
    map.student.draw(random, position, 0);
    logRatio = map.student.logDensity(chain.position, 0) - map.student.logDensity(position, 0);
  } else {
    const scale = (exp(chain.logScale) * BEST_SCALE) / Math.sqrt(dimension);
    const scores = new Float64Array(dimension);
    map.toScores(chain.position, 0, scores);
    for (let at = 0; at < dimension; at++) scores[at] += scale * random.normal();
    map.fromScores(scores, position, 0);
    logRatio = map.logJacobian(chain.position, 0) - map.logJacobian(position, 0);
  }
  if (!position.every(Number.isFinite))
    return { position: chain.position, isFresh, logRatio: -Infinity, uniform: 1 };
  return { position, isFresh, logRatio, uniform: random.uniform() };
}

function freshShareOf({ freshAccepted, freshTried }: Chain["window"]): number {
  return clamp(Math.sqrt(freshAccepted / Math.max(freshTried, 1)), LEAST_FRESH_SHARE, MOST_FRESH_SHARE);
}

/** Blends the window's mean and covariance with the shape so far, by the independent draws that each is worth. */
function closeWindow(chain: Chain, dimension: number): void {
  const { window, normal } = chain;
  const independentDraws = window.freshAccepted + window.stepsAccepted / dimension;
  const weight = independentDraws / (independentDraws + SHAPE_MEMORY * dimension);
  const oldWeight = (1 - weight) * square(exp(chain.logScale));
  const covariance = covarianceOf(normal, dimension).map(
    (old, slot) => oldWeight * old + (weight * window.scatter[slot]) / window.count,
  );
  const mean = normal.mean.slice(0, dimension).map((old, at) => old + weight * (window.mean[at] - old));
  const rows = Float64Array.from(window.rows);
  chain.normal = normalShape(mean, covariance);
  chain.shape = learnShape(
    chain.normal,
    rows,
    dimension,
    Math.min(independentDraws, rows.length / dimension),
  );
  chain.logScale = 0;
  chain.freshShare = freshShareOf(window);
  chain.window = emptyWindow(dimension);
}

function adapt(
  chain: Chain,
  tuning: Tuning,
  { isFresh }: Proposal,
  chance: number,
  isAccepted: boolean,
): void {
  const { window } = chain;
  addToMoments(window, chain.position, 0, tuning.dimension);
  const spacing = Math.ceil(tuning.warmup / 2 / KEPT_POSITIONS);
  if (chain.moves % spacing === 0) window.rows.push(...chain.position.subarray(0, tuning.dimension));
  if (isFresh) {
    window.freshTried++;
    window.freshAccepted += Number(isAccepted);
  } else {
    window.stepsAccepted += Number(isAccepted);
    const gain = 1 / Math.sqrt(window.count);
    chain.logScale = Math.max(chain.logScale + gain * (chance - tuning.targetAcceptance), LEAST_LOG_SCALE);
  }
  if (tuning.keepsShape) chain.freshShare = freshShareOf(window);
  else if (WINDOW_ENDS.some((share) => chain.moves === Math.floor(share * tuning.warmup)))
    closeWindow(chain, tuning.dimension);
}

/** Accepts or rejects a proposal at which the log density is `logDensity`. NaN is rejected. */
export function advance(chain: Chain, tuning: Tuning, proposal: Proposal, logDensity: number): void {
  const logChance = Number.isFinite(logDensity)
    ? logDensity - chain.logDensity + proposal.logRatio
    : -Infinity;
  const isAccepted = log(proposal.uniform) < logChance;
  if (isAccepted) {
    chain.position = proposal.position;
    chain.logDensity = logDensity;
  }
  if (++chain.moves > tuning.warmup) chain.accepted += Number(isAccepted);
  else adapt(chain, tuning, proposal, exp(Math.min(logChance, 0)) || 0, isAccepted);
}
