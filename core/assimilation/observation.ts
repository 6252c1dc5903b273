/**
 * The observation model of the filter: y ~ family(weekday factor × value, dispersion), with the families of
 * `core/observation`. A model in shares of a population has its values turned into counts of people first.
 */

import type { Random } from "../math/random.ts";
import { combinedSd } from "../observation/families/gaussian.ts";
import { FAMILIES } from "../observation/families/index.ts";
import type { Family } from "../observation/family.ts";
import { SILENT_WEEKDAY } from "../observation/weekday.ts";
import { valueAt } from "../parameters/unbounded.ts";
import { positionOf, timeAt } from "../process/timeline.ts";
import type { Particles } from "./particles.ts";
import { recentSize, weekdayFactor } from "./reporting.ts";
import type { FilterSetup } from "./setup.ts";
import { observationAt } from "./timeline.ts";

/** One observation's density, as a function of the model's value. */
export interface ObservationDensity {
  /** The observation's distance above the value, in sds. `dispersion` counts only where that is tracked. */
  residual(value: number, dispersion: number): number;
  /** Up to a constant that all particles share. */
  logDensity(value: number, particle: number): number;
  /** Of one `logDensity`. */
  work: number;
}

/** The log density of a count from a particle in which nobody moved: so low that no tempering lifts it. */
const IMPOSSIBLE = -1000;

/** How one series is observed at one step. */
interface Law {
  family: Family;
  /** What the family counts as 1, in the data's units. */
  unit: number;
  weekday: number;
  /** From the series' own sd or size, and the size of what is observed. */
  dispersionAt(own: number, level: number): number;
}

function lawOf(
  { likelihood, timeline, roles }: FilterSetup,
  cycle: Float64Array,
  at: number,
  step: number,
): Law {
  const time = timeAt(timeline, step);
  const series = timeline.series[at];
  const weekday = series.kind === "total" ? 1 : weekdayFactor(cycle, positionOf(series, time));
  if (likelihood.name !== "gaussian")
    return { family: FAMILIES[likelihood.name], unit: roles.person, weekday, dispersionAt: (size) => size };
  const { relativeSd = 0, early } = likelihood;
  const share = early && time < early.days ? early.relativeSd : relativeSd;
  // A relative sd alone would make an observed zero exact, so it is taken of one person at least.
  const dispersionAt = (sd: number, level: number): number =>
    combinedSd(sd, share, Math.max(level, roles.person));
  return { family: FAMILIES.gaussian, unit: 1, weekday, dispersionAt };
}

/** A series' own sd or size, in each particle. */
function dispersionsOf(
  setup: FilterSetup,
  { coordinates }: Particles,
  at: number,
): (particle: number) => number {
  const { column, held } = setup.observed[at];
  if (column === undefined) return () => held;
  const parameter = setup.tracked[column];
  const first = column * setup.input.particles;
  return (particle) => valueAt(parameter, coordinates[first + particle]);
}

/** A series' own sd or size, at the particles' mean coordinate. */
export function typicalDispersion(
  setup: FilterSetup,
  { coordinates }: Particles,
  weights: Float64Array,
  at: number,
): number {
  const { column, held } = setup.observed[at];
  if (column === undefined) return held;
  let mean = 0;
  for (let particle = 0; particle < weights.length; particle++)
    mean += weights[particle] * coordinates[column * weights.length + particle];
  return valueAt(setup.tracked[column], mean);
}

/** For each series, the density of its observation at a step. A zero on a weekday without reports has none. */
export function densitiesAt(
  setup: FilterSetup,
  { cycles, particles, step }: { cycles: Float64Array[]; particles: Particles; step: number },
): (ObservationDensity | undefined)[] {
  const { timeline } = setup;
  return timeline.series.map((series, at) => {
    const observed = observationAt(series, timeAt(timeline, step));
    if (Number.isNaN(observed)) return undefined;
    const { family, unit, weekday, dispersionAt } = lawOf(setup, cycles[at], at, step);
    if (observed === 0 && weekday < SILENT_WEEKDAY) return undefined;
    const [count, scale] = [observed / unit, weekday / unit];
    const needsPeople = setup.isStochastic && setup.input.likelihood === undefined && count > 0;
    const { column, held } = setup.observed[at];
    if (column === undefined) {
      const dispersion = dispersionAt(held, observed);
      return {
        residual: (value) => family.residual(count, value * scale, dispersion),
        logDensity: (value) =>
          needsPeople && value === 0 ? IMPOSSIBLE : -family.halfDeviance(count, value * scale, dispersion),
        work: family.work,
      };
    }
    const dispersionOf = dispersionsOf(setup, particles, at);
    return {
      residual: (value, own) => family.residual(count, value * scale, dispersionAt(own, observed)),
      logDensity(value, particle) {
        if (needsPeople && value === 0) return IMPOSSIBLE;
        const dispersion = dispersionAt(dispersionOf(particle), observed);
        // A zero from a mean of zero is certain, so a run of them must say nothing of the size.
        const saturated = family.isCount && count === 0 ? 0 : family.saturated(count, dispersion);
        return -family.halfDeviance(count, value * scale, dispersion) - saturated;
      },
      work: Math.max(family.work, FAMILIES.robust.work),
    };
  });
}

/** Draws what a series would report at a step, given a particle's new count or level. */
export function observationSampler(
  setup: FilterSetup,
  cycle: Float64Array,
  particles: Particles,
  at: number,
  step: number,
): (random: Random, value: number, particle: number) => number {
  const { timeline, roles } = setup;
  const series = timeline.series[at];
  if (series.kind === "total") {
    // Errors in a running total say nothing of one step's count, so that has the noise of the latest counts.
    const size = recentSize(series, cycle, roles.person);
    const scale = weekdayFactor(cycle, positionOf(series, timeAt(timeline, step))) / roles.person;
    return (random, value) => roles.person * FAMILIES["negative-binomial"].draw(random, value * scale, size);
  }
  const { family, unit, weekday, dispersionAt } = lawOf(setup, cycle, at, step);
  const dispersionOf = dispersionsOf(setup, particles, at);
  return (random, value, particle) =>
    unit *
    Math.max(0, family.draw(random, (value * weekday) / unit, dispersionAt(dispersionOf(particle), value)));
}
