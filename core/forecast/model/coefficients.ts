/** Written by `npm run train`. Each pair is a term's coefficient one week and four weeks ahead. */

import type { Coefficients } from "./regression.ts";

export const COEFFICIENTS: Coefficients = {
  centre: {
    constant: [-0.043, -0.201],
    growth: [0.993, 2.985],
    fastGrowth: [-0.382, -1.227],
    amplitude: [0.121, 0.633],
    height: [-0.152, -0.758],
    growthAtHeight: [-0.017, -1.165],
    seasonalChange: [0.101, 0.229],
    seasonalGap: [0, 0.143],
    sparseSeasonalGap: [0.078, 0.119],
    tilt: [0.35, 0.843],
    acceleration: [0.403, 0.801],
  },
  spread: {
    constant: [0.28, 0.167],
    fewCases: [1.379, 0.867],
    surprise: [0.806, 0.39],
    shortHistory: [0.121, 0.226],
  },
  neighbours: { growthGap: [1.059, 2.638], sharedExcess: [1.157, 2.888] },
};
