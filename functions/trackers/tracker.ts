/**
 * A tracker's stored data, and the changes that come to it from outside. Nothing here awaits, so each change is
 * all or nothing. Entries: `tracker`, `marks`, `file-notes`, and those of its parts.
 */

import type {
  DeliveryReceipt,
  FetchReceipt,
  NotificationType,
  SourceStatus,
  TrackerStatus,
} from "../../client/types.ts";
import { InputError, type Problem } from "../../core/base/errors.ts";
import type { Note } from "../../core/base/notes.ts";
import type { Unit } from "../../core/series/types.ts";
import type { Progress } from "../../core/steps/computation.ts";
import type { Fields } from "../../core/tasks/engine/contract.ts";
import { type Delivery, notesOf } from "../../core/tasks/forecast/deliveries.ts";
import type { Store } from "../storage/store.ts";
import { completenessOf } from "./completeness.ts";
import type { Observations } from "./delivery.ts";
import { type Freshness, STALE_AFTER_DAYS, staleNotes } from "./freshness.ts";
import { Journal, leftOut } from "./journal.ts";
import { Outbox } from "./outbox.ts";
import { Places } from "./places.ts";
import { memberReaderOf, readingOf, type Settings, type TrackerRequest } from "./settings.ts";
import {
  FAILURES_TO_TELL,
  failingSince,
  intervalOf,
  retryDelay,
  type SourceState,
  sourceStatus,
  type TakenFile,
} from "./source.ts";
import { hears } from "./thresholds.ts";
import { remember, type Secrets } from "./webhook.ts";

export interface UpdateState {
  work: number;
  failures: number;
  progress: Progress;
}

export interface Header {
  id: string;
  owner: string;
  secrets: Secrets;
  isPublic: boolean;
  settings: Settings;
  revision: number;
  createdAt: string;
  updatedAt: string;
  /** What its files said that the values are, if not counts. */
  unit?: Unit;
  /** What else its source's file says of them, as input fields that the settings overrule. */
  described?: Fields;
  /** Set while the forecast is behind the series or the settings. */
  update?: UpdateState;
  /** Why there is no forecast. */
  problem?: Problem;
}

const STARTING: Progress = { fraction: 0, stage: "starting" };

/** The settings on which it depends what a fetched file says. */
function fetchingOf(settings: Settings): string {
  const { source, step, allLocations, output, columns, strata, strataColumns, strataLabels } = settings;
  const ofMembers = memberReaderOf(settings) && [output, columns, strata, strataColumns, strataLabels];
  return JSON.stringify([source?.url, step, allLocations, readingOf(settings), ofMembers]);
}

export class Tracker {
  header: Header;
  readonly store: Store;
  readonly journal: Journal;
  readonly outbox: Outbox;

  constructor(store: Store, header: Header) {
    this.header = header;
    this.store = store;
    this.journal = new Journal(store, header.id);
    this.outbox = new Outbox(store, this.journal);
  }

  static load(store: Store): Tracker | undefined {
    const header = store.json<Header>("tracker");
    return header && new Tracker(store, header);
  }

  get places(): Places {
    return new Places(this.store, this.header.settings);
  }

  get source(): SourceState | undefined {
    return this.header.settings.source && this.store.json("source");
  }

  /** Of the deliveries accepted. */
  get marks(): string[] {
    return this.store.json("marks") ?? [];
  }

  /** What the reader said of the source's file, while the counts are that file's. */
  get fileNotes(): Note[] {
    return this.store.json("file-notes") ?? [];
  }

  /** Undefined for a tracker that is never called stale. */
  freshness(): Freshness | undefined {
    const { source, staleAfterDays } = this.header.settings;
    if (!source && staleAfterDays === undefined) return undefined;
    const { places } = this;
    return {
      lastDate: places.lastDate,
      staleAfterDays: staleAfterDays ?? STALE_AFTER_DAYS[places.grid?.step ?? "week"],
      failingSince: failingSince(this.source),
    };
  }

  status(): TrackerStatus {
    const { id, isPublic, settings, revision, createdAt, updatedAt, unit } = this.header;
    const { places, source } = this;
    const learner = settings.learnCompleteness && !places.isMany ? places.open() : undefined;
    const freshness = this.freshness();
    return {
      id,
      public: isPublic,
      settings,
      points: places.listings.reduce((total, { points }) => total + points, 0),
      lastDate: places.lastDate,
      revision,
      createdAt,
      updatedAt,
      completeness: learner && completenessOf(learner.counts.vintages, learner.series(settings.step)),
      unit,
      locations: places.isMany ? places.listings.map(({ span: _span, ...status }) => status) : undefined,
      source: source && sourceStatus(source),
      stale: freshness && staleNotes(freshness).length > 0,
      notifications: settings.notify && this.outbox.status(),
    };
  }

  /** All of the writes or, if `write` throws, none. */
  together<Value>(write: () => Value): Value {
    const { header } = this;
    try {
      return this.store.together(write);
    } catch (error) {
      this.header = header;
      throw error;
    }
  }

  change(changes: Partial<Header>): void {
    this.header = { ...this.header, ...changes };
    this.store.putJson("tracker", this.header);
  }

