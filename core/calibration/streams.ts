/** Keys that keep a calibration's random streams apart from one another, and from its method's. */
export const STREAM = {
  earlyWindow: 101,
  bootstrapData: 102,
  bootstrapFit: 103,
  linearDraws: 104,
  projection: 105,
  derived: 106,
  scenarios: 107,
  bootstrapPrior: 108,
  likelihood: 109,
  followed: 110,
  residuals: 111,
} as const;
