/** Replicates: data as they might be observed if a model were true. */

import * as z from "zod";
import { Random } from "../math/random.ts";
import { dayFromIso, isoFromDay } from "../series/calendar.ts";
import type { Point } from "../series/types.ts";
import { addNoise, NOISE_WORK } from "./noise.ts";
import {
  resolveSimulation,
  type Simulation,
  type SimulationRequest,
  simulationFields,
} from "./simulation.ts";
import { createSolver, failureError, outputQuantities } from "./solver.ts";
import { isUnsolved } from "./types.ts";

/** Keys of the random streams. */
const DRAW_CHOICE = 1;
const REPLICATE_NOISE = 2;
/** Series need dates, so one is assumed where there is no start. */
const SYNTHETIC_START = "2020-01-01";
/** A curve that has died out may dip below zero by this share of its peak, through rounding alone. */
const ROUNDING = 1e-12;

export const syntheticSchema = z.strictObject(simulationFields);

export type Series = (number | null)[];

/** Values as results hold them: null where one is undefined, and for a flow at t = 0. */
export function toSeries(values: Float64Array, kind: "level" | "flow" = "level"): Series {
  const series: Series = [];
  let largest = 0;
  for (const value of values) {
    if (!Number.isFinite(value)) series.push(null);
    else {
      largest = Math.max(largest, value);
      series.push(value <= 0 && value >= -ROUNDING * largest ? 0 : value);
    }
  }
  if (kind === "flow") series[0] = null;
  return series;
}

/** Each output with noise, at a draw chosen at random if there are any. It depends on its index alone. */
export function simulateReplicate(
  { model, times, request, drawCount, drawValues }: Simulation,
  seed: number,
  replicate: number,
): { outputs: Record<string, Series>; work: number } {
  const draw = new Random(seed, DRAW_CHOICE, replicate).index(drawCount);
  const parameters = drawCount > 0 ? drawValues(draw, 1) : model.values;
  const solver = createSolver(model, outputQuantities(model), request.solver);
  const { values, failures, work } = solver.solve({ count: 1, parameters, times });
  if (isUnsolved(failures[0])) throw failureError(failures[0]);
  const { noise } = request;
  const outputs = model.outputs.map(({ name, kind }, index) => {
    const exact = values.subarray(index * times.length, (index + 1) * times.length);
    const random = new Random(seed, REPLICATE_NOISE, replicate, index);
    return [name, toSeries(noise ? exact.map((value) => addNoise(value, noise, random)) : exact, kind)];
  });
  return { outputs: Object.fromEntries(outputs), work: work + NOISE_WORK * values.length };
}

/** The same replicate as `simulate` gives, as dated series for a calibration. Flows begin one step after `start`. */
export function syntheticData(
  request: SimulationRequest,
  seed: number,
  replicate: number,
): { data: Record<string, Point[]>; start: string } {
  const simulation = resolveSimulation(request);
  const { start = SYNTHETIC_START } = request;
  const startDay = dayFromIso(start);
  const dates = simulation.times.map((time) => isoFromDay(startDay + time));
  const { outputs } = simulateReplicate(simulation, seed, replicate);
  const data = simulation.model.outputs.map(({ name, kind }) => {
    const points = outputs[name].map((value, index) => ({ date: dates[index], value }));
    return [name, kind === "flow" ? points.slice(1) : points];
  });
  return { data: Object.fromEntries(data), start };
}
