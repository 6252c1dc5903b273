/** What a method is given when the likelihood can only be estimated, and what it hands back. */

import type { JointPrior } from "../../parameters/joint-prior.ts";
import type { Box, Outcome } from "../problem.ts";
import type { StateSpaceModel } from "./filter.ts";
import type { LikelihoodEstimate } from "./likelihood.ts";

export interface ParticleProblem extends Box {
  model: StateSpaceModel;
  start: readonly number[];
  seed: number;
  /** Default: flat on the box. */
  prior?: JointPrior;
  /** For each coordinate, whether it only sets the initial state. */
  isInitial: readonly boolean[];
}

/** A point, and what plain filters make of it. */
export interface ScoredPoint {
  point: number[];
  likelihood: LikelihoodEstimate;
  /** The negative log-likelihood, plus the prior's penalty. */
  objective: number;
}

/** `evaluations` counts passes of a filter through the data. */
export interface ParticleOutcome extends Outcome, ScoredPoint {
  /** Where each start of iterated filtering ended. */
  searches: ScoredPoint[];
}
