/** What a reader may ask of a tracker, whether its object answers or its copy in KV. */

import { InputError, type Problem } from "../../core/base/errors.ts";
import { listNames, quote } from "../../core/base/names.ts";
import type { Step } from "../../core/series/types.ts";
import type { Progress } from "../../core/steps/computation.ts";
import { render } from "../../core/tasks/engine/render.ts";
import type { PlaceName } from "../../core/tasks/forecast/deliveries.ts";
import { type PagedResult, pageEntry } from "../storage/paged-result.ts";
import { recordOf } from "./archive.ts";
import { presenterOf } from "./forecast.ts";
import type { Freshness } from "./freshness.ts";
import type { Place } from "./place.ts";
import { placeFinder } from "./places.ts";
import { failingSince } from "./source.ts";
import type { Tracker } from "./tracker.ts";
import type { StoredForecast } from "./update.ts";

/** Ready to send. */
export interface Forms {
  json: string;
  csv?: string;
  svg?: string;
  hasModel?: boolean;
}

export interface Pages {
  paged: PagedResult;
  version: string;
  hasModel?: boolean;
  /** Their texts, in KV. The object gives them one by one. */
  pages?: string[];
}

export type Reading = (Forms | Pages | { problem: Problem } | { progress: Progress }) & {
  freshness?: Freshness;
};

export type Part = "forecast" | "series" | "record";

type PublishedPlace = PlaceName & { lastDate: string | null; series: string; record: string };

export type Publication = Record<Part, Reading> & { places?: PublishedPlace[] };

/** Every reader parses the whole of the copy in KV, so a larger tracker is read from its object. */
const MOST_PUBLISHED_CHARACTERS = 4_000_000;
const POINT_CHARACTERS = 40;

const jsonOf = (value: object): string => `${JSON.stringify(value)}\n`;

function placeError(code: string, cause: string, places: readonly PlaceName[], status?: number): InputError {
  const values = places.map(({ location }) => location);
  const cure = values.length > 0 ? `Set location to one of ${listNames(values)}.` : "It holds no counts yet.";
  return new InputError(code, `${cause} ${cure}`, {
    status,
    field: "location",
    choices: { option: "location", values },
  });
}

function findPlace<Named extends PlaceName>(places: readonly Named[], location: string): Named {
  const place = placeFinder(places)(location);
  if (place) return place;
  throw placeError("unknown-location", `The tracker has no place ${quote(location)}.`, places, 404);
}

function forecastOfPlace(whole: Reading, location: string, readPage: (page: number) => string): Reading {
  if (!("paged" in whole)) return whole;
  const page = whole.paged.contents.findIndex((places) => places.includes(location));
  if (page >= 0)
    return {
      json: `${readPage(page).split("\n")[whole.paged.contents[page].indexOf(location)]}\n`,
      hasModel: whole.hasModel,
    };
  const reason = whole.paged.notes.find(({ message }) => message.includes(quote(location)))?.message;
  const message = reason ?? `There is no forecast for ${quote(location)} yet.`;
  return { problem: new InputError("no-forecast", message, { status: 409 }).toProblem() };
}

const forPlace = (freshness: Freshness | undefined, lastDate: string | null): Freshness | undefined =>
  freshness && { ...freshness, lastDate };

const seriesOfPlace = (place: Place, step?: Step): string =>
  jsonOf({ ...place.series(step), location: place.location });
const recordOfPlace = (place: Place): string => jsonOf(recordOf([place.archive()]));

/** The forecast is the last that was finished, even if another is under way. */
function readWhole(tracker: Tracker, part: Part): Reading {
  const { header, places, store } = tracker;
  if (part === "record") return { json: jsonOf(recordOf(Array.from(places, (place) => place.archive()))) };
  const freshness = tracker.freshness();
  if (part === "series") {
    if (!places.isMany) return { json: jsonOf(places.open().series(places.step)), freshness };
    return {
      problem: placeError("ambiguous-location", "The tracker has many places.", places.listings).toProblem(),
    };
  }
  const stored = store.json<StoredForecast>("forecast");
  if (stored) return { ...stored, freshness };
  return header.update ? { progress: header.update.progress } : { problem: header.problem as Problem };
}

/** A tracker of one place has no use for `location`, and passes over it. */
export function readTracker(tracker: Tracker, part: Part, location?: string): Reading {
  const { places, store } = tracker;
  if (location === undefined || !places.isMany) return readWhole(tracker, part);
  const listing = findPlace(places.listings, location);
  const place = places.open(listing.location);
  if (part === "record") return { json: recordOfPlace(place) };
  const freshness = forPlace(tracker.freshness(), listing.lastDate);
  if (part === "series") return { json: seriesOfPlace(place, places.step), freshness };
  const readPage = (page: number): string => store.text(pageEntry(page)) as string;
  return { ...forecastOfPlace(readWhole(tracker, part), place.location, readPage), freshness };
}

export function readPublished(publication: Publication, part: Part, location?: string): Reading {
  const { places, forecast } = publication;
  if (location === undefined || !places) return publication[part];
  const place = findPlace(places, location);
  if (part === "record") return { json: place.record };
  const freshness = forPlace(forecast.freshness, place.lastDate);
  if (part === "series") return { json: place.series, freshness };
  const readPage = (page: number): string => (forecast as Required<Pages>).pages[page];
  return { ...forecastOfPlace(forecast, place.location, readPage), freshness };
}

/** Names what KV should hold: null for nothing. */
export function stampOf(tracker: Tracker): string | null {
  const { isPublic, createdAt, revision, settings } = tracker.header;
  if (!isPublic) return null;
  if (settings.allLocations) {
    const { paged } = tracker.store.json<Partial<Pages>>("forecast") ?? {};
    if ((paged?.characters ?? 0) + POINT_CHARACTERS * tracker.places.span > MOST_PUBLISHED_CHARACTERS)
      return null;
  }
  return [createdAt, revision, failingSince(tracker.source)].filter(Boolean).join(" ");
}

function withForms(reading: Reading, { store }: Tracker): Reading {
  if ("paged" in reading) {
    return {
      ...reading,
      pages: reading.paged.contents.map((_, page) => store.text(pageEntry(page)) as string),
    };
  }
  if (!("json" in reading)) return reading;
  const [task, result] = [presenterOf(reading.hasModel === true), JSON.parse(reading.json)];
  const [csv, svg] = (["csv", "svg"] as const).map((format) => render(task, result, { format }));
  return { ...reading, csv, svg };
}

export function publicationOf(tracker: Tracker): Publication {
  const { places } = tracker;
  const { step } = places;
  const publish = ({ location, name, lastDate }: PlaceName & { lastDate: string | null }): PublishedPlace => {
    const place = places.open(location);
    return { location, name, lastDate, series: seriesOfPlace(place, step), record: recordOfPlace(place) };
  };
  return {
    forecast: withForms(readWhole(tracker, "forecast"), tracker),
    series: readWhole(tracker, "series"),
    record: readWhole(tracker, "record"),
    places: places.isMany ? places.listings.map(publish) : undefined,
  };
}