  /** `replacement` takes the place of all the counts. */
  configure({ settings, isPublic, listenerSecrets }: TrackerRequest, replacement?: Delivery): void {
    const before = this.header.settings;
    this.together(() => {
      if (this.places.isMany !== (settings.allLocations === true)) this.#checkEmpty();
      const urls = (settings.notify ?? []).map(({ url }) => url);
      const listeners = [...new Map([...(this.header.secrets.listeners ?? []), ...listenerSecrets])].filter(
        (entry): entry is [string, string] => entry[1] !== null && urls.includes(entry[0]),
      );
      const unit = replacement ? undefined : this.header.unit;
      const isNewSource = replacement !== undefined || fetchingOf(before) !== fetchingOf(settings);
      const described = isNewSource ? undefined : this.header.described;
      this.#outdate({ settings, isPublic, unit, described, secrets: { ...this.header.secrets, listeners } });
      const { places } = this;
      if (replacement) places.replace(replacement.places);
      places.rescore();
      this.outbox.keepFor(urls);
      this.#resetSource(isNewSource);
    });
  }

  accept(id: string, mark: string, observations: Observations): DeliveryReceipt {
    return this.together(() => {
      this.store.putJson("marks", remember(this.marks, mark));
      const isIgnored = "ignored" in observations;
      const { added = 0, revised = 0, matters = false } = isIgnored ? {} : this.places.accept(observations);
      if (matters && !isIgnored) {
        this.store.remove("file-notes");
        // A few rows say less of the unit and the names than the first file did.
        const { unit, measure, locationCode } = (this.#wasEmpty(added) && observations.described) || {};
        this.#outdate({
          unit: this.header.unit ?? unit,
          described: this.header.described ?? { measure, locationCode },
        });
      }
      const notes = isIgnored ? [observations.ignored] : notesOf(observations);
      const outcome = isIgnored
        ? { outcome: "ignored", detail: notes[0].message }
        : { outcome: "accepted", added, revised, ...leftOut(notes) };
      this.journal.write({ kind: "delivery", id, ...outcome });
      return { duplicate: false, added, revised, revision: this.header.revision, notes };
    });
  }

  /** Without a `delivery`, the file is the one that was taken before. */
  fetched(file: TakenFile, delivery?: Delivery): FetchReceipt {
    return this.together(() => {
      const before = this.source as SourceState;
      const covered = new Map(before.file?.lastDates);
      const {
        added = 0,
        revised = 0,
        matters = false,
      } = delivery ? this.places.accept(delivery, covered) : {};
      const notes = delivery ? notesOf(delivery) : [];
      const { unit, ...described } = delivery?.described ?? {};
      const told = JSON.stringify([unit, described, notes]);
      const isToldAnew = told !== JSON.stringify([this.header.unit, this.header.described, this.fileNotes]);
      if (delivery && (matters || isToldAnew)) {
        this.store.putJson("file-notes", notes);
        this.#outdate({ unit, described });
      }
      const now = new Date().toISOString();
      const nextAt = Date.now() + intervalOf(this.#sourceSettings());
      this.#putSource({ nextAt, lastFetchAt: now, lastSuccessAt: now, failures: 0, file });
      const outcome = matters ? "updated" : "unchanged";
      this.journal.write({ kind: "fetch", outcome, ...(matters && { added, revised }), ...leftOut(notes) });
      if (failingSince(before)) this.notify("source.recovered", { failingSince: before.failedAt });
      return { outcome, added, revised, revision: this.header.revision, notes };
    });
  }

  fetchFailed(error: NonNullable<SourceStatus["error"]>, retrySeconds: number, doubted?: string): void {
    this.together(() => {
      const before = this.source as SourceState;
      const [failures, now] = [before.failures + 1, new Date().toISOString()];
      const failedAt = before.failedAt ?? now;
      const nextAt = Date.now() + retryDelay(this.#sourceSettings(), failures, retrySeconds);
      this.#putSource({ ...before, nextAt, lastFetchAt: now, failures, failedAt, error, doubted });
      this.journal.write({ kind: "fetch", outcome: "failed", ...error });
      if (failures === FAILURES_TO_TELL)
        this.notify("source.failing", { failingSince: failedAt, failures, error });
    });
  }

  /** To every address that listens for this type, or to one. */
  notify(type: NotificationType, data: object, url?: string): void {
    const { id, revision, settings } = this.header;
    const urls = url
      ? [url]
      : (settings.notify ?? []).filter((listener) => hears(listener, type)).map((each) => each.url);
    for (const each of new Set(urls)) this.outbox.add(each, type, { tracker: id, revision, ...data });
  }

  #wasEmpty(added: number): boolean {
    return this.places.listings.reduce((total, { points }) => total + points, 0) === added;
  }

  #checkEmpty(): void {
    if (this.places.lastDate === null) return;
    const [held, cure] = this.places.isMany
      ? ["many places", "Keep allLocations"]
      : ["one place", "Leave allLocations out"];
    const message = `This tracker holds the counts of ${held}. ${cure}, or use another tracker.`;
    throw new InputError("invalid-input", message, { field: "allLocations" });
  }

  #sourceSettings(): NonNullable<Settings["source"]> {
    return this.header.settings.source as NonNullable<Settings["source"]>;
  }

  #putSource(state: SourceState): void {
    this.store.putJson("source", state);
  }

  /** A source that is new, or is to be read in a new way, is fetched at once and unconditionally. */
  #resetSource(isNew: boolean): void {
    const { source } = this.header.settings;
    if (isNew) this.store.remove("source", "file-notes");
    if (!source) return;
    const state = this.source ?? { nextAt: Date.now(), failures: 0 };
    this.#putSource({ ...state, nextAt: Math.min(state.nextAt, Date.now() + intervalOf(source)) });
  }

  #outdate(changes: Partial<Header>): void {
    const update = { work: 0, failures: 0, progress: STARTING };
    this.change({
      ...changes,
      update,
      revision: this.header.revision + 1,
      updatedAt: new Date().toISOString(),
    });
  }
}
