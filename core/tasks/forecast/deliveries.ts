/** From a file or points that are delivered to a growing forecast input, to what they say of each series. */

import { InputError } from "../../base/errors.ts";
import { distinctNotes, type Note, note } from "../../base/notes.ts";
import { type Layout, readLayout } from "../../series/layout/layout.ts";
import { openLayout } from "../../series/open.ts";
import type { DataFile, KnownGrid, Point, SeriesOptions, SeriesResult, Unit } from "../../series/types.ts";
import { type Delivered, withCounts } from "../../series/updates/merge.ts";
import { continueTotals, joinTotals, withdrawTotals } from "../../series/updates/totals.ts";
import type { Fields } from "../engine/contract.ts";
import { describedBy } from "./described.ts";
import { labelsOf, notesOfPlaces, ofWidestUnit, readPlaces } from "./file.ts";

/** The `location` of a series that is not one of several. */
export const ONLY_PLACE = "";

export interface PlaceName {
  /** Its code, where the file gives one. */
  location: string;
  /** Its name beside that code. */
  name?: string;
}

export interface Delivery {
  places: (PlaceName & Delivered)[];
  /** Of the file as a whole. */
  notes: Note[];
  column?: string;
  /** The input fields that a file gives besides its counts, such as `unit`. */
  described?: Fields & { unit?: Unit };
}

/** What is already known that bears on how a delivery is read. */
export interface Held {
  isMany: boolean;
  grid?: KnownGrid;
  /** The file is a publisher's whole series, even if that does not reach back to the grid's first date. */
  isWhole?: boolean;
  totalsOf(place: PlaceName): readonly Point[];
  /** Where the places are a model's groups: the series that a file has for them. Undefined to read it as any other. */
  readMembers?(layout: Layout): { places: (SeriesResult & PlaceName)[]; notes: Note[] } | undefined;
}

interface FileReading {
  byLocation: Map<string, SeriesResult & PlaceName>;
  notes: Note[];
  described: Fields;
}

export function checkStep(step: string | undefined, grid?: KnownGrid): void {
  if (!grid || step === undefined || step === grid.step) return;
  const message = `The delivery has a count per ${step}, and the tracker one per ${grid.step}. Send it to another tracker.`;
  throw new InputError("irregular-dates", message, { field: "step" });
}

async function readOnGrid(
  file: DataFile,
  options: SeriesOptions,
  { isMany, readMembers }: Held,
  grid?: KnownGrid,
): Promise<FileReading> {
  const members = readMembers?.(await readLayout(file, options, grid));
  if (members) {
    const { places, notes } = members;
    return { byLocation: new Map(places.map((place) => [place.location, place])), notes, described: {} };
  }
  if (!isMany) {
    const layout = await readLayout(file, options, grid);
    const read = openLayout(layout).read();
    const described = { ...describedBy(read, {}), ...labelsOf(layout, read, {}) };
    return { byLocation: new Map([[ONLY_PLACE, { ...read, location: ONLY_PLACE }]]), notes: [], described };
  }
  const { places, notes } = await readPlaces(file, options, grid);
  const named = places.map((place) => ({
    ...place,
    name: place.name === place.location ? undefined : place.name,
  }));
  return {
    byLocation: new Map(named.map((place) => [place.location, place])),
    // The places' own come last, and are gathered again once their totals are joined.
    notes: notes.slice(0, notes.length - notesOfPlaces(places).length),
    described: describedBy(ofWidestUnit(places), {}),
  };
}

/** A whole series is read as any file is. A few rows of one say too little of themselves, and are read by the grid. */
async function readFile(file: DataFile, options: SeriesOptions, held: Held): Promise<FileReading> {
  const { grid, isWhole } = held;
  const read = (on?: KnownGrid): Promise<FileReading> => readOnGrid(file, options, held, on);
  const standsAlone = ({ byLocation }: FileReading): boolean => {
    const all = [...byLocation.values()];
    const isFromStart = all.some(({ points }) => points[0]?.date <= (grid?.date ?? ""));
    return !grid || (all.every(({ step }) => step === grid.step) && (isWhole || isFromStart));
  };
  const unaided = await read().catch((error) => {
    if (error instanceof InputError) return error;
    throw error;
  });
  if (!(unaided instanceof InputError) && standsAlone(unaided)) return unaided;
  const reading = await read(grid ?? { step: "day" }).catch((error) => {
    if (unaided instanceof InputError) throw grid && !isWhole ? error : unaided;
    // Days that step adds up to weeks are not on the grid.
    if (options.step === "week") return unaided;
    throw error;
  });
  for (const { step } of reading.byLocation.values()) checkStep(step, grid);
  return reading;
}

