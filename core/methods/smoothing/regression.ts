/**
 * Gaussian-process regression with a stationary kernel plus a linear one. The linear kernel is an intercept and
 * a slope with normal priors, so it is integrated out here (Rasmussen and Williams 2006, section 2.7), and a
 * solver only has to deal with K, the stationary kernel plus the noise.
 */

import { log } from "../../math/elementary.ts";
import { LOG_ROOT_TWO_PI } from "../../math/special.ts";

export interface Regression {
  /** Scaled; NaN is a gap. */
  values: Float64Array;
  /** Each value's noise variance, as a multiple of `noiseVariance`. */
  noiseShape: Float64Array;
  spacing: number;
  firstTime: number;
}

export interface Covariance {
  signalVariance: number;
  lengthScale: number;
  noiseVariance: number;
}

/** The products a' K⁻¹ b among the values, a column of ones and the times. */
export interface Products {
  count: number;
  logDeterminant: number;
  valueValue: number;
  valueOne: number;
  valueTime: number;
  oneOne: number;
  oneTime: number;
  timeTime: number;
}

/** The stationary process's mean at every step given each of the three columns, and its variance. */
export interface Conditionals {
  products: Products;
  value: Float64Array;
  one: Float64Array;
  time: Float64Array;
  variance: Float64Array;
}

export interface Solver {
  products(regression: Regression, covariance: Covariance): Products;
  conditionals(regression: Regression, covariance: Covariance): Conditionals;
  productsWork(points: number): number;
  conditionalsWork(points: number): number;
}

/** Without `givenIntercept`, the intercept's variance is its best value, which has a closed form. */
export function marginalLikelihood(
  products: Products,
  slopeVariance: number,
  givenIntercept?: number,
): { logLikelihood: number; interceptVariance: number } {
  const slopeFactor = 1 + slopeVariance * products.timeTime;
  const slopeShare = slopeVariance / slopeFactor;
  const oneOne = products.oneOne - slopeShare * products.oneTime * products.oneTime;
  const valueOne = products.valueOne - slopeShare * products.valueTime * products.oneTime;
  const interceptVariance = givenIntercept ?? Math.max(0, (valueOne * valueOne - oneOne) / (oneOne * oneOne));
  const interceptFactor = 1 + interceptVariance * oneOne;
  const squares =
    products.valueValue -
    slopeShare * products.valueTime * products.valueTime -
    (interceptVariance / interceptFactor) * valueOne * valueOne;
  const logDeterminant = products.logDeterminant + log(slopeFactor * interceptFactor);
  return {
    logLikelihood: -(squares + logDeterminant) / 2 - products.count * LOG_ROOT_TWO_PI,
    interceptVariance,
  };
}

/** The posterior mean and sd of the whole curve, without the noise. */
export function posteriorCurve(
  { spacing, firstTime }: Regression,
  { products, value, one, time, variance }: Conditionals,
  interceptVariance: number,
  slopeVariance: number,
): { mean: Float64Array; sd: Float64Array } {
  // The line's posterior covariance, in a form that allows either prior variance to be zero.
  const interceptFactor = 1 + interceptVariance * products.oneOne;
  const slopeFactor = 1 + slopeVariance * products.timeTime;
  const coupling = interceptVariance * slopeVariance * products.oneTime;
  const determinant = interceptFactor * slopeFactor - coupling * products.oneTime;
  const ofIntercept = (interceptVariance * slopeFactor) / determinant;
  const ofSlope = (slopeVariance * interceptFactor) / determinant;
  const ofBoth = -coupling / determinant;
  const intercept = ofIntercept * products.valueOne + ofBoth * products.valueTime;
  const slope = ofBoth * products.valueOne + ofSlope * products.valueTime;

  const mean = new Float64Array(value.length);
  const sd = new Float64Array(value.length);
  for (let index = 0; index < value.length; index++) {
    const oneLeft = 1 - one[index];
    const timeLeft = firstTime + index * spacing - time[index];
    mean[index] = value[index] + intercept * oneLeft + slope * timeLeft;
    const ofLine = oneLeft * (ofIntercept * oneLeft + 2 * ofBoth * timeLeft) + ofSlope * timeLeft * timeLeft;
    sd[index] = Math.sqrt(Math.max(0, variance[index] + ofLine));
  }
  return { mean, sd };
}
