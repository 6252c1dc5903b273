/**
 * Process noise lets the particles follow what the model does not foresee. With a volatility v and shocks ε,
 *
 *   infected × exp(0.04 v ε √days),   each drifting coordinate + drift × v ε √days
 *
 * Each particle has its own v, which it draws anew at a change of regime. Changes come while the residuals run to one
 * side, so data that the model explains keep a low v and narrow intervals, and a turn is followed quickly. A forecast
 * has no residuals, and its changes come at a steady rate.
 *
 * With strata each group's infected have a shock of their own as well, and the members of a drifting parameter share
 * half of their variance.
 */

import { clamp, exp, log } from "../math/elementary.ts";
import type { Random } from "../math/random.ts";
import { sum } from "../math/summary.ts";
import { familyOf } from "../models/members.ts";
import { valueAt } from "../parameters/unbounded.ts";
import { timeAt } from "../process/timeline.ts";
import type { FilterState } from "./filter-state.ts";
import type { InfectedGroup } from "./groups.ts";
import { forEachGroup, GROUP, type Particles, type Span } from "./particles.ts";
import { isAstray } from "./residuals.ts";
import { bandOfColumn, type FilterSetup } from "./setup.ts";
import { observationAt } from "./timeline.ts";
import { drawCoordinate, VOLATILITY } from "./tracked.ts";
import { Transfers } from "./transfers.ts";

/** The daily sd of the logarithm of the number infected, at a volatility of 1. */
const INFECTED_SD = 0.04;
const LARGEST_SD = 1;
/** Real outbreaks change mostly a little and sometimes a lot: this share of the shocks is so much larger. */
const LARGE_SHARE = 0.05;
const LARGE_SHOCK = 3;
/** The share of particles that change regime in a step of the filter that is astray, and in a day of a forecast. */
const CHANGES_ASTRAY = 0.2;
const CHANGES_AHEAD = 0.005;
/** The lognormal volatility after a change. */
const NEW_VOLATILITY = 1.2;
const NEW_VOLATILITY_LOG_SD = 1;
/** The share of changes that draw a series' dispersion anew. */
const DISPERSION_REDRAWS = 0.5;
/** Introductions a day, of lognormal size, so that particles that died out can return. */
const INTRODUCTIONS = 0.05;
const INTRODUCTION_LOG_SD = 1.5;
/** After a count this many times the filter's (plus one), this share of the particles takes it for an introduction. */
const SURGE_RATIO = 3;
const SURGE_SHARE = 0.2;
const SURGE_LOG_SD = 0.5;

/** What the adaptive noise knows of the steps before. */
export interface Regime {
  /** The chance of a change in this step. */
  changes: number;
  /** For each group, the infected who would explain a surge in the last step, at the model's own share reported. */
  surges?: number[];
  /** Under a stochastic process, the groups whose data show new infections in this step. */
  active: InfectedGroup[];
}

/** Whether a series has a new count at a step, or a level or total above the one before. */
function isRising({ timeline }: FilterSetup, at: number, step: number): boolean {
  const series = timeline.series[at];
  const time = timeAt(timeline, step);
  const before = series.kind === "new" ? 0 : observationAt(series, time - series.spacing) || 0;
  return observationAt(series, time) > before;
}

export function filterRegime(setup: FilterSetup, state: FilterState): Regime {
  const { timeline, roles, groups, bands, columns, isStochastic } = setup;
  const last = state.step - 1;
  const traces = timeline.series.map((series, at) => {
    if (last < 0 || series.kind === "total" || !(roles.yields[at] > 0)) return 0;
    const observed = observationAt(series, timeAt(timeline, last));
    const [, median] = bands.read(state.history, last, bandOfColumn(setup, columns.compared + at));
    return observed > SURGE_RATIO * (median + roles.person) ? (observed - median) / roles.yields[at] : 0;
  });
  const surges = groups.map(({ series, trace }) => Math.max(0, ...series.map((at) => traces[at] * trace)));
  return {
    changes: isAstray(setup, state) ? CHANGES_ASTRAY : 0,
    surges: surges.some((surge) => surge > 0) ? surges : undefined,
    active: groups.filter(
      ({ series }) => isStochastic && series.some((at) => isRising(setup, at, state.step)),
    ),
  };
}

