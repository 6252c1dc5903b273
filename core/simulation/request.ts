/** What a simulation runs: a model over a grid of times, at its own values or at each of some draws. */

import * as z from "zod";
import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { listNames } from "../base/names.ts";
import { type Note, note } from "../base/notes.ts";
import { Random } from "../math/random.ts";
import {
  type Change,
  expressionSchema,
  type Model,
  modelFields,
  parameterIndex,
  resolveModel,
} from "../models/index.ts";
import { noiseSchema } from "../observation/noise.ts";
import { processSchema } from "../process/settings.ts";
import { type Timeline, timelineTo } from "../process/timeline.ts";
import { dayFromIso, daysPerStep } from "../series/calendar.ts";
import { solverSchema } from "../solver/settings.ts";
import { STREAMS } from "./streams.ts";

const DEFAULT_DAYS = 120;
/** Enough to place a 95% band. More are thinned evenly, which keeps checkpoints small. */
const MOST_DRAWS = 1000;
/** How a calibration names the parameters of its noise. */
const NOISE_PARAMETER = /^(sd|size)\./;

export const simulationFields = {
  ...modelFields,
  days: z
    .int()
    .min(1)
    .max(LIMITS.modelDays)
    .default(DEFAULT_DAYS)
    .describe("The last time, in days after t = 0."),
  step: z
    .enum(["day", "week"])
    .optional()
    .describe("The spacing of the results, over which flows are summed (default day)."),
  start: z
    .string()
    .refine((date) => !Number.isNaN(dayFromIso(date)), "must be a calendar date written as YYYY-MM-DD")
    .meta({ format: "date" })
    .optional()
    .describe("The date of t = 0."),
  initialState: z
    .record(z.string(), expressionSchema)
    .optional()
    .describe("Initial values in place of the model's."),
  startTime: expressionSchema.optional().describe("The time of the initial state, in place of the model's."),
  draws: z
    .record(z.string(), z.array(z.number()).min(1).max(LIMITS.particles))
    .optional()
    .describe("Values by parameter, such as a calibration's draws. Each column is one parameter set."),
  noise: noiseSchema
    .optional()
    .describe("Observation noise: poisson, or settings for negative-binomial, gaussian or robust."),
  process: processSchema,
  solver: solverSchema,
};

export type SimulationRequest = z.output<z.ZodObject<typeof simulationFields>>;

export interface Simulation {
  request: SimulationRequest;
  model: Model;
  timeline: Timeline;
  /** Whether its tables are kept in single precision, which halves their room in a checkpoint. */
  isSinglePrecision?: boolean;
  /** The day number of t = 0, if there is a start. */
  startDay?: number;
  /** Zero without draws. */
  drawCount: number;
  /** The parameter values of some of the draws, [draw][parameter]. */
  drawValues(first: number, count: number): Float64Array;
  notes: Note[];
}

function readDraws(
  model: Model,
  draws: Record<string, number[]>,
): Pick<Simulation, "drawCount" | "drawValues" | "notes"> {
  const isOfModel = (name: string): boolean =>
    !NOISE_PARAMETER.test(name) || model.parameters.some((parameter) => parameter.name === name);
  const columns = Object.entries(draws)
    .filter(([name]) => isOfModel(name))
    .map(([name, values]) => ({ index: parameterIndex(model, name, "draws"), values }));
  const given = columns[0]?.values.length ?? 0;
  if (columns.some(({ values }) => values.length !== given)) {
    throw new InputError("uneven-draws", "draws: every parameter needs the same number of values.", {
      field: "draws",
    });
  }
  const drawCount = Math.min(given, MOST_DRAWS);
  const unused = Object.keys(draws).filter((name) => !isOfModel(name));
  const notes: Note[] = [];
  if (drawCount < given)
    notes.push(note("draws-thinned", `${drawCount} evenly spaced draws of the ${given} were used.`));
  if (unused.length > 0) {
    notes.push(
      note(
        "draws-unused",
        `The draws of ${listNames(unused)} describe noise and were not used. Set noise instead.`,
      ),
    );
  }
  const width = model.values.length;
  return {
    drawCount,
    notes,
    drawValues(first, count) {
      const rows = new Float64Array(count * width);
      for (let draw = 0; draw < count; draw++) {
        const column = Math.floor(((first + draw) * given) / drawCount);
        rows.set(model.values, draw * width);
        for (const { index, values } of columns) rows[draw * width + index] = values[column];
      }
      return rows;
    },
  };
}

/** The draw at which a replicate runs, picked at random. */
export function drawOfReplicate({ drawCount }: Simulation, seed: number, replicate: number): number {
  return new Random(seed, STREAMS.drawChoice, replicate).index(drawCount);
}

export function resolveSimulation(request: SimulationRequest, changes?: Change[]): Simulation {
  const { days, step = "day", start, initialState, startTime } = request;
  const spacing = daysPerStep(step);
  if (days < spacing) {
    throw new InputError("too-short", `days is ${days}, which is less than one week. Raise it.`, {
      field: "days",
    });
  }
  const startDay = start === undefined ? undefined : dayFromIso(start);
  const model = resolveModel(request, { startDay, endTime: days, states: initialState, startTime, changes });
  const timeline = timelineTo({ firstTime: 0, spacing }, days);
  return { request, model, timeline, startDay, ...readDraws(model, request.draws ?? {}) };
}
