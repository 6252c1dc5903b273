/** CE-ABC (Cunha, Barton and Ritto 2023): ABC whose prior is a distribution that cross-entropy has learnt. */

import { mapResult, sequence } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { crossEntropy } from "../optimisers/cross-entropy.ts";
import { followedBy } from "../outcomes.ts";
import { searchPrior } from "../priors.ts";
import type { Outcome, Problem, SearchDistribution } from "../problem.ts";
import type { SettingsOf } from "../settings.ts";
import { rejectionSampling } from "./abc.ts";

export function ceAbc(problem: Problem, settings: SettingsOf<"ce-abc">): Computation<Outcome> {
  return sequence(crossEntropy(problem, settings), (searched) => {
    const prior = searchPrior(problem, searched.distribution as SearchDistribution);
    return mapResult(rejectionSampling(problem, settings, prior), (sampled) => ({
      ...followedBy(searched, sampled, true),
      converged: searched.converged && sampled.converged,
    }));
  });
}
