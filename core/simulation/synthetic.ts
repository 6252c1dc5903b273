/** Replicates: data as they might be observed if a model were true. */

import * as z from "zod";
import { Random } from "../math/random.ts";
import { DRAW_WORK } from "../observation/family.ts";
import { addNoise } from "../observation/noise.ts";
import { propagateEnsemble } from "../process/propagate.ts";
import { isStochastic } from "../process/settings.ts";
import { dayFromIso, isoFromDay } from "../series/calendar.ts";
import type { Point } from "../series/types.ts";
import { outputQuantities } from "../solver/index.ts";
import { mapResult } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import {
  drawOfReplicate,
  resolveSimulation,
  type Simulation,
  type SimulationRequest,
  simulationFields,
} from "./request.ts";
import { noiseStream, stochasticEnsemble } from "./stochastic.ts";
import { STREAMS } from "./streams.ts";
import { columnOf, newTable, type Series, type Table, toSeries, VALUE_WORK } from "./table.ts";
import { refuseFailure } from "./trajectory.ts";

/** Series need dates, so one is assumed where there is no start. */
const SYNTHETIC_START = "2020-01-01";

export const syntheticSchema = z.strictObject(simulationFields);

export interface SyntheticData {
  data: Record<string, Point[]>;
  start: string;
}

/** [output][time], with noise, at a draw chosen at random if there are any. It depends on its index alone. */
export function replicate(simulation: Simulation, seed: number, index: number): Computation<Table> {
  const { model, timeline, request, drawCount, drawValues } = simulation;
  const { noise, solver } = request;
  const timeCount = timeline.times.length;
  const parameters = (): Float64Array =>
    drawCount > 0 ? drawValues(drawOfReplicate(simulation, seed, index), 1) : model.values;
  const isByChance = isStochastic(request.process);
  const member = isByChance
    ? stochasticEnsemble(simulation, seed, index, 1)
    : { model, count: 1, parameters, solver };
  const observed = propagateEnsemble(member, timeline, {
    stage: "replicate",
    quantities: outputQuantities(model),
    start: () => ({
      table: newTable(simulation, model.outputs.length * timeCount),
      streams: model.outputs.map(
        (_, output) => new Random(seed, STREAMS.replicateNoise, index, output).state,
      ),
    }),
    workAt: () => model.outputs.length * (VALUE_WORK + (noise ? DRAW_WORK : 0)),
    visit({ table, streams }, position, values) {
      for (let output = 0; output < values.length; output++) {
        const value = values[output][0];
        const stream = (): Random =>
          isByChance ? noiseStream(seed, index, output, position) : Random.resume(streams[output]);
        table[output * timeCount + position] = noise ? addNoise(value, noise, stream()) : value;
      }
    },
    checkFailures: refuseFailure,
  });
  return mapResult(observed, ({ table }) => table);
}

export function replicateSeries({ model, timeline }: Simulation, table: Table): Record<string, Series> {
  return Object.fromEntries(
    model.outputs.map(({ name, kind }, output) => [
      name,
      toSeries(columnOf(table, output, timeline.times.length), kind),
    ]),
  );
}

/** The same replicate as `simulate` gives, as dated series for a calibration. Flows begin one step after `start`. */
export function drawSyntheticData(
  request: SimulationRequest,
  seed: number,
  index: number,
): Computation<SyntheticData> {
  const simulation = resolveSimulation(request);
  const { start = SYNTHETIC_START } = request;
  return mapResult(replicate(simulation, seed, index), (table) => {
    const startDay = dayFromIso(start);
    const dates = Array.from(simulation.timeline.times, (time) => isoFromDay(startDay + time));
    const outputs = replicateSeries(simulation, table);
    const data = simulation.model.outputs.map(({ name, kind }) => {
      const points = outputs[name].map((value, at) => ({ date: dates[at], value }));
      return [name, kind === "flow" ? points.slice(1) : points];
    });
    return { data: Object.fromEntries(data), start };
  });
}
