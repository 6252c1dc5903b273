/**
 * A Matérn 3/2 process is Markov in its level and slope (Hartikainen and Särkkä 2010), so a Kalman filter
 * solves the regression exactly, in time linear in its length. The slope is per length scale / √3, which gives
 * both coordinates the same stationary variance.
 */

import { exp, log } from "../../math/elementary.ts";
import { gammaCdf } from "../../math/special.ts";
import type { Conditionals, Covariance, Products, Regression, Solver } from "./regression.ts";

/** One step's transition matrix [[keep, gain], [-gain, persist]] and the covariance of its noise. */
function transition({ signalVariance, lengthScale }: Covariance, spacing: number) {
  const distance = (Math.sqrt(3) * spacing) / lengthScale;
  const decay = exp(-distance);
  // 1 - e^-2u (1 + 2u + 2u²), without the cancellation at long length scales.
  const levelShare = gammaCdf(3, 2 * distance);
  return {
    keep: decay * (1 + distance),
    gain: decay * distance,
    persist: decay * (1 - distance),
    levelNoise: signalVariance * levelShare,
    crossNoise: signalVariance * 2 * distance * distance * decay * decay,
    slopeNoise: signalVariance * (levelShare + 4 * distance * decay * decay),
  };
}

/** What the backward pass needs from each step: its offsets in a row of the trace. */
const LEVEL_VARIANCE = 0;
const CROSS_VARIANCE = 1;
const PRECISION = 2;
const LEVEL_GAIN = 3;
const SLOPE_GAIN = 4;
/** Three each, for the values, the ones and the times. */
const LEVELS = 5;
const ERRORS = 8;
const TRACE_ROW = 11;

/** Variances are multiplied until they near this, to save a logarithm per point. */
const LARGEST_PRODUCT = 1e200;

/** Filters the three columns at once: they share their gains. Scalars, not arrays, make it twice as fast. */
function filter(regression: Regression, covariance: Covariance, trace?: Float64Array): Products {
  const { values, noiseShape, spacing, firstTime } = regression;
  const { keep, gain, persist, levelNoise, crossNoise, slopeNoise } = transition(covariance, spacing);
  const { signalVariance, noiseVariance } = covariance;
  let levelVariance = signalVariance;
  let crossVariance = 0;
  let slopeVariance = signalVariance;
  let valueLevel = 0;
  let valueSlope = 0;
  let oneLevel = 0;
  let oneSlope = 0;
  let timeLevel = 0;
  let timeSlope = 0;
  let valueValue = 0;
  let valueOne = 0;
  let valueTime = 0;
  let oneOne = 0;
  let oneTime = 0;
  let timeTime = 0;
  let count = 0;
  let logDeterminant = 0;
  let determinant = 1;

  for (let index = 0; index < values.length; index++) {
    // A gap is an observation of no precision.
    const present = !Number.isNaN(values[index]);
    const noise = noiseVariance * noiseShape[index];
    const precision = present ? 1 / (levelVariance + noise) : 0;
    const levelGain = levelVariance * precision;
    const slopeGain = crossVariance * precision;
    const valueError = present ? values[index] - valueLevel : 0;
    const oneError = 1 - oneLevel;
    const timeError = firstTime + index * spacing - timeLevel;
    if (present) {
      count++;
      determinant *= levelVariance + noise;
      slopeVariance -= slopeGain * crossVariance;
      levelVariance = levelGain * noise;
      crossVariance = slopeGain * noise;
    }
    if (determinant > LARGEST_PRODUCT || determinant < 1 / LARGEST_PRODUCT) {
      logDeterminant += log(determinant);
      determinant = 1;
    }
    valueValue += valueError * precision * valueError;
    valueOne += valueError * precision * oneError;
    valueTime += valueError * precision * timeError;
    oneOne += oneError * precision * oneError;
    oneTime += oneError * precision * timeError;
    timeTime += timeError * precision * timeError;

    const value = valueLevel + levelGain * valueError;
    const one = oneLevel + levelGain * oneError;
    const time = timeLevel + levelGain * timeError;
    valueSlope += slopeGain * valueError;
    oneSlope += slopeGain * oneError;
    timeSlope += slopeGain * timeError;
    trace?.set(
      [
        levelVariance,
        crossVariance,
        precision,
        levelGain,
        slopeGain,
        value,
        one,
        time,
        valueError,
        oneError,
        timeError,
      ],
      index * TRACE_ROW,
    );

    valueLevel = keep * value + gain * valueSlope;
    valueSlope = persist * valueSlope - gain * value;
    oneLevel = keep * one + gain * oneSlope;
    oneSlope = persist * oneSlope - gain * one;
    timeLevel = keep * time + gain * timeSlope;
    timeSlope = persist * timeSlope - gain * time;
    const topLeft = keep * levelVariance + gain * crossVariance;
    const topRight = keep * crossVariance + gain * slopeVariance;
    const bottomLeft = persist * crossVariance - gain * levelVariance;
    const bottomRight = persist * slopeVariance - gain * crossVariance;
    levelVariance = keep * topLeft + gain * topRight + levelNoise;
    crossVariance = persist * topRight - gain * topLeft + crossNoise;
    slopeVariance = persist * bottomRight - gain * bottomLeft + slopeNoise;
  }
  logDeterminant += log(determinant);
  return { count, logDeterminant, valueValue, valueOne, valueTime, oneOne, oneTime, timeTime };
}