export function notesOf({ places, notes }: Delivery): Note[] {
  if (places[0]?.location === ONLY_PLACE) return places[0].notes;
  return distinctNotes([
    ...notes,
    ...notesOfPlaces(places.map((place) => ({ ...place, location: place.name ?? place.location }))),
  ]);
}

function lazily<Value>(make: () => Value): () => Value {
  let made: Value | undefined;
  return () => {
    made ??= make();
    return made;
  };
}

const hasPair = (points: readonly Point[]): boolean =>
  points.some(({ value }, index) => value !== null && typeof points[index - 1]?.value === "number");

const CONTINUED = note(
  "running-total",
  "The values go on from the running totals of earlier deliveries, and were turned into new counts. To keep them as they are, set cumulative to false.",
);

/** A file's gaps and blank cells say nothing, so no point of the result is null. */
export async function fromFile(file: DataFile, options: SeriesOptions, held: Held): Promise<Delivery> {
  // The total just before `from` is the base of the first count.
  const asTotals = lazily(() => readFile(file, { ...options, cumulative: false, from: undefined }, held));
  const differenced = lazily(() => readFile(file, { ...options, cumulative: true }, held));
  const first = await (options.cumulative ? asTotals() : readFile(file, options, held));

  async function deliveredOf(read: SeriesResult & PlaceName): Promise<Delivered> {
    const known = held.totalsOf(read);
    const isDetected = !options.cumulative && read.notes.some(({ code }) => code === "running-total");
    const isContinued = options.cumulative === undefined && !isDetected && continueTotals(read.points, known);
    const counts = { points: withCounts(read.points), notes: read.notes };
    if (!options.cumulative && !isDetected && !isContinued) return { ...counts, reports: read.reports };
    const totals = (await asTotals()).byLocation.get(read.location)?.points ?? [];
    const alone = isDetected
      ? read
      : hasPair(totals)
        ? (await differenced()).byLocation.get(read.location)
        : undefined;
    const notes = [...(isContinued ? [CONTINUED] : []), ...(alone ?? read).notes];
    return joinTotals({ points: alone?.points ?? [], notes }, totals, known, options, held.grid);
  }

  const places: Delivery["places"] = [];
  for (const read of first.byLocation.values()) {
    places.push({ location: read.location, name: read.name, ...(await deliveredOf(read)) });
  }
  const [{ column }] = first.byLocation.values();
  return { places, notes: first.notes, column, described: first.described };
}

/** Points are new counts as they stand, unless `cumulative` says that they are running totals. */
export async function fromPoints(
  points: readonly Point[],
  { cumulative, from, to }: SeriesOptions,
  totals: readonly Point[],
  grid?: KnownGrid,
): Promise<Delivered> {
  // A withdrawal holds whatever the range, so that a date which is now outside it can be taken back.
  const isKept = ({ date, value }: Point): boolean =>
    value === null || (date >= (from ?? date) && date <= (to ?? date));
  if (!cumulative) return { points: points.filter(isKept), notes: [] };
  const given = withCounts(points);
  const withdrawn = withdrawTotals(
    totals,
    points.filter(({ value }) => value === null),
    grid,
  );
  if (given.length === 0) return withdrawn;
  const held = { isMany: false, grid, totalsOf: () => withdrawn.totals };
  const [joined] = (
    await fromFile(JSON.stringify(given), { cumulative, from, to, blanks: "missing", rolling: "none" }, held)
  ).places;
  const counted = new Set(joined.points.map(({ date }) => date));
  const { notes, totals: all } = joined;
  return {
    points: [...withdrawn.points.filter(({ date }) => !counted.has(date)), ...joined.points],
    notes,
    totals: all,
  };
}
