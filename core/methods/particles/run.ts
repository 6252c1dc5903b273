/** Runs iterated filtering, and particle MCMC after it if that is asked for. */

import { InputError } from "../../base/errors.ts";
import { known, mapResult, sequence } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { checkHeldValues } from "../run.ts";
import { methodChain, type ParticleMethod, type SettingsOf } from "../settings.ts";
import { mostParticles } from "./filter.ts";
import { if2, planIf2, scorePoint } from "./if2.ts";
import { planPmcmc, pmcmc } from "./pmcmc.ts";
import type { ParticleOutcome, ParticleProblem } from "./problem.ts";

/** Chains need only start near the mode, so the search ahead of them is shorter than one for the mode itself. */
const BRIEF_SEARCH = { name: "if2", iterations: 25 } as const;
const SCORING_REPLICATES = 10;

export function runParticleMethods(
  problem: ParticleProblem,
  chain: readonly ParticleMethod[],
  restarts?: number,
): Computation<ParticleOutcome> {
  const names = chain.map(({ name }) => name).join();
  if (!["if2", "pmcmc", "if2,pmcmc"].includes(names)) {
    const message = 'A stochastic process is fitted by "if2", by "pmcmc", or by the two in that order.';
    throw new InputError("invalid-input", message, { field: "method" });
  }
  const sampling = chain.find((settings) => settings.name === "pmcmc");
  const searching = (chain[0].name === "if2" ? chain : methodChain(BRIEF_SEARCH))[0] as SettingsOf<"if2">;
  const searchPlan = planIf2(problem, { ...searching, restarts: searching.restarts ?? restarts });
  if (problem.names.length === 0) {
    const particles = Math.min(chain[0].particles ?? searchPlan.particles, mostParticles(problem.model, 0));
    const replication = { particles, replicates: SCORING_REPLICATES, keys: [problem.seed] };
    return mapResult(scorePoint(problem, [], replication), (scored) => {
      const trace = { evaluations: [SCORING_REPLICATES], objective: [scored.objective] };
      return { ...scored, converged: true, evaluations: SCORING_REPLICATES, trace, stages: [], searches: [] };
    });
  }
  if (!sampling) return if2(problem, searchPlan);
  checkHeldValues("pmcmc", sampling.draws * (problem.names.length + 1));
  const chainPlan = planPmcmc(problem, sampling);
  return sequence(
    if2(problem, searchPlan),
    (searched) => (searched.objective < Infinity ? pmcmc(problem, chainPlan, searched) : known(searched)),
    0.1,
  );
}
