/** Quantiles of each output over the draws, with observation noise if there is any. */

import { InputError } from "../base/errors.ts";
import { Random } from "../math/random.ts";
import { DRAW_WORK } from "../observation/family.ts";
import { addNoise } from "../observation/noise.ts";
import { BandLayout, quantilesWork } from "../predictive/bands.ts";
import { propagateEnsemble } from "../process/propagate.ts";
import { failureError, outputQuantities } from "../solver/index.ts";
import { isUnsolved } from "../solver/types.ts";
import type { Computation } from "../steps/computation.ts";
import type { Simulation } from "./request.ts";
import { STREAMS } from "./streams.ts";
import { newTable, type Table, VALUE_WORK } from "./table.ts";

export interface Bands {
  /** In a `BandLayout` of the outputs; NaN where some draw's value is undefined. */
  quantiles: Table;
  /** Each draw's sum after t = 0, without noise: [output][draw]. */
  totals: Float64Array;
}

function refuseFailures(failures: Uint8Array): void {
  const draw = failures.findIndex(isUnsolved);
  if (draw < 0) return;
  const { code, message, status } = failureError(failures[draw]);
  throw new InputError(code, `draws: number ${draw + 1} cannot be solved. ${message}`, {
    status,
    field: "draws",
  });
}

export function bands(simulation: Simulation, levels: number[], seed: number): Computation<Bands> {
  const { model, timeline, request, drawCount } = simulation;
  const { noise, solver } = request;
  const outputCount = model.outputs.length;
  const layout = new BandLayout(outputCount, levels);
  const bandWork =
    quantilesWork(drawCount) + VALUE_WORK * levels.length + (noise ? DRAW_WORK * drawCount : 0);
  const ensemble = { model, count: drawCount, parameters: () => simulation.drawValues(0, drawCount), solver };
  return propagateEnsemble<Bands>(ensemble, timeline, {
    stage: "solving the draws",
    quantities: outputQuantities(model),
    start: () => ({
      quantiles: newTable(simulation, layout.offset(timeline.times.length)),
      totals: new Float64Array(outputCount * drawCount),
    }),
    workAt: () => outputCount * bandWork,
    visit({ quantiles, totals }, position, outputs) {
      for (const [output, values] of outputs.entries()) {
        const random = new Random(seed, STREAMS.bandNoise, output, position);
        let isDefined = true;
        for (let draw = 0; draw < drawCount; draw++) {
          if (position > 0) totals[output * drawCount + draw] += values[draw];
          if (noise) values[draw] = addNoise(values[draw], noise, random);
          isDefined &&= Number.isFinite(values[draw]);
        }
        layout.record(quantiles, position, output, isDefined ? values : values.fill(Number.NaN));
      }
    },
    checkFailures: refuseFailures,
  });
}
