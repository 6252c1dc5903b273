/** How an observation scatters about the model's value: to weigh particles, and to draw forecasts. */

import { InputError } from "../base/errors.ts";
import type { ObservedSeries } from "../calibration/types.ts";
import { drawNegativeBinomial, drawPoisson } from "../math/draws.ts";
import { log, square } from "../math/elementary.ts";
import type { Random } from "../math/random.ts";
import { type Reporting, SILENT_WEEKDAY, weekdayFactor } from "./reporting.ts";
import type { GaussianSettings, LikelihoodSettings } from "./settings.ts";

/** One series at one time. */
export interface Occasion {
  settings: LikelihoodSettings;
  series: ObservedSeries;
  reporting: Reporting;
  time: number;
  person: number;
}

/** Judges the model's values against one observation. */
export interface Judge {
  /** The observation's distance above a value, in sds. */
  residual(value: number): number;
  /** Up to a constant. `residual` is that of the same value. */
  logLikelihood(value: number, residual: number): number;
}

/** Student's t with few degrees of freedom: a backlog or a missed day pulls on the cloud only gently. */
const DEGREES = 4;
/** A mean of exactly zero would make any count impossible. */
const LEAST_MEAN = 1e-3;

export function checkLikelihood(settings: LikelihoodSettings): void {
  if (settings.name !== "gaussian" || settings.sd || settings.relativeSd) return;
  const message = "The gaussian likelihood needs the size of its errors. Give it sd, relativeSd or both.";
  throw new InputError("invalid-input", message, { field: "likelihood" });
}

/** A relative sd alone would make an observed zero exact, so it is taken of one person at least. */
function gaussianSd(
  { sd = 0, relativeSd = 0, early }: GaussianSettings,
  level: number,
  { time, person }: Occasion,
): number {
  const share = early && time < early.days ? early.relativeSd : relativeSd;
  return Math.sqrt(square(sd) + square(share * Math.max(level, person)));
}

/** What turns the model's value into an expected count, and the negative binomial's size about that. */
function countLaw({ settings, series, reporting, time, person }: Occasion): { scale: number; size: number } {
  if (settings.name === "poisson") return { scale: 1 / person, size: Infinity };
  if (settings.name === "negative-binomial" && settings.size)
    return { scale: 1 / person, size: settings.size };
  const factor = weekdayFactor(reporting, (time - series.firstTime) / series.spacing);
  return { scale: factor / person, size: 1 / square(reporting.noise) };
}

/** Anscombe's transform, under which a negative binomial count has a variance of about 1. */
function stabilise(count: number, size: number): number {
  if (size === Infinity) return 2 * Math.sqrt(count + 3 / 8);
  const share = (count + 3 / 8) / size;
  return 2 * Math.sqrt(size) * log(Math.sqrt(share) + Math.sqrt(share + 1));
}

/**
 * Counts are skewed, so a typical one lies below their mean: by about a quarter of their squared noise, and by a
 * quarter of a count for Poisson noise. A filter that centred errors on the mean would run low by as much.
 */
function typicalCount(mean: number, size: number): number {
  return (mean * (1 - 1 / (4 * mean + 2))) / (1 + 1 / (4 * size));
}

/** A zero on a weekday without reports says nothing, and has no judge. */
export function judgeOf(occasion: Occasion, observed: number): Judge | undefined {
  const { settings, person } = occasion;
  if (settings.name === "gaussian") {
    const precision = 1 / gaussianSd(settings, observed, occasion);
    return {
      residual: (value) => (observed - value) * precision,
      logLikelihood: (_, residual) => (-residual * residual) / 2,
    };
  }
  const { scale, size } = countLaw(occasion);
  if (observed === 0 && scale * person < SILENT_WEEKDAY) return undefined;
  const count = observed / person;
  const target = stabilise(count, size);
  const residual = (value: number): number =>
    target - stabilise(typicalCount(Math.max(value * scale, 0), size), size);
  if (settings.name === "robust") {
    return {
      residual,
      logLikelihood: (_, error) => (-(DEGREES + 1) / 2) * log(1 + (error * error) / DEGREES),
    };
  }
  return {
    residual,
    logLikelihood(value) {
      const mean = Math.max(value * scale, LEAST_MEAN);
      return count * log(mean) - (size === Infinity ? mean : (count + size) * log(mean + size));
    },
  };
}

/** Draws what would be reported, given the model's new count or level. */
export function reporterOf(occasion: Occasion): (random: Random, value: number) => number {
  const { settings, series, person } = occasion;
  // Errors in a running total say nothing of one step's count, so that has the noise that was learnt.
  if (settings.name === "gaussian" && series.kind !== "total") {
    return (random, value) => Math.max(0, value + gaussianSd(settings, value, occasion) * random.normal());
  }
  const { scale, size } = countLaw(occasion);
  return (random, value) =>
    person *
    (size === Infinity
      ? drawPoisson(random, value * scale)
      : drawNegativeBinomial(random, value * scale, size));
}
