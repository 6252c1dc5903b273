/** Brings a tracker's forecast up to date, a slice at a time, and issues it. Entries: `forecast`, and its pages. */

import type { TrackerForecast } from "../../client/types.ts";
import type { AssimilationResult } from "../../core/assimilation/types.ts";
import { InputError } from "../../core/base/errors.ts";
import { distinctNotes, type Note } from "../../core/base/notes.ts";
import { dayFromIso } from "../../core/series/calendar.ts";
import type { Report, SeriesResult, Step } from "../../core/series/types.ts";
import type { Progress } from "../../core/steps/computation.ts";
import { ONLY_PLACE } from "../../core/tasks/forecast/deliveries.ts";
import { unitNotes } from "../../core/tasks/forecast/described.ts";
import { forecastInTurn, type PlaceForecast } from "../../core/tasks/forecast/in-turn.ts";
import { type Env, setting } from "../environment.ts";
import { logFault } from "../logging.ts";
import { checkWork, keptFailing, MOST_FAILURES, sliceWork } from "../storage/alarms.ts";
import { type PagedResult, PageWriter, pageEntry, placesOn, removePages } from "../storage/paged-result.ts";
import { completenessNote, completenessOf } from "./completeness.ts";
import { toForecast, toIssued, toMemberForecast } from "./forecast.ts";
import { type Member, refuseStrangers } from "./members.ts";
import type { Place } from "./place.ts";
import type { Places } from "./places.ts";
import { advanceForecast, advanceOnce, SAVED_RUNS } from "./saved-runs.ts";
import { membersOf, type Settings, taskOf, taskSettings } from "./settings.ts";
import { ThresholdWatch } from "./thresholds.ts";
import type { Tracker, UpdateState } from "./tracker.ts";

export type StoredForecast =
  | { json: string; hasModel: boolean }
  /** `version` changes whenever the pages do. */
  | { paged: PagedResult; version: string; hasModel?: boolean };

/** The pages of the forecast under way. Readers get the last one meanwhile. */
export const NEXT_PAGES = "next/";

type Unfinished = { work: number; progress: Progress } | undefined;

interface PlaceData {
  series: SeriesResult;
  /** In place of the series, for the default forecaster's nowcast. */
  reports?: Report[];
  completeness?: number[];
  /** What the tracker has to say of the counts, ahead of the forecaster's notes. */
  notes: Note[];
}

function dataOf(place: Place, settings: Settings, step?: Step): PlaceData {
  const series = place.series(step);
  const { reports, vintages } = place.counts;
  // A file's own revisions say more than the tracker can learn.
  if (reports && settings.model === undefined) return { series, reports, notes: series.notes };
  if (!settings.learnCompleteness) return { series, notes: series.notes };
  const completeness = completenessOf(vintages, series);
  return {
    series,
    completeness,
    notes: [...series.notes, completenessNote(completeness, "completeness" in settings)],
  };
}

/** One slice. */
class Update {
  readonly #tracker: Tracker;
  readonly #env: Env;
  readonly #settings: Settings;
  readonly #places: Places;
  readonly #watch: ThresholdWatch;
  readonly #version: string;
  /** The last forecast that was new to the archive. */
  #news?: TrackerForecast;

  constructor(tracker: Tracker, env: Env) {
    const { settings, unit, described, createdAt, revision } = tracker.header;
    this.#tracker = tracker;
    this.#env = env;
    // A file's spelling of a place wins over the setting that picked it.
    const location = described?.location ?? settings.location;
    this.#settings =
      settings.model === undefined ? ({ ...described, unit, ...settings, location } as Settings) : settings;
    this.#places = tracker.places;
    this.#watch = new ThresholdWatch(tracker.store, settings);
    this.#version = `${createdAt} ${revision}`;
  }

