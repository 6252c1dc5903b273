/**
 * From what size an outbreak has taken off. The number of susceptible people sets the scale, but an outbreak may have
 * far fewer within its reach. So the model's differential equations say how large one that takes off becomes.
 */

import { exp, log } from "../math/elementary.ts";
import { sum } from "../math/summary.ts";
import type { Model } from "../models/types.ts";
import { propagateEnsemble } from "../process/propagate.ts";
import { timelineTo } from "../process/timeline.ts";
import { initialState, trajectoryQuantities } from "../solver/index.ts";
import { compilingWork } from "../solver/work.ts";
import { known, mapResult, once, sequence } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { outbreakQuantities, type TakeOff } from "./outbreaks.ts";
import type { Simulation } from "./request.ts";
import { VALUE_WORK } from "./table.ts";

/** Chains of infection this long hardly ever end by chance alone, however large the population. */
const LARGEST_THRESHOLD = 1000;
/** Major outbreaks scatter about the equations' size, and hardly ever fall below this share of it. */
const SHARE_OF_WAVE = 1 / 3;
/** In people. Chance alone adds this many to the infected, so a wave that gains fewer is no major outbreak. */
const LEAST_GROWTH = 3;
/** What is left of a wave's peak once it has passed, and of Rt's excess over 1 once it has levelled off. */
const SPENT = 0.1;
const MOST_DRAWS = 16;

/** The first wave of the differential equations, day by day. */
interface Wave {
  size: number;
  /** What the infected gained while Rt was above 1: each infection adds one person, and 1 / Rt leave meanwhile. */
  growth: number;
  peak: number;
  rt: number;
  /** While infection spread. NaN once the equations have failed. */
  highestRt: number;
  hasPassed: boolean;
}

/**
 * Among S susceptible people, minor outbreaks stay of order 1 and major ones are of order S. At R0 = 1, where the two
 * meet, they are of order S^(2/3), so that lies between them.
 */
function criticalSize(model: Model): number {
  const { flows, transmission } = model.equations;
  const sources = [...new Set(transmission?.infections.map((flow) => flows[flow].from))];
  const { states } = initialState(model);
  const susceptible = sum(sources.map((state) => (state === undefined ? Infinity : states[state])));
  if (!(susceptible >= 1 && susceptible < Infinity)) return LARGEST_THRESHOLD;
  return Math.min(LARGEST_THRESHOLD, Math.round(exp((2 / 3) * log(susceptible))));
}

function followWave(wave: Wave, infected: number, infections: number, rt: number): void {
  if (wave.hasPassed) return;
  // A fast wave can spend its Rt within the day.
  const dayRt = Math.max(wave.rt, rt);
  if (infections !== 0) wave.highestRt = Math.max(wave.highestRt, dayRt);
  if (dayRt > 1) wave.growth += infections * (1 - 1 / dayRt);
  wave.size += infections;
  wave.peak = Math.max(wave.peak, infected);
  wave.rt = rt;
  // The equations would go on to further waves from a fraction of a person.
  wave.hasPassed = wave.growth >= LEAST_GROWTH && infected < Math.min(1, SPENT * wave.peak);
}

/** One wave for each of some evenly spaced draws, or for the model's own values. */
function firstWaves({ model, request, drawCount, drawValues }: Simulation): Computation<Wave[]> {
  const count = Math.max(1, Math.min(drawCount, MOST_DRAWS));
  const rowOf = (member: number): number[] => [...drawValues(Math.floor((member * drawCount) / count), 1)];
  const parameters = (): Float64Array =>
    drawCount > 0
      ? Float64Array.from(Array.from({ length: count }, (_, member) => rowOf(member)).flat())
      : model.values;
  const series = trajectoryQuantities(model);
  const infected = model.equations.transmission?.infected.map((state) => series[state]) ?? [];
  const quantities = [series[series.length - 1], ...outbreakQuantities(model), ...infected];
  const days = timelineTo({ firstTime: 0, spacing: 1 }, request.days);
  return propagateEnsemble<Wave[]>({ model, count, parameters }, days, {
    stage: "sizing a major outbreak",
    quantities,
    start: () =>
      Array.from({ length: count }, () => ({
        size: 0,
        growth: 0,
        peak: 0,
        rt: 0,
        highestRt: 0,
        hasPassed: false,
      })),
    workAt: () => VALUE_WORK * count * quantities.length,
    visit(waves, _, [rt, infections, ...states]) {
      for (let member = 0; member < count; member++)
        followWave(waves[member], sum(states.map((each) => each[member])), infections[member], rt[member]);
    },
  });
}

/**
 * `isCoarse` says that the steps of the runs raise Rt well above that of the equations.
 * `threshold` is the user's own, if there is one.
 */
export function findTakeOff(
  simulation: Simulation,
  { threshold, isCoarse }: { threshold?: number; isCoarse: boolean },
): Computation<TakeOff> {
  const { model, drawCount } = simulation;
  if (threshold !== undefined) return known({ threshold, isMarginal: false });
  if (!model.equations.transmission || !model.hasReproductionNumber)
    return known({ threshold: criticalSize(model), isMarginal: false });

  function judge(waves: Wave[]): TakeOff {
    // Nothing can take off, however long a chain chance makes. Draws that were not tried might.
    if (!isCoarse && drawCount <= MOST_DRAWS && waves.every(({ highestRt }) => highestRt < 1))
      return { threshold: LARGEST_THRESHOLD, isMarginal: false };
    const grown = waves.filter(({ growth }) => growth >= LEAST_GROWTH);
    const sizes = grown
      .map(({ size, rt, highestRt, hasPassed }) =>
        hasPassed || rt - 1 <= SPENT * (highestRt - 1) ? size : Infinity,
      )
      .sort((first, second) => first - second);
    const typical = sizes[Math.floor((sizes.length - 1) / 2)] ?? Infinity;
    return {
      threshold: Math.min(criticalSize(model), Math.ceil(SHARE_OF_WAVE * typical)),
      isMarginal: grown.length === 0 && waves.some(({ growth }) => growth > 0),
    };
  }

  const compiled = once("compiling", compilingWork(model), () => null);
  return sequence(compiled, () => mapResult(firstWaves(simulation), judge), 0);
}
