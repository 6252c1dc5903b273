/** What the HTTP interface takes and returns. Task types come from the registry, and cost no bytes. */

import type { Problem } from "../core/base/errors.ts";
import type { Note } from "../core/base/notes.ts";
import type { ForecastResult, LocationsForecastResult } from "../core/forecast/types.ts";
import type { Point, Report, SeriesOptions, Step, Unit } from "../core/series/types.ts";
import type { Vintage } from "../core/series/updates/vintages.ts";
import type { Progress } from "../core/steps/computation.ts";
import type { Format } from "../core/tasks/engine/render.ts";
import type { TaskName } from "../core/tasks/registry.ts";
import type { ManyPlaces, ManyPlacesOutput, RunInput as TaskInput, TaskOutput } from "../core/tasks/run.ts";

export type { Format, Note, Point, Problem, Progress, SeriesOptions, TaskInput, TaskName, TaskOutput };

/** A task's result for this input, which may ask for many places at once. */
export type ResultOf<Name extends TaskName, Input> = Input extends ManyPlaces
  ? ManyPlacesOutput<Name>
  : TaskOutput<Name>;

/** A data file's contents. */
export type FileContents = Blob | ArrayBuffer | Uint8Array | string;

export interface RequestOptions {
  signal?: AbortSignal;
  /** Called before a pause, with its length: the server asked for one, or the connection was lost. */
  onWait?: (seconds: number) => void;
}

export interface ProgressOptions extends RequestOptions {
  onProgress?: (progress: Progress) => void;
}

export interface RunOptions extends ProgressOptions {
  /** A data file; the input then holds only options. */
  file?: FileContents;
  /** Seconds for which each stateless request may go on, up to the server's cap. It makes a chain shorter. */
  wait?: number;
}

export interface FormatOptions {
  format?: Format;
  /** Which of the task's charts; implies `svg`. */
  chart?: string;
}

export interface JobStatus<Result = unknown> {
  id: string;
  task: string;
  status: "running" | "done" | "failed" | "cancelled";
  progress: Progress;
  /** Work done so far; a unit is about a microsecond of CPU. */
  work: number;
  createdAt: string;
  /** When a job that has ended is forgotten. */
  expiresAt?: string;
  result?: Result;
  error?: Problem;
}

export interface JobList {
  /** Newest first, without their results. */
  jobs: JobStatus[];
  /** The `cursor` of the next page, if there is one. */
  next?: string;
}

export interface PlaceSeries {
  location: string;
  series: Point[];
}

export interface SourceSettings {
  url: string;
  /** Default: 60. */
  everyMinutes?: number;
}

export type NotificationType =
  "forecast.updated" | "threshold.crossed" | "source.failing" | "source.recovered";

export interface Listener {
  url: string;
  /** Default: all. */
  events?: NotificationType[];
  /** Default: the tracker's own. */
  threshold?: number;
  /** The chance of passing the threshold whose crossing is reported. Default: 0.5. */
  probability?: number;
  /** Watch the threshold in this place alone. */
  location?: string;
  /** Signs in place of the tracker's secret. Never shown again; kept if left out, and dropped by null. */
  secret?: string | null;
}

/** Other fields are those of the `forecast` task or, with a `model`, of `assimilate`. */
export interface TrackerSettings extends SeriesOptions {
  series?: Point[];
  step?: Step;
  public?: boolean;
  model?: unknown;
  /** The model's output that the series counts, or with `allLocations` the one whose members the places are. */
  output?: string;
  learnCompleteness?: boolean;
  /** Follow every place in the data, and forecast them together. */
  allLocations?: boolean;
  /** In place of `series`, for many places. */
  locations?: PlaceSeries[];
  source?: SourceSettings;
  notify?: Listener[];
  /** Readers are warned once the last date is older than this. */
  staleAfterDays?: number;
  [field: string]: unknown;
}

export interface PlaceStatus {
  location: string;
  /** Where `location` is a code. */
  name?: string;
  points: number;
  lastDate: string | null;
}

export interface SourceStatus {
  nextFetchAt: string;
  lastFetchAt?: string;
  lastSuccessAt?: string;
  /** Fetches in a row that failed. */
  failures: number;
  /** Why the last one did. */
  error?: { code: string; detail: string };
}

