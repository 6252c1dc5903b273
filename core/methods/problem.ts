/** What a method is given and what it hands back. A method sees numbers, never an epidemic. */

import type { Random } from "../math/random.ts";

/** A function of many points at once. A point's values must not depend on the others in its batch. */
export interface BatchFunction {
  /** Values for each point. */
  width: number;
  /** Estimated work for each point of a large batch, which decides how many points a step takes. */
  workEach: number;
  /**
   * `points` holds `count` rows of coordinates, and `values` takes `count` rows of `width`. A failed
   * evaluation is NaN or infinite. Returns the work done.
   */
  evaluate(points: Float64Array, count: number, values: Float64Array): number;
}

/** Finite bounds, each lower below its upper. */
export interface Box {
  /** For messages, and for settings that are given by parameter. */
  names: readonly string[];
  lower: readonly number[];
  upper: readonly number[];
}

/** A distribution over a box. A point is the box's coordinates from `offset` on. */
export interface JointPrior {
  /** Normalised on the box. */
  logDensity(points: ArrayLike<number>, offset: number): number;
  draw(random: Random, points: Float64Array, offset: number): void;
}

export interface Problem extends Box {
  /** A first guess. It is moved into the box if it lies outside. */
  start?: readonly number[];
  /** Other modes that fit about as well as `start`, from which some of MCMC's chains set out. */
  otherStarts?: readonly (readonly number[])[];
  seed: number;
  /** Default: flat on the box. */
  prior?: JointPrior;
  /** The objective: one value for each point, the lower the better. It includes the prior's penalty. */
  loss: BatchFunction;
  /**
   * The same objective for least squares: a row is residuals and then one remainder, such that
   * loss = sum of squared residuals + remainder. The remainder is 0 for sums of squares. For a likelihood the
   * residuals are deviance residuals over √2, and the remainder depends on the noise parameters alone.
   */
  residuals: BatchFunction;
  /** Whether the loss is a negative log-likelihood, whose differences mean something and whose size does not. */
  isLikelihood?: boolean;
  /** How many of the last coordinates only size the noise. Points that differ in no other are the same fit. */
  noiseCount?: number;
  /** For the posterior samplers: one value for each point, with normalising constants and without the prior. */
  logLikelihood: BatchFunction;
  /** Coordinates that only `logLikelihood` has, after the others: the unknown sd of each series, say. */
  nuisance?: Box;
}

/** The best objective against the evaluations spent, thinned to a bounded length. */
export interface Trace {
  evaluations: number[];
  objective: number[];
}

/** Equally weighted draws from a sampler. */
export interface Sample {
  /** The draws' coordinates: the problem's, then from tmcmc and mcmc the nuisance ones. */
  names: string[];
  /** 0 when ABC accepted nothing. */
  count: number;
  /** `count` rows of `names.length`. */
  draws: Float64Array;
  /** Whether they are draws from prior × likelihood, rather than those that rejection ABC accepted. */
  isPosterior: boolean;
  /** Rejection ABC: the share of all draws that was accepted. Otherwise: of the last Metropolis moves. */
  acceptance: number;
  /** ABC: the largest loss accepted, as given or as it followed from keeping the best draws. */
  threshold?: number;
  /** Transitional MCMC: the log of the likelihood's mean under the prior. */
  logEvidence?: number;
  convergence?: Convergence;
}

/** How well MCMC's chains mixed, by coordinate. */
export interface Convergence {
  chains: number;
  rHat: Record<string, number>;
  effectiveSampleSize: Record<string, number>;
  tailEffectiveSampleSize: Record<string, number>;
}

/** Where one run of an optimiser converged. */
export interface End {
  point: number[];
  objective: number;
}

/** The truncated normal at which cross-entropy ended. */
export interface SearchDistribution {
  mean: number[];
  sd: number[];
  /** The lower Cholesky factor of the covariance, row by row. Absent when the coordinates are independent. */
  factor?: Float64Array;
  /** The loss at the mean. */
  objective: number;
}

/** What one method did. */
export interface Stage {
  method: string;
  objective: number;
  converged: boolean;
  iterations: number;
  evaluations: number;
  /** The objective that each run reached, when the method was restarted. */
  runs?: number[];
}

/** Plain data, so it can be kept in a state. Its objectives are Infinity where no evaluation succeeded. */
export interface Outcome {
  /** The best point: the lowest loss, or from transitional MCMC the highest prior × likelihood. */
  point: number[];
  /** The loss at `point`. */
  objective: number;
  /** Whether the last method met its stopping rule, rather than its limit. */
  converged: boolean;
  evaluations: number;
  trace: Trace;
  /** One for each method of a chain; CE-ABC has two. */
  stages: Stage[];
  /** Of the restarts that converged. `modesOf` groups them. */
  ends?: End[];
  distribution?: SearchDistribution;
  /** From the last sampler. */
  sample?: Sample;
}
