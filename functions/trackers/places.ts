/**
 * All the series of a tracker: one, or many that the entry `places` lists. They are opened one at a time, and
 * none is kept, so that many need not fit in memory together.
 */

import type { PlaceStatus } from "../../client/types.ts";
import { InputError } from "../../core/base/errors.ts";
import { LIMITS } from "../../core/base/limits.ts";
import { quote } from "../../core/base/names.ts";
import { dayFromIso, daysPerStep } from "../../core/series/calendar.ts";
import type { KnownGrid, Step } from "../../core/series/types.ts";
import { type Delivered, replacing, settledStep } from "../../core/series/updates/merge.ts";
import {
  type Delivery,
  type Held,
  ONLY_PLACE,
  type PlaceName,
} from "../../core/tasks/forecast/deliveries.ts";
import type { Entries } from "../storage/store.ts";
import { refuseStrangers } from "./members.ts";
import { type Change, folderOf, Place } from "./place.ts";
import { memberReaderOf, membersOf, type Settings } from "./settings.ts";

export interface PlaceListing extends PlaceStatus {
  /** Steps from its first date to its last. */
  span: number;
}

/** Over all places: a change of settings goes through them all in one step. */
const MOST_TRACKER_POINTS = 2_000_000;

export function listingOf(place: Place, name: string | undefined, step?: Step): PlaceListing {
  const { points } = place.counts;
  const days =
    points.length > 0 ? dayFromIso(points[points.length - 1].date) - dayFromIso(points[0].date) : -1;
  return {
    ...place.status(),
    name,
    span: Math.floor(days / daysPerStep(settledStep(points, step) ?? "day")) + 1,
  };
}

/** Finds a place by its code or its name, in any case. */
export function placeFinder<Named extends PlaceName>(
  places: readonly Named[],
): (text: string) => Named | undefined {
  const byText = new Map<string, Named>();
  const spellings = [
    (place: Named) => place.name?.toLowerCase(),
    (place: Named) => place.location.toLowerCase(),
    (place: Named) => place.location,
  ];
  for (const spelling of spellings)
    for (const place of places) byText.set(spelling(place) ?? place.location, place);
  return (text) => byText.get(text) ?? byText.get(text.toLowerCase());
}

function naming<Value>(location: string, action: () => Value): Value {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError && location !== ONLY_PLACE)
      error.message = `${quote(location)}: ${error.message}`;
    throw error;
  }
}

export class Places {
  readonly isMany: boolean;
  readonly #entries: Entries;
  readonly #settings: Settings;
  readonly #givenStep?: Step;
  #listings?: PlaceListing[];

  constructor(entries: Entries, settings: Settings) {
    this.isMany = settings.allLocations === true;
    this.#settings = settings;
    this.#entries = entries;
    this.#givenStep = settings.step;
  }