export interface TrackerStatus {
  id: string;
  public: boolean;
  settings: Omit<TrackerSettings, "series" | "locations" | "public">;
  /** Dates that have a count. */
  points: number;
  lastDate: string | null;
  /** Rises with every change of series or settings. */
  revision: number;
  createdAt: string;
  updatedAt: string;
  /** The learnt completeness of the newest points, newest first. */
  completeness?: number[];
  /** What its files said that the values are, if not counts. */
  unit?: Unit;
  /** With many places. */
  locations?: PlaceStatus[];
  source?: SourceStatus;
  /** Whether readers are being warned that the data are old, or that the source keeps failing. */
  stale?: boolean;
  /** It is private, but its last public copy could not be taken out of KV yet. */
  stillPublic?: boolean;
  /** `gone` lists the listeners that answered 410, which get no more until the next PUT. */
  notifications?: { pending: number; gone: string[] };
}

type Outline = "step" | "period" | "lastDate" | "levels" | "observed" | "forecast" | "baseline" | "notes";

/** The `forecast` task's result. With a model: this outline, and the fields of the `assimilate` task's result. */
export type TrackerForecast = Pick<ForecastResult, Outline> & Partial<Omit<ForecastResult, Outline>>;

export type TrackerForecasts = LocationsForecastResult;

export interface DeliveryReceipt {
  /** The `webhook-id` had been seen, so nothing was done. */
  duplicate: boolean;
  added: number;
  revised: number;
  revision: number;
  notes: Note[];
}

export interface FetchReceipt extends Omit<DeliveryReceipt, "duplicate"> {
  outcome: "updated" | "unchanged";
}

export interface LogEntry {
  at: string;
  kind: "delivery" | "fetch" | "notification" | "forecast" | "settings" | "import" | "handover";
  outcome: string;
  /** Why it was refused or failed. */
  code?: string;
  detail?: string;
  /** The `webhook-id` of a delivery or a notification. */
  id?: string;
  /** A notification's type, and its listener's host. */
  type?: NotificationType;
  host?: string;
  added?: number;
  revised?: number;
  /** How many fetches in a row found no change. `at` is the last. */
  times?: number;
}

export interface TrackerLog {
  /** Newest first. */
  entries: LogEntry[];
}

export interface RecordScores {
  /** Forecast points whose dates have arrived. */
  scored: number;
  /** Mean weighted interval score; lower is better. */
  wis: number;
  naiveWis: number;
  /** Below 1 beats the naive forecast; null when that made no error. */
  relativeWis: number | null;
  /** The share of counts inside the central 50% band; null when the levels do not bound one. */
  coverage50: number | null;
  coverage95: number | null;
}

/** How a tracker's forecasts have fared against the naive forecast. */
export interface TrackerRecord {
  /** Forecasts with at least one scored point. */
  forecasts: number;
  overall: RecordScores | null;
  byWeeksAhead: (RecordScores & { weeksAhead: number })[];
  /** In order of first use. */
  byForecaster: (RecordScores & { forecaster: string; forecasts: number })[];
  notes: Note[];
}

export interface IssuedForecast {
  issuedAt: string;
  /** With many places. */
  location?: string;
  /** What made it. The name changes whenever the forecaster's numbers do. */
  forecaster: string;
  /** The last date with a count at that time. */
  origin: string;
  levels: number[];
  forecast: { date: string; quantiles: number[]; naive?: number[] }[];
}

export interface ExportedForecast extends IssuedForecast {
  /** Counts up from 1 for each place. */
  number?: number;
  step?: Step;
  /** Whether it is the one of its origin that the record scores. */
  scored?: boolean;
}

/** All that is held of one series. */
export interface ExportedCounts {
  /** New counts, also where running totals were delivered. */
  series: Point[];
  totals?: Point[];
  /** The newest counts at each release, for `learnCompleteness`. */
  vintages?: Vintage[];
  /** The revisions that the last file held. */
  reports?: Report[];
}

export interface TrackerExport extends TrackerStatus, ExportedCounts {
  locations?: (PlaceStatus & ExportedCounts)[];
  /** Digests of the `webhook-id`s that were accepted. */
  deliveries?: string[];
  record: TrackerRecord;
  forecasts: ExportedForecast[];
}

export interface TrackerList {
  trackers: { id: string; createdAt: string }[];
}

export interface OperatorTrackerList {
  /** `owner` is the name of a named key. No present key owns an orphan. */
  trackers: { id: string; owner?: string; orphaned: boolean }[];
}

/** Keys are given whole or, if named, by name. Give `from`, `ids` or both. */
export interface Handover {
  to: string;
  from?: string;
  ids?: string[];
}
