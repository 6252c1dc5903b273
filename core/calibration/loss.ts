/** A loss as one term for each series: weighted squares, or a likelihood. */

import { InputError } from "../base/errors.ts";
import { quote } from "../base/names.ts";
import { maximum, sum, variance } from "../math/summary.ts";
import { FAMILIES } from "../observation/families/index.ts";
import type { Family } from "../observation/family.ts";
import type { Range } from "../parameters/space.ts";
import { positionOf } from "../process/timeline.ts";
import { noiseSources } from "./noise-names.ts";
import { bySeries } from "./observations.ts";
import { noiseRange } from "./ranges.ts";
import { isLikelihood, type LikelihoodSettings, type SquaresSettings } from "./settings.ts";
import type { Setup } from "./setup.ts";
import type { Target } from "./targets.ts";

interface TermBase {
  target: Target;
  /** Where its observations begin in a row of all. */
  offset: number;
}

/** weight × the sum of (scale × error)², where the errors are differenced first if they add up over time. */
export interface SquaresTerm extends TermBase {
  family?: undefined;
  weight: number;
  scales: Float64Array;
  differenced: boolean;
}

export interface LikelihoodTerm extends TermBase {
  family: Family;
  /** The sd or size: as given, or the range in which it is fitted. */
  noise: number | Range;
}

export type Term = SquaresTerm | LikelihoodTerm;

const SIZES = { lower: 0.05, upper: 1e5, start: 10 };
/** The range of an unknown sd, as shares of the largest observation. */
const SD_SHARES = { lower: 1e-6, upper: 2, start: 0.1 };

/** The range of an unknown sd, for errors in values whose largest size is `largest`. */
export function sdRange(series: string, largest: number): Range {
  const size = largest || 1;
  const { lower, upper, start } = SD_SHARES;
  return { name: `sd.${series}`, lower: lower * size, upper: upper * size, start: start * size, isLog: true };
}

/** Replaces errors, from `offset` on, by ones that the loss takes to be independent and equally spread. */
export function whiten({ scales, differenced }: SquaresTerm, row: Float64Array, offset: number): void {
  let previous = 0;
  for (let at = 0; at < scales.length; at++) {
    const error = row[offset + at];
    row[offset + at] = scales[at] * (error - previous);
    if (differenced) previous = error;
  }
}

/** The errors of a running total add up like a random walk, so each difference has the variance of its steps. */
function randomWalkScales({ series, times, source }: Target): Float64Array {
  const first = positionOf(series, times[0]);
  const opening = series.kind === "total" ? first - source.findIndex((total) => !Number.isNaN(total)) + 1 : 1;
  return times.map((time, at) => 1 / Math.sqrt(at === 0 ? opening : (time - times[at - 1]) / series.spacing));
}

function pointScales(settings: SquaresSettings, target: Target, origin: number): Float64Array {
  if (settings.name === "generalised-least-squares") return randomWalkScales(target);
  const byTime = settings.name === "squares" && settings.timeWeighted;
  return target.times.map((time) => (byTime ? Math.sqrt(time - origin) : 1));
}

function flatSeries(name: string, fault: string): InputError {
  const message = `${quote(name)} ${fault} in the training window, so the loss cannot be scaled by it. Leave the series out, or use squares with weights of your own.`;
  return new InputError("flat-series", message, { field: "loss" });
}

function seriesWeights({ weights, name }: SquaresSettings, { input }: Setup, targets: Target[]): number[] {
  const names = targets.map(({ series }) => series.name);
  if (weights === "inverse-variance") {
    const variances = targets.map(({ series, source, values }) => {
      const seen = input.leakFuture ? source.subarray(series.firstFitted).filter(Number.isFinite) : values;
      const spread = variance(seen);
      if (!(spread > 0)) throw flatSeries(series.name, "does not vary");
      return spread;
    });
    return variances.map((each) => variances[0] / each);
  }
  const given = bySeries(weights ?? {}, names, "loss.weights");
  const named = given.filter((weight) => weight !== undefined);
  // The relative discrepancy is a weighted mean, so the series not named share what is left of 1.
  const rest = Math.max(0, 1 - sum(named)) / (names.length - named.length);
  const all = given.map((weight) => weight ?? (name === "relative-discrepancy" ? rest : 1));
  if (all.some((weight) => weight > 0)) return all;
  throw new InputError("invalid-input", "loss.weights are all 0. Give at least one series a weight.", {
    field: "loss.weights",
  });
}

function divisor(settings: SquaresSettings, { series, values }: Target): number {
  if (settings.name !== "relative-discrepancy")
    return "mean" in settings && settings.mean ? values.length : 1;
  const squaredNorm = sum(values.map((value) => value * value));
  if (squaredNorm === 0) throw flatSeries(series.name, "is all zeros");
  return squaredNorm;
}

/** Each series' sd or size: as the loss or `parameters` gives it, or else the range in which it is fitted. */
function dispersions(settings: LikelihoodSettings, setup: Setup, targets: Target[]): (number | Range)[] {
  const given = settings.name === "gaussian" ? settings.sd : settings.name === "poisson" ? 1 : settings.size;
  const names = targets.map(({ series }) => series.name);
  const held = typeof given === "object" ? bySeries(given, names, "loss") : names.map(() => given);
  const isSd = settings.name === "gaussian";
  const sources = noiseSources(setup, isSd ? "sd" : "size");
  return targets.map(({ values }, index) => {
    const usual = isSd ? sdRange(names[index], maximum(values.map(Math.abs))) : SIZES;
    return held[index] ?? noiseRange(sources[index], usual);
  });
}

/** Each fitted sd or size, once, with the positions of the terms that have it. */
export function fittedNoises(terms: readonly Term[]): { range: Range; users: number[] }[] {
  const noises = new Map<string, { range: Range; users: number[] }>();
  for (const [at, term] of terms.entries()) {
    if (!term.family || typeof term.noise === "number") continue;
    const { name } = term.noise;
    noises.set(name, { range: term.noise, users: [...(noises.get(name)?.users ?? []), at] });
  }
  return [...noises.values()];
}

export function lossTerms(setup: Setup, targets: Target[]): Term[] {
  const settings = setup.loss;
  const offsets = targets.map((_, index) => sum(targets.slice(0, index).map(({ times }) => times.length)));
  if (isLikelihood(settings)) {
    const family = FAMILIES[settings.name];
    const noises = dispersions(settings, setup, targets);
    return targets.map((target, index) => ({ target, offset: offsets[index], family, noise: noises[index] }));
  }
  const weights = seriesWeights(settings, setup, targets);
  return targets.map((target, index) => ({
    target,
    offset: offsets[index],
    weight: weights[index] / divisor(settings, target),
    scales: pointScales(settings, target, setup.origin),
    differenced: settings.name === "generalised-least-squares",
  }));
}

/** How many of a term's observations count towards the loss. */
export function countOf(term: Term): number {
  if (term.family) return term.target.times.length;
  return term.weight > 0 ? term.scales.reduce((count, scale) => count + Number(scale > 0), 0) : 0;
}