  advance(soFar: UpdateState, allowed: number): void {
    checkWork(this.#env, "TRACKER_WORK_LIMIT", soFar.work, this.#settings);
    if (this.#places.lastDate === null) {
      const cure = this.#settings.source
        ? "Its source has not been read"
        : "Post some to its observations route";
      throw new InputError("too-short", `It holds no counts yet. ${cure}.`);
    }
    const unfinished = this.#advanceRun(allowed);
    if (unfinished) {
      this.#tracker.change({
        update: { ...soFar, work: soFar.work + unfinished.work, progress: unfinished.progress },
      });
      return;
    }
    this.#tracker.change({ update: undefined, problem: undefined });
    this.#tell();
  }

  #advanceRun(allowed: number): Unfinished {
    if (!this.#places.isMany) return this.#advanceOne(allowed);
    const members = membersOf(this.#settings);
    return members ? this.#advanceMembers(members, allowed) : this.#advanceMany(allowed);
  }

  #withFileNotes(notes: Note[]): Note[] {
    const { fileNotes, header } = this.#tracker;
    const ofUnit =
      header.unit && header.settings.model === undefined ? unitNotes(header, header.settings) : [];
    return distinctNotes([...fileNotes, ...ofUnit, ...notes]);
  }

  #advanceOne(allowed: number): Unfinished {
    const { store } = this.#tracker;
    const { series, reports, completeness, notes } = dataOf(
      this.#places.open(),
      this.#settings,
      this.#places.step,
    );
    const settings: Settings = { ...this.#settings, ...(completeness && { completeness }) };
    const update = reports
      ? advanceOnce(
          store,
          taskOf(settings),
          { ...taskSettings(settings), step: series.step, reports },
          this.#version,
          allowed,
        )
      : advanceForecast(store, settings, series, allowed);
    if ("progress" in update) return update;
    const forecast = toForecast(update.result, settings, series);
    const json = `${JSON.stringify({ ...forecast, notes: this.#withFileNotes([...notes, ...forecast.notes]) })}\n`;
    store.putJson("forecast", { json, hasModel: settings.model !== undefined } satisfies StoredForecast);
    this.#issue(ONLY_PLACE, forecast);
    return undefined;
  }

  #advanceMany(allowed: number): Unfinished {
    const { store } = this.#tracker;
    const { step, listings } = this.#places;
    const [writer, notesByPlace] = [new PageWriter(), new Map<string, Note[]>()];
    const task = forecastInTurn({
      load: (index) => {
        const place = this.#places.open(listings[index].location);
        const { series, reports, completeness, notes } = dataOf(place, this.#settings, step);
        notesByPlace.set(place.location, notes);
        return reports ? { reports } : { series: series.points, completeness };
      },
      keep: (place, position) =>
        writer.add(
          { ...place, notes: [...(notesByPlace.get(place.location) ?? []), ...place.notes] },
          position,
        ),
    });
    const locations = listings.map(({ location, name }) => ({ location, locationName: name }));
    const update = advanceOnce(
      store,
      task,
      { ...taskSettings(this.#settings), step, locations },
      this.#version,
      allowed,
    );
    writer.write(
      store.under(NEXT_PAGES),
      "result" in update ? this.#withFileNotes(update.result.notes) : undefined,
    );
    if ("progress" in update) return update;
    this.#publishPages();
    return undefined;
  }

  #advanceMembers(members: Member[], allowed: number): Unfinished {
    const { store } = this.#tracker;
    const { step, listings } = this.#places;
    refuseStrangers(listings, members);
    const counted = members
      .filter((member) => listings.some(({ location }) => location === member.location))
      .map((member) => ({ ...member, series: this.#places.open(member.location).series(step) }));
    const points = counted
      .flatMap(({ output, series }) => series.points.map((point) => ({ ...point, output })))
      .sort((first, second) => dayFromIso(first.date) - dayFromIso(second.date));
    const update = advanceForecast(store, this.#settings, { step: counted[0].series.step, points }, allowed);
    if ("progress" in update) return update;
    const result = update.result as AssimilationResult;
    const writer = new PageWriter();
    for (const [position, { series, ...member }] of counted.entries()) {
      const forecast = toMemberForecast(result, this.#settings, member, series);
      writer.add({ ...forecast, notes: [...series.notes, ...forecast.notes] } as PlaceForecast, position);
    }
    writer.write(store.under(NEXT_PAGES), this.#withFileNotes(result.notes));
    this.#publishPages();
    return undefined;
  }

  /** Puts the finished pages in place of the last forecast, and issues each place's. */
  #publishPages(): void {
    const { store } = this.#tracker;
    removePages(store);
    store.moveOutOf(NEXT_PAGES);
    const paged = store.json("paged") as PagedResult;
    store.remove("paged");
    store.putJson("forecast", {
      paged,
      version: this.#version,
      ...(this.#settings.model !== undefined && { hasModel: true }),
    } satisfies StoredForecast);
    for (const page of paged.contents.keys())
      for (const place of placesOn(store.text(pageEntry(page)) as string)) this.#issue(place.location, place);
  }

  #issue(location: string, forecast: TrackerForecast): void {
    const room = setting(this.#env, "TRACKER_ARCHIVE_BYTES") / this.#places.listings.length;
    const issued = toIssued(forecast, taskOf(this.#settings));
    if (this.#places.open(location).archive().issue(issued, forecast.step, room))
      this.#news = { ...forecast, forecaster: issued.forecaster };
    this.#watch.see({ location, name: forecast.locationName }, forecast);
  }

  #tell(): void {
    const { isMany, lastDate, listings } = this.#places;
    if (this.#news) {
      const { forecaster, period, forecast, outlook } = this.#news;
      const medians = forecast.map(({ date, median }) => ({ date, median }));
      const summary = isMany ? { places: listings.length } : { period, medians, outlook };
      this.#tracker.notify("forecast.updated", { lastDate, forecaster, ...summary });
    }
    for (const { url, threshold, level, crossings } of this.#watch.finish())
      this.#tracker.notify("threshold.crossed", { threshold, level, crossings }, url);
  }
}

function giveUp(tracker: Tracker, { code, detail }: { code: string; detail: string }): void {
  const problem = new InputError("no-forecast", `The tracker has no forecast. ${detail}`, { status: 409 });
  tracker.store.remove("forecast", "run");
  removePages(tracker.store);
  tracker.store.removeUnder(NEXT_PAGES);
  tracker.change({ update: undefined, problem: problem.toProblem() });
  if (tracker.places.lastDate !== null)
    tracker.journal.write({ kind: "forecast", outcome: "failed", code, detail });
}

/** Does one slice of the update, if one is due. `kills` counts tries that were stopped from outside. */
export function advance(tracker: Tracker, env: Env, kills = 0): void {
  const { update, id } = tracker.header;
  if (!update) return;
  const failures = update.failures + kills;
  if (failures >= MOST_FAILURES) {
    giveUp(tracker, keptFailing());
    return;
  }
  try {
    tracker.together(() => new Update(tracker, env).advance(update, sliceWork(env, failures)));
  } catch (error) {
    if (error instanceof InputError) {
      giveUp(tracker, error.toProblem());
      return;
    }
    logFault("tracker.step-failed", error, { tracker: id });
    tracker.store.remove(...SAVED_RUNS);
    if (failures + 1 >= MOST_FAILURES) giveUp(tracker, keptFailing(error));
    else tracker.change({ update: { ...update, failures: failures + 1 } });
  }
}
