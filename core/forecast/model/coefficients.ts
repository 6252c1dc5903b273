/** Written by `npm run train`. Each pair is a term's coefficient one week and four weeks ahead. */

import type { Coefficients } from "./regression.ts";

export const COEFFICIENTS: Coefficients = {
  centre: {
    constant: [-0.031, -0.15],
    growth: [1.017, 2.884],
    fastGrowth: [-0.324, -0.839],
    amplitude: [0.13, 0.659],
    height: [-0.168, -0.807],
    growthAtHeight: [-0.101, -1.365],
    youngClimb: [-0.084, -0.524],
    seasonalChange: [0.105, 0.234],
    seasonalGap: [0.003, 0.157],
    sparseSeasonalGap: [0.074, 0.11],
    tilt: [0.329, 0.768],
    acceleration: [0.41, 0.829],
  },
  spread: {
    constant: [0.28, 0.146],
    fewCases: [1.369, 0.912],
    surprise: [0.821, 0.428],
    shortHistory: [0.108, 0.239],
  },
  neighbours: { growthGap: [1.051, 2.572], sharedExcess: [1.044, 2.455] },
};
