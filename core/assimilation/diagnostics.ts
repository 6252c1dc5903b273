/** The signs that a filter's numbers should not be believed. */

import { quote } from "../base/names.ts";
import { type Note, note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import { maximum, minimum, sum } from "../math/summary.ts";
import { familyOf } from "../models/members.ts";
import { coordinateOf, valueAt } from "../parameters/unbounded.ts";
import type { FilterState } from "./filter-state.ts";
import { lostSteps } from "./residuals.ts";
import type { FilterSetup } from "./setup.ts";
import { dateOfStep } from "./timeline.ts";
import type { Tracked } from "./tracked.ts";
import type { Band, Course, TrackedSeries } from "./types.ts";
import { unknownShare } from "./unknowns.ts";

/** The filter has collapsed when fewer particles than this, or than this share of them, carry the weight. */
const FEWEST_EFFECTIVE = 10;
const LEAST_EFFECTIVE_SHARE = 0.01;
/** The width of a 95% interval, in sds. */
const INTERVAL_SDS = 3.92;
/** A constant whose interval keeps this share of its prior's was not learnt; one that keeps less than this is one value. */
const UNLEARNT_SHARE = 0.7;
const DEGENERATE_SHARE = 0.002;
const DEPLETED_SHARE = 0.02;
/** A series below this share of its peak has run its course. */
const ENDED_SHARE = 0.2;
/** With this share of the susceptible infected, it matters whether the true number is ten times as large. */
const TELLING_SHARE = 0.01;
/** A drifting parameter within this share of an end of its range is pressed against it. */
const NEAR_LIMIT = 0.3;

export function isCollapse(sampleSize: number, particles: number): boolean {
  return sampleSize < Math.max(FEWEST_EFFECTIVE, LEAST_EFFECTIVE_SHARE * particles);
}

function lostNotes(setup: FilterSetup, filter: FilterState, at: number): Note[] {
  const { name } = setup.timeline.series[at];
  const lost = lostSteps(setup, filter, at);
  if (lost.length === 0) return [];
  const message = `The particles did not follow ${quote(name)} at ${lost.length} observations, the last on ${dateOfStep(setup.timeline, lost[lost.length - 1])}. The states there do not describe the data. If that is recent or frequent, check the model, population and parameters.`;
  return [warning("track-lost", message)];
}

function collapseNotes(
  { input, timeline, fixedNoise, likelihood }: FilterSetup,
  { sampleSizes }: FilterState,
): Note[] {
  const isCollapsed = (size: number): boolean => isCollapse(size, input.particles);
  const first = sampleSizes.findIndex(isCollapsed);
  if (first < 0) return [];
  const cures = [
    ...(likelihood.name === "robust" ? [] : ["allow more observation noise"]),
    ...(fixedNoise ? ["raise stateNoise"] : []),
    ...(input.fit ? ["widen the priors"] : []),
    "use more particles",
  ];
  const message = `The filter collapsed at ${sampleSizes.filter(isCollapsed).length} of its steps, first on ${dateOfStep(timeline, first)}: as few as ${formatNumber(minimum(sampleSizes))} of ${input.particles} particles carried the weight. Its credible intervals are too narrow and its parameters are chance draws. To prevent that, ${cures.join(", or ")}.`;
  return [warning("filter-collapsed", message)];
}

function temperingNotes({ tempered }: FilterState): Note[] {
  if (tempered === 0) return [];
  const message = `At ${tempered} of the steps the data lay so far from the prediction that the likelihood was tempered, to keep the filter from collapsing. It lags the data there.`;
  return [note("likelihood-flattened", message)];
}

function driftNotes(parameter: Tracked, medians: number[]): Note[] {
  const value = medians[medians.length - 1];
  const ends = [parameter.lowest, parameter.highest].map((end) => valueAt(parameter, end));
  const isNear = (end: number): boolean =>
    Math.abs(value - end) <= NEAR_LIMIT * Math.min(Math.abs(end), (ends[1] - ends[0]) / 2);
  if (!ends.some(isNear)) return [];
  const message = `${quote(parameter.name)} has drifted to ${formatNumber(value)}, near the end of its range (${ends.map(formatNumber).join(" to ")}). If the data need more than that, Rt and the forecast are wrong. Check the parameters that are held, and any bounds or prior in fit, about which the range is set.`;
  return [warning("drift-at-limit", message)];
}

function parameterNotes(parameter: Tracked, { lower, median, upper }: Band): Note[] {
  if (parameter.drift > 0) return driftNotes(parameter, median);
  const width = coordinateOf(parameter, upper.at(-1) ?? 0) - coordinateOf(parameter, lower.at(-1) ?? 0);
  const kept = width / (INTERVAL_SDS * parameter.sd);
  const name = quote(parameter.name);
  if (kept > UNLEARNT_SHARE) {
    const message = `The data say little about ${name}: its credible interval is nearly as wide as its prior, and what follows from it restates that prior.`;
    // Carrying outside knowledge through the filter is what a stated prior is for.
    return [parameter.prior ? note("not-identified", message) : warning("not-identified", message)];
  }
  if (!(kept < DEGENERATE_SHARE)) return [];
  const message = `The particles share almost one value of ${name}, so its credible interval is no measure of doubt and it can no longer change. Give it a drift, or use more particles.`;
  return [warning("parameter-degenerate", message)];
}

/** The share of the susceptible that is left on the last date. */
function susceptibleLeft(
  { model, roles: { susceptible, susceptibleStates, growing } }: FilterSetup,
  { states }: Course,
): number {
  return susceptible === undefined
    ? 1
    : (states[familyOf(model.states[susceptible])].median.at(-1) ?? 0) /
        sum(susceptibleStates.map((state) => growing[state]));
}

function depletionNotes(setup: FilterSetup, course: Course, [{ observed, kind }]: TrackedSeries[]): Note[] {
  const { model, roles } = setup;
  if (roles.susceptible === undefined || !(susceptibleLeft(setup, course) < DEPLETED_SHARE)) return [];
  const values = observed.filter((value) => value !== null);
  const steps = kind === "total" ? values.map((total, at) => total - (values[at - 1] ?? total)) : values;
  const hasEnded = steps[steps.length - 1] < ENDED_SHARE * maximum(steps);
  const message = `The state ${quote(familyOf(model.states[roles.susceptible]))} is all but used up, so the model can only forecast a decline. If the outbreak is not over, the population is too small, or immunity wanes.`;
  return [hasEnded ? note("susceptible-depleted", message) : warning("susceptible-depleted", message)];
}

/** What was made of a share reported that the request did not give. */
function shareNotes(setup: FilterSetup, course: Course): Note[] {
  const { model, roles, tracked, isStochastic } = setup;
  const name = unknownShare(model, roles);
  if (name === undefined) return [];
  if (!tracked.some((parameter) => parameter.name === name)) {
    const used = 1 - susceptibleLeft(setup, course);
    const depletion = roles.isAtRest
      ? `at which ${Math.round(100 * used)}% of the susceptible have been infected. If it is lower they run out sooner`
      : "and the hidden states rest on it. If it is lower the susceptible run out sooner";
    const unseen = isStochastic ? " The outbreak is then also less likely to be over." : "";
    const message = `${quote(name)} is held at the model's default, ${formatNumber(model.values[roles.shares[0]])}, ${depletion}, and Rt and the forecast are too high.${unseen} Add it to fit, or set it in parameters.`;
    return used > TELLING_SHARE || isStochastic ? [warning("reporting-assumed", message)] : [];
  }
  const { lower, upper } = course.parameters[name];
  const interval = [lower, upper].map((ends) => formatNumber(ends.at(-1) ?? 0)).join(" to ");
  const message = `${quote(name)} was not given, so it is estimated: ${interval} (95% credible interval). Counts tell it only as the susceptible run out, and cannot tell that from a gradual fall in transmission. The hidden states rest on it, so set it in parameters if it is known.`;
  return [note("reporting-estimated", message)];
}

/** Causes come before their effects. */
export function diagnosticNotes(
  setup: FilterSetup,
  filter: FilterState,
  course: Course,
  series: TrackedSeries[],
): Note[] {
  const { input, tracked, roles } = setup;
  const isOwnShare = ({ index }: Tracked): boolean => index === roles.shares[0] && !input.fit;
  return [
    ...depletionNotes(setup, course, series),
    ...series.flatMap((_, at) => lostNotes(setup, filter, at)),
    ...collapseNotes(setup, filter),
    ...shareNotes(setup, course),
    ...tracked
      .filter((parameter) => parameter.index >= 0 && !isOwnShare(parameter))
      .flatMap((parameter) => parameterNotes(parameter, course.parameters[parameter.name])),
    ...temperingNotes(filter),
  ];
}
