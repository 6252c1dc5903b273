/** What the filters and the searches on them show to be doubtful. */

import { listNames, quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { formatNumber } from "../../base/tables.ts";
import { maximum, minimum } from "../../math/summary.ts";
import { equalsOfBest } from "./if2.ts";
import type { LikelihoodEstimate } from "./likelihood.ts";
import { particlesNeeded } from "./pmcmc.ts";
import type { ParticleOutcome } from "./problem.ts";

interface FilterContext {
  /** The setting that holds the number of particles. */
  field: string;
  dateAt(position: number): string;
}

/** Past an sd of about 1, a few filters outweigh the rest, and a chain sticks at a lucky one. */
const MOST_FILTER_SD = 1.25;
/** Failures lose nothing of the estimate's worth until they are more than this share of the filters. */
const MOST_FAILURES = 0.1;
/** Fewer replicates say little of their own spread, and the effective sample size must speak for them. */
const FEWEST_REPLICATES = 5;
const LEAST_EFFECTIVE_SIZE = { alone: 10, replicated: 2 };

export function particleNotes(estimate: LikelihoodEstimate, { field, dateAt }: FilterContext): Note[] {
  const { particles, replicates, filterSd, failures, failedAt = 0, narrowest } = estimate;
  const leastSize = LEAST_EFFECTIVE_SIZE[replicates < FEWEST_REPLICATES ? "alone" : "replicated"];
  const faults = [
    filterSd > MOST_FILTER_SD &&
      `one filter's log-likelihood has an sd of ${filterSd.toFixed(1)}, which should be below 1`,
    failures > MOST_FAILURES * replicates &&
      `in ${failures} of ${replicates} filters no particle could explain the data, as on ${dateAt(failedAt)}`,
    narrowest.effectiveSize < leastSize &&
      `the effective sample size falls to ${narrowest.effectiveSize.toFixed(1)}`,
  ].filter(Boolean);
  if (faults.length === 0) return [];
  const needed = Number(Math.max(4 * particles, particlesNeeded(estimate, 0.5)).toPrecision(1));
  const message = `${formatNumber(particles)} particles are too few: ${faults.join("; ")}. The log-likelihood is then likely too low, by more than its standard error. Raise ${field}, to ${formatNumber(needed)} or more if the limit allows. The hardest date is ${dateAt(narrowest.position)}: if the model is far from the data there, mend that first, or allow more observation noise.`;
  return [warning("few-particles", message)];
}

/** Starts that fit equally and end this factor apart show that the data do not fix a parameter. */
const FAR_FACTOR = 2;

/** Of iterated filtering on its own. After it, particle MCMC has its own diagnostics. */
export function searchNotes(
  { searches }: ParticleOutcome,
  { names, toValues }: { names: readonly string[]; toValues(point: readonly number[]): number[] },
): Note[] {
  if (searches.length === 0) return [];
  const cure = "Raise restarts, method.iterations or method.particles, or narrow the bounds in fit.";
  if (searches.length === 1)
    return [
      warning("starts-disagree", "With one start, nothing shows that if2 found the maximum. Raise restarts."),
    ];
  const equals = equalsOfBest(searches);
  const said = `${equals.length} of ${searches.length} starts reached the best fit`;
  if (equals.length === 1) {
    const [best, next] = searches.map(({ objective }) => objective).sort((first, second) => first - second);
    const gap = next < Infinity ? `: the next is ${(next - best).toFixed(1)} log units below it` : "";
    return [warning("starts-disagree", `Only ${said}${gap}. A better fit may have been missed. ${cure}`)];
  }
  const values = equals.map(({ point }) => toValues(point));
  const spans = names.flatMap((name, at) => {
    const [lowest, highest] = [minimum, maximum].map((end) => end(values.map((row) => row[at])));
    return lowest > 0 && highest > FAR_FACTOR * lowest ? [{ name, lowest, highest }] : [];
  });
  const ranges = spans.map(
    ({ name, lowest, highest }) => `${quote(name)} from ${formatNumber(lowest)} to ${formatNumber(highest)}`,
  );
  const message = `Starts that fit about equally ended with ${ranges.join(", ")}. The data hardly determine ${listNames(spans.map(({ name }) => name))}. Use pmcmc for intervals, with priors for what is known.`;
  return [
    ...(spans.length > 0 ? [warning("not-identified", message)] : []),
    ...(equals.length < searches.length
      ? [note("starts-disagree", `${said}, and the others fit worse.`)]
      : []),
  ];
}