export function forecastRegime({ timeline }: FilterSetup): Regime {
  return { changes: CHANGES_AHEAD * timeline.spacing, active: [] };
}

export function processNoiseWork({ tracked, roles, groups, fixedNoise }: FilterSetup): number {
  const states = fixedNoise
    ? sum(fixedNoise.map(({ stages }) => stages.length))
    : 2 * (1 + groups.length) + sum(roles.sources.map(({ length }) => length || 1));
  return 0.015 * (tracked.length + states);
}

function drawShock(random: Random): number {
  return random.normal() * (random.uniform() < LARGE_SHARE ? LARGE_SHOCK : 1);
}

/** A particle's share reported, over the model's own. */
export function relativeShare(
  { ascertainment, tracked, input, model }: FilterSetup,
  { coordinates }: Particles,
  particle: number,
): number {
  if (!ascertainment) return 1;
  const share = tracked[ascertainment.share];
  return (
    valueAt(share, coordinates[ascertainment.share * input.particles + particle]) / model.values[share.index]
  );
}

/** A new volatility, and new dispersions: what looked like noise under the old regime may have been the change. */
function changeRegime(
  { input, tracked }: FilterSetup,
  { coordinates }: Particles,
  particle: number,
  random: Random,
): void {
  for (const [column, parameter] of tracked.entries()) {
    const at = column * input.particles + particle;
    if (parameter === VOLATILITY)
      coordinates[at] = log(NEW_VOLATILITY) + NEW_VOLATILITY_LOG_SD * random.normal();
    else if (parameter.index < 0 && parameter.drift > 0 && random.uniform() < DISPERSION_REDRAWS)
      coordinates[at] = drawCoordinate(parameter, random);
  }
}

/**
 * Whole people come only where the data show infections that a particle has nobody left to cause. At a steady rate
 * they would leave no outbreak ever over.
 */
function introducePeople(
  { timeline }: FilterSetup,
  transfers: Transfers,
  particle: number,
  random: Random,
  active: InfectedGroup[],
): void {
  for (const group of active) {
    if (transfers.infectedIn(group, particle) > 0 || random.uniform() >= INTRODUCTIONS * timeline.spacing)
      continue;
    transfers.scaleInfected(group, particle, 1, Math.ceil(exp(INTRODUCTION_LOG_SD * random.normal())));
  }
}

/** Adds the adaptive noise to one particle's states, and returns its volatility. */
function shockInfected(
  setup: FilterSetup,
  particles: Particles,
  transfers: Transfers,
  particle: number,
  random: Random,
  { changes, surges, active }: Regime,
): number {
  const { input, timeline, tracked, roles, groups, isStochastic } = setup;
  const { coordinates } = particles;
  const isSurging = surges !== undefined && random.uniform() < SURGE_SHARE;
  if (isSurging || random.uniform() < changes) changeRegime(setup, particles, particle, random);
  const at = (tracked.length - 1) * input.particles + particle;
  coordinates[at] = clamp(coordinates[at], VOLATILITY.lowest, VOLATILITY.highest);
  const volatility = exp(coordinates[at]);

  const surge = isSurging ? exp(SURGE_LOG_SD * random.normal()) : 0;
  const isIntroduced = !isStochastic && random.uniform() < INTRODUCTIONS * timeline.spacing;
  const introduced = isIntroduced ? roles.person * exp(INTRODUCTION_LOG_SD * random.normal()) : 0;
  const hasGroups = groups.length > 1;
  const entered = isIntroduced && hasGroups ? Math.floor(random.uniform() * groups.length) : 0;
  const sd = Math.min(LARGEST_SD, INFECTED_SD * Math.sqrt(timeline.spacing) * volatility);
  const shared = drawShock(random);
  for (let index = 0; index < groups.length; index++) {
    let newcomers = surge * (surges?.[index] ?? 0) + (index === entered ? introduced : 0);
    if (newcomers > 0) newcomers /= relativeShare(setup, particles, particle);
    const shock = hasGroups ? shared + drawShock(random) : shared;
    transfers.scaleInfected(groups[index], particle, exp(sd * shock), newcomers);
  }
  introducePeople(setup, transfers, particle, random, active);
  return volatility;
}

