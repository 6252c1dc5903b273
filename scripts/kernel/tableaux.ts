/**
 * The Runge-Kutta methods as weights on a row's slopes: the classical one, and the Dormand-Prince 5(4) pair with
 * its interpolant (Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I, II.5 and II.6).
 */

import type { ROW } from "../../core/solver/layout.ts";

/** A stage evaluates the rates at value + step × Σ weight × slope, and they become the slope after those. */
export const STAGES = {
  first: [],
  dormandPrince2: [1 / 5],
  dormandPrince3: [3 / 40, 9 / 40],
  dormandPrince4: [44 / 45, -56 / 15, 32 / 9],
  dormandPrince5: [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  dormandPrince6: [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  dormandPrince7: [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
  classical2: [1 / 2],
  classical3: [0, 1 / 2],
} satisfies Record<string, number[]>;

/** The classical method's last stage goes straight on to advance the states. */
export const CLASSICAL_END = { stage: [0, 0, 1], step: [1 / 6, 1 / 3, 1 / 3, 1 / 6] };

/** Stores step × Σ weight × slope in one of a row's slots; into `value`, it is added. */
export type Sums = Partial<Record<keyof typeof ROW, number[]>>;

export const SUMS: Record<string, Sums> = {
  advanceClassically: { value: CLASSICAL_END.step },
  sumChangeAndError: {
    change: STAGES.dormandPrince7,
    error: [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40],
  },
  sumBulge: {
    bulge: [
      -12715105075 / 11282082432,
      0,
      87487479700 / 32700410799,
      -10690763975 / 1880347072,
      701980252875 / 199316789632,
      -1453857185 / 822651844,
      69997945 / 29380423,
    ],
  },
};
