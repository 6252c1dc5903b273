/** Derived quantities at the estimate, and at each draw of the parameters. */

import { clamp } from "../../math/elementary.ts";
import { Random } from "../../math/random.ts";
import { compileDerived } from "../../models/derived.ts";
import { known, mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import type { Calibration, Fitted } from "../stages.ts";
import { STREAM } from "../streams.ts";
import { inChunks, WORK_PER_PRODUCT } from "./chunks.ts";
import { HALF_WIDTH } from "./information.ts";

export interface DerivedValues {
  names: string[];
  estimate: number[];
  /** For each, its value at every draw. Empty where the fit has no uncertainty. */
  columns: Float64Array[];
}

/** Only a fit whose uncertainty is "fisher" needs its information. */
type Found = Fitted & Partial<Pick<Calibration, "information">>;

/** After an optimiser the draws are from the normal approximation. So many place a 2.5% point within 0.05 sd. */
const NORMAL_DRAWS = 4000;
const BATCH = 100;

/** A batch of points: of the draws, or else normal ones in mirrored pairs, as wide as the parameters' intervals. */
function batchOf(
  { uncertainty, objective, information, fit }: Found,
  batch: number,
): { points: Float64Array; width: number } {
  if (typeof uncertainty === "object") {
    const { rows, width } = uncertainty;
    return { points: rows.subarray(batch * BATCH * width, (batch + 1) * BATCH * width), width };
  }
  const { modelCount: width, space, problem } = objective;
  const { directions, reach } = information as Calibration["information"];
  const random = new Random(problem.seed, STREAM.derived, batch);
  const points = new Float64Array(BATCH * width);
  for (let pair = 0; pair < BATCH; pair += 2) {
    const normals = Array.from({ length: width }, () => (random.normal() * reach) / HALF_WIDTH);
    for (let at = 0; at < width; at++) {
      const move = normals.reduce(
        (total, normal, which) => total + normal * directions[which * width + at],
        0,
      );
      points[pair * width + at] = clamp(fit.outcome.point[at] + move, space.lower[at], space.upper[at]);
      points[(pair + 1) * width + at] = clamp(fit.outcome.point[at] - move, space.lower[at], space.upper[at]);
    }
  }
  return { points, width };
}

export function deriveQuantities(
  calibration: Found,
  expressions?: Record<string, string>,
): Computation<DerivedValues | null> {
  const { objective, fit, uncertainty } = calibration;
  const { model, parameterRows, modelCount } = objective;
  const { names, evaluate, work } = compileDerived(model, expressions);
  if (names.length === 0) return known(null);
  const normalDraws = uncertainty && modelCount > 0 ? NORMAL_DRAWS : 0;
  const count = typeof uncertainty === "object" ? uncertainty.rows.length / uncertainty.width : normalDraws;
  const workEach = work + 0.1 * modelCount + WORK_PER_PRODUCT * modelCount * modelCount;
  const batches = inChunks(Math.ceil(count / BATCH), BATCH * workEach, (indices) =>
    indices.map((batch) => {
      const { points, width } = batchOf(calibration, batch);
      const values: number[] = [];
      for (let from = 0; from < points.length; from += width)
        values.push(...evaluate(parameterRows(points.subarray(from), 1, 0)));
      return new Float64Array(values);
    }),
  );
  return mapResult(batches, (found) => ({
    names,
    estimate: evaluate(parameterRows(fit.outcome.point, 1, 0)),
    columns: names.map((_, at) =>
      new Float64Array(count).map(
        (_, draw) => found[Math.floor(draw / BATCH)][(draw % BATCH) * names.length + at],
      ),
    ),
  }));
}
