/** Tests of whether a fit's residuals look like independent normal noise. */

import { gammaTail } from "./special.ts";
import { mean } from "./summary.ts";

export interface TestResult {
  statistic: number;
  /** The chance of a statistic this large if the null hypothesis holds. */
  pValue: number;
}

export interface NormalityResult extends TestResult {
  skewness: number;
  /** 3 for a normal distribution. */
  kurtosis: number;
}

/** The values less their mean, over their own sd; undefined when they do not vary. */
function standardise(values: ArrayLike<number>): Float64Array | undefined {
  const centre = mean(values);
  const centred = Float64Array.from(values, (value) => value - centre);
  const sd = Math.sqrt(mean(centred.map((value) => value * value)));
  // Equal values differ from their computed mean by rounding alone.
  const varies = sd > values.length * Number.EPSILON * Math.abs(centre) && sd < Infinity;
  return varies ? centred.map((value) => value / sd) : undefined;
}

function chiSquaredTest(statistic: number, degrees: number): TestResult {
  return { statistic, pValue: gammaTail(degrees / 2, statistic / 2) };
}

/**
 * Ljung and Box's (1978) test that the first `lags` autocorrelations are zero.
 * Undefined when the values do not vary, or are no more than the lags.
 */
export function ljungBox(values: ArrayLike<number>, lags: number): TestResult | undefined {
  const count = values.length;
  const standard = standardise(values);
  if (!standard || lags < 1 || count <= lags) return undefined;
  let total = 0;
  for (let lag = 1; lag <= lags; lag++) {
    let products = 0;
    for (let index = lag; index < count; index++) products += standard[index] * standard[index - lag];
    const autocorrelation = products / count;
    total += (autocorrelation * autocorrelation) / (count - lag);
  }
  return chiSquaredTest(count * (count + 2) * total, lags);
}

/** Jarque and Bera's (1980) test of normality. Undefined when the values do not vary. */
export function jarqueBera(values: ArrayLike<number>): NormalityResult | undefined {
  const standard = standardise(values);
  if (!standard) return undefined;
  const skewness = mean(standard.map((value) => value * value * value));
  const kurtosis = mean(standard.map((value) => value * value * value * value));
  const excess = kurtosis - 3;
  const statistic = (values.length / 6) * (skewness * skewness + (excess * excess) / 4);
  return { ...chiSquaredTest(statistic, 2), skewness, kurtosis };
}
