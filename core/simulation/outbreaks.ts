/**
 * What became of the outbreak in each run of a stochastic model. It has taken off once its new infections reach a
 * threshold. It has died out if nobody is infected and they have not.
 */

import type { Model } from "../models/types.ts";
import { BandLayout } from "../predictive/bands.ts";
import type { Quantity } from "../solver/index.ts";

const Phase = { neverInfected: 0, infected: 1, clear: 2 } as const;

export interface TakeOff {
  /** The new infections from which an outbreak has taken off. */
  threshold: number;
  /** Rt is above 1 for a time, but the differential equations give no wave to set the threshold by. */
  isMarginal: boolean;
}

export interface Outbreaks extends TakeOff {
  /** By run: its new infections so far, and its `Phase`. */
  sizes: Float64Array;
  phases: Uint8Array;
  /** By time: the runs with nobody infected, and those of them that have not taken off. */
  noneInfected: Float64Array;
  diedOut: Float64Array;
  /** The quantiles of `sizes`, [time][level]. */
  bands: Float64Array;
  /** How often infection came back to a run that was clear of it. */
  returns: number;
}

/** The new infections. Nothing where the model's flows do not tell them. */
export function outbreakQuantities({ equations: { transmission } }: Model): Quantity[] {
  return transmission ? [{ flows: transmission.infections }] : [];
}

export function startOutbreaks(takeOff: TakeOff, runs: number, times: number, levels: number): Outbreaks {
  return {
    ...takeOff,
    sizes: new Float64Array(runs),
    phases: new Uint8Array(runs),
    noneInfected: new Float64Array(times),
    diedOut: new Float64Array(times),
    bands: new Float64Array(times * levels),
    returns: 0,
  };
}

/** `infected` is [infected state][run]. `infections`, those since the time before, are written over. */
export function followOutbreaks(
  outbreaks: Outbreaks,
  position: number,
  { infected, infections }: { infected: Float64Array[]; infections: Float64Array },
  levels: readonly number[],
): void {
  const { threshold, sizes, phases, noneInfected, diedOut } = outbreaks;
  for (let run = 0; run < infections.length; run++) {
    let isInfected = false;
    for (let state = 0; state < infected.length && !isInfected; state++)
      isInfected = infected[state][run] > 0;
    sizes[run] += infections[run];
    if (isInfected || infections[run] > 0) {
      if (phases[run] === Phase.clear) outbreaks.returns++;
      phases[run] = Phase.infected;
    }
    if (isInfected) continue;
    if (phases[run] === Phase.infected) phases[run] = Phase.clear;
    noneInfected[position]++;
    if (sizes[run] < threshold) diedOut[position]++;
  }
  infections.set(sizes);
  new BandLayout(1, levels).record(outbreaks.bands, position, 0, infections);
}

/** The sizes of the runs that have nobody infected. */
export function endedSizes({ sizes, phases }: Outbreaks): Float64Array {
  return sizes.filter((_, run) => phases[run] !== Phase.infected);
}

export function countNeverInfected({ phases }: Outbreaks): number {
  return phases.filter((phase) => phase === Phase.neverInfected).length;
}

/** The runs of each outcome at the end. `stillGoing` are those with someone infected: the undecided, and some that took off. */
export function countOutcomes({
  threshold,
  sizes,
  noneInfected,
  diedOut: byTime,
}: Outbreaks): Record<"runs" | "diedOut" | "tookOff" | "undecided" | "stillGoing", number> {
  const runs = sizes.length;
  const diedOut = byTime[byTime.length - 1];
  const tookOff = sizes.filter((size) => size >= threshold).length;
  const stillGoing = runs - noneInfected[noneInfected.length - 1];
  return { runs, diedOut, tookOff, undecided: runs - diedOut - tookOff, stillGoing };
}
