/** The settings of every optimiser and sampler. */

import * as z from "zod";
import { LIMITS } from "../base/limits.ts";

const iterations = z.int().min(1).max(LIMITS.iterations);
const members = z.int().min(4).max(LIMITS.particles);
const share = z.number().gt(0).max(1);
const positive = z.number().gt(0);

function tolerance(fallback: number, description: string): z.ZodDefault<z.ZodNumber> {
  return z.number().min(0).max(1).default(fallback).describe(description);
}

const restartable = {
  restarts: z
    .int()
    .min(0)
    .max(LIMITS.restarts)
    .optional()
    .describe(
      "Further runs from other points; the best is kept. Default: 4 for least-squares, nelder-mead and hill-climbing without a step, at the head of a chain, else 0.",
    ),
};

const optimiser = {
  ...restartable,
  scale: z
    .enum(["auto", "linear"])
    .default("auto")
    .describe("auto searches the logarithm of a parameter whose positive bounds span a factor of 1,000."),
  randomStart: z.boolean().default(false).describe("Ignore the start point."),
};

const leastSquaresSchema = z.strictObject({
  name: z.literal("least-squares"),
  maxIterations: iterations.default(200).describe("The most Jacobians in one run."),
  tolerance: tolerance(1e-9, "Stop when a step can gain less than this share of the sum of squares."),
  ...optimiser,
});

const nelderMeadSchema = z.strictObject({
  name: z.literal("nelder-mead"),
  maxIterations: iterations.optional().describe("Default: 1,000 for each parameter."),
  tolerance: tolerance(1e-8, "Stop when the simplex's losses agree to this share."),
  adaptive: z
    .boolean()
    .default(true)
    .describe("Suit the coefficients to the number of parameters; false keeps 1, 2, 0.5 and 0.5."),
  ...optimiser,
});

const differentialEvolutionSchema = z.strictObject({
  name: z.literal("differential-evolution"),
  population: members.optional().describe("Default: 16 for each parameter, from 32 to 256."),
  strategy: z
    .enum(["current-to-best", "best", "random"])
    .default("current-to-best")
    .describe("The base of a mutation: a member moved towards one of the best, the best, or any member."),
  mutation: z
    .number()
    .gt(0)
    .max(2)
    .optional()
    .describe("The weight F of a difference. Default: drawn from 0.4 to 1 for each trial."),
  crossover: share.default(0.95).describe("The chance CR that a coordinate comes from the mutant."),
  around: positive.optional().describe("Search only within this share of the start point, such as 0.05."),
  maxIterations: iterations.default(1000).describe("The most generations."),
  tolerance: tolerance(1e-6, "Stop when the sd of the members' losses is this share of their mean."),
  ...optimiser,
});

const particleSwarmSchema = z.strictObject({
  name: z.literal("particle-swarm"),
  particles: members.default(64).describe("The size of the swarm."),
  inertia: z.number().min(0).max(2).default(0.6).describe("The share of its velocity that a particle keeps."),
  cognitive: z.number().min(0).max(4).default(1.7).describe("The pull towards a particle's own best point."),
  social: z.number().min(0).max(4).default(1.7).describe("The pull towards the swarm's best point."),
  independent: z
    .boolean()
    .default(false)
    .describe(
      "Always draw the pulls afresh for each coordinate, as published. Such a swarm creeps where parameters trade off.",
    ),
  walls: z
    .enum(["bounce", "clip"])
    .default("bounce")
    .describe("At a bound a particle turns back, or is held there with its velocity unchanged."),
  maxIterations: iterations.default(500).describe("The most rounds."),
  tolerance: tolerance(
    1e-6,
    "Stop when 30 rounds lower the swarm's median loss by less than this share; 0 never stops.",
  ),
  ...optimiser,
});

const hillClimbingSchema = z.strictObject({
  name: z.literal("hill-climbing"),
  proposals: iterations.default(5000).describe("How many moves to try."),
  step: z
    .union([positive, z.record(z.string(), positive)])
    .optional()
    .describe(
      "The largest move in a parameter's own units, for all or by name. Default: moves of many sizes, half of them along the recent path.",
    ),
  ...optimiser,
});