type Transition = ReturnType<typeof transition>;

/** The modified Bryson-Frazier smoother, which inverts nothing: each filtered level is corrected by the future. */
function smoothLevels(
  trace: Float64Array,
  { keep, gain, persist }: Transition,
  column: number,
): Float64Array {
  const levels = new Float64Array(trace.length / TRACE_ROW);
  let onLevel = 0;
  let onSlope = 0;
  for (let index = levels.length - 1; index >= 0; index--) {
    const row = index * TRACE_ROW;
    levels[index] =
      trace[row + LEVELS + column] +
      trace[row + LEVEL_VARIANCE] * onLevel +
      trace[row + CROSS_VARIANCE] * onSlope;
    const updated =
      trace[row + PRECISION] * trace[row + ERRORS + column] +
      (1 - trace[row + LEVEL_GAIN]) * onLevel -
      trace[row + SLOPE_GAIN] * onSlope;
    onLevel = keep * updated - gain * onSlope;
    onSlope = gain * updated + persist * onSlope;
  }
  return levels;
}

/** The same smoother's variances, from the information that the future holds on level and slope. */
function smoothVariances(trace: Float64Array, { keep, gain, persist }: Transition): Float64Array {
  const variances = new Float64Array(trace.length / TRACE_ROW);
  let onLevel = 0;
  let onBoth = 0;
  let onSlope = 0;
  for (let index = variances.length - 1; index >= 0; index--) {
    const row = index * TRACE_ROW;
    const level = trace[row + LEVEL_VARIANCE];
    const cross = trace[row + CROSS_VARIANCE];
    variances[index] = level - level * (level * onLevel + 2 * cross * onBoth) - cross * cross * onSlope;
    const kept = 1 - trace[row + LEVEL_GAIN];
    const slopeGain = trace[row + SLOPE_GAIN];
    const both = kept * onBoth - slopeGain * onSlope;
    const updated = trace[row + PRECISION] + kept * (kept * onLevel - slopeGain * onBoth) - slopeGain * both;
    onLevel = keep * (keep * updated - gain * both) - gain * (keep * both - gain * onSlope);
    onBoth = gain * (keep * updated - gain * both) + persist * (keep * both - gain * onSlope);
    onSlope = gain * (gain * updated + persist * both) + persist * (gain * both + persist * onSlope);
  }
  return variances;
}

function conditionals(regression: Regression, covariance: Covariance): Conditionals {
  const trace = new Float64Array(regression.values.length * TRACE_ROW);
  const products = filter(regression, covariance, trace);
  const step = transition(covariance, regression.spacing);
  const [value, one, time] = [0, 1, 2].map((column) => smoothLevels(trace, step, column));
  return { products, value, one, time, variance: smoothVariances(trace, step) };
}

export const maternStateSpace: Solver = {
  products: filter,
  conditionals,
  productsWork: (points) => 1 + 0.02 * points,
  conditionalsWork: (points) => 10 + 0.15 * points,
};