  get listings(): PlaceListing[] {
    this.#listings ??= this.isMany
      ? (this.#entries.json("places") ?? [])
      : [listingOf(this.open(), undefined, this.#givenStep)];
    return this.#listings;
  }

  get lastDate(): string | null {
    return this.listings.reduce<string | null>(
      (last, { lastDate }) => ((lastDate ?? "") > (last ?? "") ? lastDate : last),
      null,
    );
  }

  get span(): number {
    return this.listings.reduce((total, { span }) => total + span, 0);
  }

  /** What later deliveries must keep to: the grid of the longest series, once that is settled. */
  get grid(): KnownGrid | undefined {
    const [longest] = this.listings.toSorted((a, b) => b.points - a.points);
    const points = longest ? this.open(longest.location).counts.points : [];
    const step = settledStep(points, this.#givenStep);
    return step && { step, date: points[0]?.date };
  }

  /** The step on which each series is laid out. A lone series tells its own. */
  get step(): Step | undefined {
    return this.isMany ? this.grid?.step : this.#givenStep;
  }

  open(location = ONLY_PLACE): Place {
    return new Place(this.#entries, location);
  }

  *[Symbol.iterator](): Generator<Place> {
    for (const { location } of this.listings) yield this.open(location);
  }

  held(): Held {
    const resolve = this.#resolver();
    return {
      readMembers: memberReaderOf(this.#settings),
      isMany: this.isMany,
      grid: this.grid,
      totalsOf: (place) => this.open(resolve(place)).counts.totals ?? [],
    };
  }

  /**
   * With `covered`, the last date of each place in the source's previous file, the delivery is the source's
   * next: the whole truth for the dates of both.
   */
  accept({ places }: Delivery, covered?: ReadonlyMap<string, string>): Change {
    const [step, resolve] = [this.step, this.#resolver()];
    const members = membersOf(this.#settings);
    if (members) refuseStrangers(places, members);
    const total = { added: 0, revised: 0, matters: false };
    const touched = new Map<string, PlaceListing>();
    const before = new Map(this.listings.map((listing) => [listing.location, listing]));
    for (const delivered of places) {
      const place = this.open(resolve(delivered));
      const through = [delivered.points.at(-1)?.date ?? "", covered?.get(delivered.location) ?? ""].sort()[1];
      const points = covered ? replacing(place.counts.points, delivered.points, through) : delivered.points;
      const change = naming(place.location, () => place.accept({ ...delivered, points }, step));
      total.added += change.added;
      total.revised += change.revised;
      total.matters ||= change.matters;
      touched.set(place.location, listingOf(place, delivered.name ?? before.get(place.location)?.name, step));
    }
    // A delivery that holds every place sets their order.
    const isWhole = [...before.keys()].every((location) => touched.has(location));
    this.list([...(isWhole ? touched : new Map([...before, ...touched])).values()]);
    return total;
  }

  replace(places: readonly (PlaceName & Delivered)[]): void {
    const names = new Map(this.listings.map(({ location, name }) => [location, name]));
    const listings = new Map<string, PlaceListing>();
    for (const delivered of places) {
      const place = this.open(delivered.location);
      if (listings.has(place.location)) {
        const message = `locations has ${quote(place.location)} twice. Give each place once.`;
        throw new InputError("invalid-input", message, { field: "locations" });
      }
      naming(place.location, () => place.replace(delivered, this.#givenStep));
      listings.set(place.location, listingOf(place, names.get(place.location), this.#givenStep));
    }
    this.list([...listings.values()]);
  }

  /** Throws if a series does not fit the step. */
  rescore(): void {
    const { step } = this;
    for (const place of this) naming(place.location, () => place.archive().rescore(place.series(step)));
  }

  /** Makes these the tracker's places. One that is left out, or has no counts, is forgotten. */
  list(listings: readonly PlaceListing[]): void {
    if (!this.isMany) {
      this.#listings = undefined;
      return;
    }
    const kept = listings.filter(({ points }) => points > 0);
    const locations = new Set(kept.map(({ location }) => location));
    for (const { location } of [...this.listings, ...listings])
      if (!locations.has(location)) this.#entries.removeUnder(folderOf(location));
    this.#listings = kept;
    if (kept.length > LIMITS.locations || this.span > MOST_TRACKER_POINTS) {
      const message = `The tracker would hold ${kept.length} places and ${this.span} days or weeks in all; the limits are ${LIMITS.locations} and ${MOST_TRACKER_POINTS}. Keep a part with from or filter, or share the places among several trackers.`;
      throw new InputError("too-many-points", message, { status: 413 });
    }
    this.#entries.putJson("places", kept);
  }

  /** A place that comes with a code is that code's alone: two counties may share a name. */
  #resolver(): (place: PlaceName) => string {
    const known = new Set(this.listings.map(({ location }) => location));
    const byName = Map.groupBy(this.listings, ({ name }) => name);
    return ({ location, name }) => {
      if (known.has(location)) return location;
      if (name !== undefined) return known.has(name) ? name : location;
      const named = byName.get(location);
      return named?.length === 1 ? named[0].location : location;
    };
  }
}