const crossEntropy = {
  independent: z
    .boolean()
    .default(false)
    .describe("Learn no correlations, as published. Such a search can stall where parameters trade off."),
  population: members
    .optional()
    .describe("Points in each iteration. Default: 20 for each parameter, at least 100."),
  elite: z
    .int()
    .min(2)
    .optional()
    .describe("How many of the best update the distribution. Default: a tenth."),
  meanSmoothing: share.default(0.7).describe("The elite's weight in the new mean."),
  sdSmoothing: share.default(0.8).describe("The elite's weight in the new spread, at most."),
  sdMemory: positive
    .default(5)
    .describe("With independent, roughly the iterations before that weight starts to fall."),
  maxIterations: iterations.default(500).describe("The most iterations."),
  tolerance: tolerance(1e-5, "Without sdTolerance, stop when the elite's losses agree to this share."),
  sdTolerance: z
    .strictObject({
      absolute: z.number().min(0).describe("In the parameters' own units."),
      relative: z.number().min(0).describe("As a share of the sd."),
    })
    .optional()
    .describe("Stop when the sds change by less than this. Default: stop when the elite's losses agree."),
};

const crossEntropySchema = z.strictObject({
  name: z.literal("cross-entropy"),
  ...crossEntropy,
  ...restartable,
});

function rejection(samples: number) {
  return {
    samples: z.int().min(1).max(LIMITS.samples).default(samples).describe("Points drawn from the prior."),
    threshold: z
      .number()
      .optional()
      .describe(
        "Accept draws whose loss is below this. Default: accept the best draws, whatever their loss.",
      ),
    draws: z
      .int()
      .min(1)
      .max(LIMITS.particles)
      .optional()
      .describe(
        "The most draws kept. Default: 1,000 with a threshold; else the best tenth of the samples, at most 200.",
      ),
  };
}

const ceAbcSchema = z.strictObject({
  name: z.literal("ce-abc"),
  ...crossEntropy,
  ...rejection(2000),
  sampling: z
    .enum(["importance", "rejection"])
    .optional()
    .describe(
      "importance weights the draws to the posterior, of which it keeps 1,000 unless draws or samples is fewer. rejection accepts the best, as published. Default: rejection if there is a threshold.",
    ),
});

const abcSchema = z.strictObject({
  name: z.literal("abc"),
  prior: z
    .enum(["uniform", "lognormal", "truncated-normal"])
    .default("uniform")
    .describe("The distribution of every parameter."),
  mean: z
    .record(z.string(), z.number())
    .optional()
    .describe("The prior's mean by parameter. Default: the start point."),
  sd: z
    .record(z.string(), positive)
    .optional()
    .describe("The prior's sd by parameter. Default: that of a uniform on the bounds."),
  truncate: z.boolean().default(true).describe("Whether a lognormal prior is cut at the bounds."),
  ...rejection(20_000),
  polish: z
    .boolean()
    .optional()
    .describe(
      "Take the estimate from the best accepted draw down to the least loss. The draws stay as they are. Default: only under the uniform prior.",
    ),
});

const tmcmcSchema = z.strictObject({
  name: z.literal("tmcmc"),
  particles: z.int().min(16).max(LIMITS.particles).default(1000).describe("The size of the cloud."),
  effectiveShare: z
    .number()
    .min(0.05)
    .max(0.99)
    .default(0.5)
    .describe("The share of the cloud that stays effective when the temperature changes."),
  moves: positive.max(1000).default(5).describe("Accepted moves for each particle, on average, in a stage."),
  maxSweeps: z.int().min(1).max(10_000).default(100).describe("The most tries for each particle in a stage."),
  maxIterations: z.int().min(1).max(10_000).default(200).describe("The most stages."),
});

