/** Written by `npm run train`. Each pair is a term's coefficient one week and four weeks ahead. */

import type { Coefficients } from "./regression.ts";

export const COEFFICIENTS: Coefficients = {
  centre: {
    constant: [-0.025, -0.166],
    growth: [1.04, 2.908],
    fastGrowth: [-0.373, -0.978],
    amplitude: [0.124, 0.676],
    height: [-0.176, -0.809],
    growthAtHeight: [-0.073, -1.279],
    youngClimb: [-0.068, -0.477],
    seasonalChange: [0.103, 0.235],
    seasonalGap: [0.001, 0.158],
    sparseSeasonalGap: [0.076, 0.107],
    tilt: [0.338, 0.768],
    acceleration: [0.415, 0.897],
  },
  spread: {
    constant: [0.279, 0.152],
    fewCases: [1.323, 0.929],
    surprise: [0.817, 0.426],
    shortHistory: [0.11, 0.228],
  },
  neighbours: { growthGap: [1.06, 2.57], sharedExcess: [1.013, 2.461] },
};
