/** The particles at the origin: parameters from their priors, and states as the model gives them or scaled to the data. */

import { exp, log } from "../math/elementary.ts";
import type { Random } from "../math/random.ts";
import { sum } from "../math/summary.ts";
import { timeAt } from "../process/timeline.ts";
import type { Dynamics } from "./dynamics.ts";
import { forEachGroup, type Particles, type Span } from "./particles.ts";
import { familyLeaders, processNoiseWork, relativeShare } from "./process-noise.ts";
import type { FilterSetup } from "./setup.ts";
import { STREAM } from "./streams.ts";
import { openingTime } from "./timeline.ts";
import { drawCoordinate } from "./tracked.ts";
import { Transfers } from "./transfers.ts";

/** The sd of the logarithm of the number infected, by where that number comes from. */
const INFECTED_SD = { given: 0.5, guessed: 1.5, scaled: 1 };
/** What an opening zero is taken for, in people. */
const LEAST_COUNT = 0.5;
/** The share of the particles in which a group whose own series open with zero has no infected. */
const UNREACHED_SHARE = 0.5;
/** The sd of the logarithm of a group's part in the infected, where no series of its own tells it. */
const GROUP_SD = 0.5;

/** The largest of the earliest observations of some series, and how many times the trace of infection gives it. */
function opening(
  { timeline: { series }, roles }: FilterSetup,
  among: number[],
): { people: number; scale: number } | undefined {
  const earliest = Math.min(...series.map(openingTime));
  const firsts = series.map((each, at) =>
    among.includes(at) && openingTime(each) === earliest && roles.yields[at] > 0
      ? Math.max(0, each.given[each.firstFitted])
      : -1,
  );
  const largest = Math.max(...firsts);
  if (largest < 0) return undefined;
  const scale = Math.max(largest, LEAST_COUNT * roles.person) / roles.yields[firsts.indexOf(largest)];
  return { people: largest / roles.person, scale };
}

function openingScale(setup: FilterSetup): number {
  return opening(setup, [...setup.timeline.series.keys()])?.scale ?? 1;
}

/** Sets one particle's infected, at `factor` times what the model or the first observations give. */
type Seeding = (transfers: Transfers, particle: number, factor: number, random: Random) => void;

/** Each group is scaled to its own series if it has any. Whole people never start without one infected. */
function seedingOf(setup: FilterSetup): Seeding {
  const { groups, start, isStochastic } = setup;
  const overall = openingScale(setup);
  const least = isStochastic ? 1 : 0;
  if (start !== "scaled" || !setup.conservesPeople) {
    return (transfers, particle, factor) => {
      for (const group of groups) {
        const leastFactor = least / Math.max(1, transfers.infectedIn(group, particle));
        transfers.scaleInfected(group, particle, Math.max(factor, leastFactor), 0);
      }
    };
  }
  const openings = groups.map(({ ownSeries }) => opening(setup, ownSeries));
  const hasCounts = openings.some((own) => own && own.people > 0);
  return (transfers, particle, factor, random) => {
    const isUnreached = hasCounts && random.uniform() < UNREACHED_SHARE;
    for (const [at, group] of groups.entries()) {
      const own = openings[at];
      const sd = own ? 1 / Math.sqrt(1 + own.people) : GROUP_SD;
      const spread = groups.length > 1 ? exp(sd * random.normal()) : 1;
      const people = (own?.scale ?? overall) * group.trace * factor * spread;
      const newcomers = Math.max(people, groups.length > 1 ? 0 : least);
      transfers.scaleInfected(group, particle, 0, 0);
      if (!(isUnreached && own?.people === 0)) transfers.scaleInfected(group, particle, 1, newcomers);
    }
  };
}

/** The members of a drifting parameter share half of their prior's variance, as they do of their drift's. */
function drawParameters(setup: FilterSetup, { coordinates }: Particles, span: Span): void {
  const { input, tracked } = setup;
  const leaders = familyLeaders(setup);
  forEachGroup(span, [input.seed, STREAM.prior], ({ from, to }, random) => {
    const familyDraws = leaders.map((leader, column) =>
      leader === column ? Array.from({ length: to - from }, () => random.normal()) : undefined,
    );
    for (const [column, parameter] of tracked.entries()) {
      const { prior, isFlat, centre, sd } = parameter;
      const shared = prior || isFlat ? undefined : familyDraws[leaders[column] ?? column];
      for (let particle = from; particle < to; particle++) {
        coordinates[column * input.particles + particle] = shared
          ? centre + sd * Math.SQRT1_2 * (shared[particle - from] + random.normal())
          : drawCoordinate(parameter, random);
      }
    }
  });
}

/** A running total under way at the origin starts from the state that keeps it, or else from the data. */
function openTotals(
  { input, model, timeline, columns }: FilterSetup,
  { values }: Particles,
  { from, to }: Span,
): void {
  const count = input.particles;
  for (const [at, series] of timeline.series.entries()) {
    if (series.kind !== "total") continue;
    const state = model.states.indexOf(model.outputs[series.output].state ?? "");
    const target = (columns.compared + at) * count;
    if (state >= 0) values.copyWithin(target + from, state * count + from, state * count + to);
    else {
      const before = series.values.findLast(
        (total, index) => total >= 0 && timeAt(series, index) <= timeline.origin,
      );
      values.fill(before ?? 0, target + from, target + to);
    }
  }
}

export function initialWork(setup: FilterSetup): number {
  return processNoiseWork(setup) + sum(setup.tracked.map(({ prior }) => prior?.work ?? 0));
}

/** Returns the work done. */
export function drawInitial(
  setup: FilterSetup,
  dynamics: Dynamics,
  particles: Particles,
  span: Span,
): number {
  const { input, roles, groups, start, fixedNoise, ascertainment, calibrated, conservesPeople } = setup;
  if (span.to === span.from) return 0;
  const isScaled = start === "scaled";
  const { values, coordinates } = particles;
  const count = input.particles;
  drawParameters(setup, particles, span);
  const work = dynamics.begin(particles, span) + (span.to - span.from) * initialWork(setup);
  openTotals(setup, particles, span);

  // Without groups to keep whole, the trace of infection is put in place of the model's infected, and multiplied.
  const startsFromTrace = isScaled && !conservesPeople;
  const scale = startsFromTrace ? openingScale(setup) : 1;
  const seed = seedingOf(setup);
  const sd = fixedNoise && !isScaled ? 0 : INFECTED_SD[start];
  // A start that was made to match the counts holds for the model's own share reported.
  const followsShare = ascertainment && (isScaled || calibrated);
  forEachGroup(span, [input.seed, STREAM.initialState], ({ from, to }, random) => {
    const transfers = new Transfers(setup, particles, random);
    for (let particle = from; (sd > 0 || followsShare) && particle < to; particle++) {
      if (startsFromTrace) {
        transfers.scaleInfected(groups[0], particle, 0, 0);
        for (const state of roles.infected) values[state * count + particle] = roles.growing[state];
      }
      const share = followsShare ? relativeShare(setup, particles, particle) : 1;
      seed(transfers, particle, (scale * exp(sd * random.normal())) / share, random);
      for (const other of calibrated ? (ascertainment?.others ?? []) : [])
        coordinates[other * count + particle] += log(share);
    }
  });
  return work;
}