const mcmcSchema = z.strictObject({
  name: z.literal("mcmc"),
  chains: z.int().min(2).max(64).default(4).describe("Independent chains, which a job runs side by side."),
  iterations: iterations
    .min(20)
    .optional()
    .describe(
      "Moves of each chain after its warm-up. Default: 1,000 for each parameter, from 4,000 to 20,000, and four times that if they do not mix.",
    ),
  warmup: iterations
    .optional()
    .describe(
      "Moves in which a chain tunes its proposals, and which are dropped. Default: half of iterations.",
    ),
  draws: z
    .int()
    .min(20)
    .max(LIMITS.particles)
    .default(4000)
    .describe("The most draws kept, over all chains."),
});

const filterParticles = z.int().min(10).max(LIMITS.particles).optional();

const if2Schema = z.strictObject({
  name: z.literal("if2"),
  particles: filterParticles.describe("The size of each swarm. Default: 1,000."),
  iterations: z.int().min(1).max(10_000).default(50).describe("Passes through the data, from each start."),
  restarts: restartable.restarts.describe(
    "Further starts, scattered over the bounds. Default: 5, and 6 more if they disagree.",
  ),
  firstSd: positive
    .max(10)
    .default(1)
    .describe("How far a parameter's logit wanders over the first pass, as an sd."),
  lastSd: positive.max(10).default(0.05).describe("The same for the last pass. It falls geometrically."),
  replicates: z.int().min(2).max(100).default(5).describe("Plain filters that score the end of each start."),
});

const pmcmcSchema = z.strictObject({
  name: z.literal("pmcmc"),
  particles: filterParticles.describe(
    "Of each filter. Default: enough for its log-likelihood to have an sd below 1, from 100 to 5,000.",
  ),
  chains: mcmcSchema.shape.chains,
  iterations: mcmcSchema.shape.iterations.describe(
    "Moves of each chain after its warm-up. Default: 1,000 for each parameter, from 2,000 to 10,000.",
  ),
  warmup: mcmcSchema.shape.warmup,
  draws: mcmcSchema.shape.draws,
});

const settingsSchema = z.discriminatedUnion("name", [
  leastSquaresSchema,
  nelderMeadSchema,
  differentialEvolutionSchema,
  particleSwarmSchema,
  hillClimbingSchema,
  crossEntropySchema,
  ceAbcSchema,
  abcSchema,
  tmcmcSchema,
  mcmcSchema,
  if2Schema,
  pmcmcSchema,
]);

export type MethodSettings = z.output<typeof settingsSchema>;
export type MethodName = MethodSettings["name"];
export type SettingsOf<Name extends MethodName> = Extract<MethodSettings, { name: Name }>;

const ALL_NAMES = settingsSchema.options.map((option) => option.shape.name.value);
/** Those that work on an exact loss. */
export const METHOD_NAMES = ALL_NAMES.filter((name) => name !== "if2" && name !== "pmcmc");

const LONGEST_CHAIN = 10;
const oneMethodSchema = z.union([z.enum(ALL_NAMES), settingsSchema]);

/** A name, a name with settings, or a list of these, each of which starts from the one before. */
export const methodSchema = z.union([oneMethodSchema, z.array(oneMethodSchema).min(1).max(LONGEST_CHAIN)]);

export type Method = z.input<typeof methodSchema>;

/** The methods in order, each with its defaults filled in. */
export function methodChain(method: Method): MethodSettings[] {
  return (Array.isArray(method) ? method : [method]).map((each) =>
    settingsSchema.parse(typeof each === "string" ? { name: each } : each, { jitless: true }),
  );
}

export function isSampler({ name }: MethodSettings): boolean {
  return name === "abc" || name === "ce-abc" || name === "tmcmc" || name === "mcmc";
}

export type ParticleMethod = SettingsOf<"if2" | "pmcmc">;

/** These fit a stochastic process, through a particle filter. The others need an exact loss. */
export function isParticleMethod(settings: MethodSettings): settings is ParticleMethod {
  return !METHOD_NAMES.some((name) => name === settings.name);
}
