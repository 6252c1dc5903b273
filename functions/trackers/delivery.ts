/** From a delivery's bytes to points. */

import * as z from "zod";
import { InputError } from "../../core/base/errors.ts";
import { note } from "../../core/base/notes.ts";
import { readDelivery, readSeries } from "../../core/series/read.ts";
import type { DataFile, KnownGrid, Point, SeriesOptions, SeriesResult } from "../../core/series/types.ts";
import { interpretBody } from "../../core/tasks/engine/open.ts";
import { validate } from "../../core/tasks/engine/validate.ts";
import { seriesOptionsSchema } from "../../core/tasks/schemas.ts";
import { seriesFields } from "../../core/tasks/series/file.ts";
import { seriesTask } from "../../core/tasks/series/task.ts";
import { type Delivered, settledStep } from "./series.ts";
import { readingOf, type Settings } from "./settings.ts";
import { continueTotals, joinTotals } from "./totals.ts";

export const deliverySchema = z.strictObject(seriesFields);

/** What a tracker already knows that bears on how a delivery is read. */
interface Held {
  grid?: KnownGrid;
  totals?: readonly Point[];
}

/** The signature does not cover the query, so that may add to the settings but not overrule them. */
function readingWith(settings: Settings, query: object): SeriesOptions {
  const asked = validate(seriesOptionsSchema, query);
  for (const [name, value] of Object.entries(asked)) {
    if (name in settings && String(settings[name]) !== String(value)) {
      const message = `The query's ${name} differs from the tracker's setting. Leave it out, or change the setting.`;
      throw new InputError("invalid-input", message, { field: name });
    }
  }
  return { ...asked, ...readingOf(settings) };
}

function gridOf(settings: Settings, stored: readonly Point[]): KnownGrid | undefined {
  const step = settledStep(stored, settings.step);
  return step && { step, date: stored[0]?.date };
}

function checkStep(step: string | undefined, grid?: KnownGrid): void {
  if (!grid || step === undefined || step === grid.step) return;
  const message = `The delivery has a count per ${step}, and the tracker one per ${grid.step}. Send it to another tracker.`;
  throw new InputError("irregular-dates", message, { field: "step" });
}

async function readOnGrid(file: DataFile, options: SeriesOptions, grid?: KnownGrid): Promise<SeriesResult> {
  if (grid) return readDelivery(file, options, grid);
  return readSeries(file, options).catch((error) => {
    // The first few rows of a series may be too few, or too scattered, to show its step.
    return readDelivery(file, options, { step: "day" }).catch(() => Promise.reject(error));
  });
}

async function readCounts(file: DataFile, options: SeriesOptions, grid?: KnownGrid): Promise<Delivered> {
  const { step, points, notes } = await readOnGrid(file, options, grid);
  checkStep(step, grid);
  const isEnd = (index: number): boolean => index === 0 || index === points.length - 1;
  return {
    points: points.filter(({ value }, index) => value !== null || isEnd(index)),
    nullErases: false,
    notes,
  };
}

async function fromTotals(
  file: DataFile,
  options: SeriesOptions,
  { grid, totals = [] }: Held,
): Promise<Delivered> {
  // The total just before `from` is the base of the first count.
  const given = await readOnGrid(file, { ...options, cumulative: false, from: undefined }, grid);
  checkStep(given.step, grid);
  const hasPair = given.points.some(
    ({ value }, index) => value !== null && typeof given.points[index - 1]?.value === "number",
  );
  const alone = hasPair
    ? await readCounts(file, options, grid)
    : { points: [], nullErases: false, notes: given.notes };
  return joinTotals(alone, given.points, totals, options, grid);
}

async function fromFile(file: DataFile, options: SeriesOptions, held: Held): Promise<Delivered> {
  if (options.cumulative) return fromTotals(file, options, held);
  const read = await readCounts(file, options, held.grid);
  if (read.notes.some(({ code }) => code === "running-total")) return fromTotals(file, options, held);
  if (options.cumulative === false || !continueTotals(read.points, held.totals ?? [])) return read;
  const continued = await fromTotals(file, { ...options, cumulative: true }, held);
  const message =
    "The values go on from the running totals of earlier deliveries, and were turned into new counts. To keep them as they are, set cumulative to false.";
  return { ...continued, notes: [note("running-total", message), ...continued.notes] };
}

/** Points are new counts as they stand, unless `cumulative` says that they are running totals. */
export async function fromPoints(points: Point[], options: SeriesOptions, held: Held): Promise<Delivered> {
  const { cumulative, from, to } = options;
  if (cumulative && points.length > 0)
    return fromTotals(JSON.stringify(points), { cumulative, from, to }, held);
  const kept = points.filter(({ date }) => date >= (from ?? date) && date <= (to ?? date));
  return { points: kept, nullErases: true, notes: [] };
}

export function readObservations(
  body: Uint8Array,
  query: object,
  settings: Settings,
  { points, totals }: { points: readonly Point[]; totals?: readonly Point[] },
): Promise<Delivered> {
  const options = readingWith(settings, query);
  const held = { grid: gridOf(settings, points), totals };
  const { fields, file } = interpretBody(seriesTask, body);
  if (file !== undefined) return fromFile(file, options, held);
  // Standard Webhooks recommends these two in every payload.
  const { type: _type, timestamp: _timestamp, ...own } = fields;
  const { series, step } = validate(deliverySchema, own);
  checkStep(step, held.grid);
  return fromPoints(series, options, held);
}