/** For each tracked parameter of the model that drifts beside other members of its family, the first one's column. */
export function familyLeaders({ tracked }: FilterSetup): (number | undefined)[] {
  const families = tracked.map(({ name, index, drift }) => (index >= 0 && drift > 0 ? familyOf(name) : ""));
  return families.map((family) => {
    const first = families.indexOf(family);
    return family !== "" && families.lastIndexOf(family) > first ? first : undefined;
  });
}

/** The adaptive noise comes before a step, so that the step's own observation weighs it. */
export function addAdaptiveNoise(
  setup: FilterSetup,
  particles: Particles,
  span: Span,
  stream: number,
  step: number,
  regime: Regime,
): void {
  const { input, timeline, tracked, fixedNoise } = setup;
  if (fixedNoise || timeAt(timeline, step) === timeline.origin) return;
  const { coordinates } = particles;
  const count = input.particles;
  const rootDays = Math.sqrt(timeline.spacing);
  const volatilities = new Float64Array(GROUP);
  const leaders = familyLeaders(setup);
  forEachGroup(span, [input.seed, stream, step], ({ from, to }, random) => {
    const transfers = new Transfers(setup, particles, random);
    for (let particle = from; particle < to; particle++)
      volatilities[particle - from] = shockInfected(setup, particles, transfers, particle, random, regime);
    const familyShocks = leaders.map((leader, column) =>
      leader === column ? volatilities.map(() => drawShock(random)) : undefined,
    );
    for (const [column, { drift, lowest, highest, index, isDriftGiven }] of tracked.entries()) {
      const shared = familyShocks[leaders[column] ?? column];
      for (let particle = from; drift > 0 && particle < to; particle++) {
        const volatility = Math.max(isDriftGiven ? 1 : 0, volatilities[particle - from]);
        const own = index < 0 ? random.normal() : volatility * drawShock(random);
        const shock = shared ? Math.SQRT1_2 * (own + volatility * shared[particle - from]) : own;
        const at = column * count + particle;
        coordinates[at] = clamp(coordinates[at] + drift * rootDays * shock, lowest, highest);
      }
    }
  });
}

/** A given noise comes after a step, as in Liu and West's filter: state × max(0, 1 + sd z √days), with z normal. */
export function addFixedNoise(
  setup: FilterSetup,
  particles: Particles,
  span: Span,
  stream: number,
  step: number,
): void {
  const { input, timeline, tracked, fixedNoise, conservesPeople } = setup;
  if (!fixedNoise || timeAt(timeline, step) === timeline.origin) return;
  const { values, coordinates } = particles;
  const count = input.particles;
  const rootDays = Math.sqrt(timeline.spacing);
  forEachGroup(span, [input.seed, stream, step], ({ from, to }, random) => {
    const transfers = new Transfers(setup, particles, random);
    for (const { stages, sd } of fixedNoise) {
      for (let particle = from; particle < to; particle++) {
        const factor = Math.max(0, 1 + sd * rootDays * random.normal());
        for (const { state, sources } of stages) {
          if (conservesPeople) transfers.scaleState(state, sources, particle, factor);
          else values[state * count + particle] *= factor;
        }
      }
    }
    for (const [column, { drift, lowest, highest }] of tracked.entries()) {
      for (let at = column * count + from; drift > 0 && at < column * count + to; at++)
        coordinates[at] = clamp(coordinates[at] + drift * rootDays * random.normal(), lowest, highest);
    }
  });
}
