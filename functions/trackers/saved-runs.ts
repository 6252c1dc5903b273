/**
 * Runs a tracker's task, a slice at a time. Saved runs are only a cache: each names the settings and
 * counts it was made from, and one that does not fit them, or this release, is passed over.
 *
 * - `run`: unfinished.
 * - `latest`: a model's filter at the end of the series, from which a new day costs one step.
 * - `settled`: the filter some days before the last revision, from which the next revision is replayed.
 */

import { InputError } from "../../core/base/errors.ts";
import type { SeriesResult } from "../../core/series/types.ts";
import { decodeData, encodeData } from "../../core/steps/codec.ts";
import type { Progress } from "../../core/steps/computation.ts";
import { decodeCheckpoint } from "../../core/tasks/engine/checkpoint.ts";
import type { Fields, Task, TaskResult } from "../../core/tasks/engine/contract.ts";
import { Execution, isCurrent } from "../../core/tasks/engine/execution.ts";
import { isBadCheckpoint } from "../storage/alarms.ts";
import type { Store } from "../storage/store.ts";
import { type Count, dataFields, type Settings, taskInput, taskOf } from "./settings.ts";

export const SAVED_RUNS = ["run", "latest", "settled"] as const;

interface SavedRun {
  /** As JSON, with the step. */
  settings: string;
  points: Count[];
  checkpoint: Uint8Array;
}

type Update = { work: number } & ({ result: TaskResult } | { progress: Progress });

/** How many steps before a revision the filter is kept, in case the next one reaches further back. */
const REVISION_MARGIN = 7;

function sharedLength(first: readonly Count[], second: readonly Count[]): number {
  const differs = first.findIndex(
    ({ date, value, output }, at) =>
      date !== second[at]?.date || value !== second[at].value || output !== second[at].output,
  );
  return differs < 0 ? first.length : differs;
}

/** In order of date. */
type Counts = Pick<SeriesResult, "step"> & { points: Count[] };

/** How many of the points lie more than the margin before the one at `revised`. Members of one date stay together. */
function settledLength(points: readonly Count[], revised: number): number {
  const dates = [...new Set(points.slice(0, revised).map(({ date }) => date))];
  const last = dates.filter((date) => date !== points[revised]?.date).at(-1 - REVISION_MARGIN);
  return points.findLastIndex(({ date }) => date === last) + 1;
}

class Updater {
  readonly #store: Store;
  readonly #settings: Settings;
  readonly #series: Counts;

  constructor(store: Store, settings: Settings, series: Counts) {
    this.#store = store;
    this.#settings = { ...settings, step: series.step };
    this.#series = series;
  }

  advance(work: number): Update {
    const { points } = this.#series;
    const run = this.#load("run");
    if (run && this.#leadsUp(run)) return this.#work(run, run.points.length, work);
    const latest = this.#load("latest");
    if (latest && this.#leadsUp(latest)) return this.#work(latest, points.length, work);
    const settled = this.#load("settled");
    const base = settled && this.#leadsUp(settled) ? settled : undefined;
    const stop = latest ? settledLength(points, sharedLength(latest.points, points)) : 0;
    return this.#work(base, stop > (base?.points.length ?? 0) ? stop : points.length, work);
  }

  #load(name: (typeof SAVED_RUNS)[number]): SavedRun | undefined {
    const bytes = this.#store.bytes(name);
    const saved = bytes && (decodeData(bytes) as SavedRun);
    return saved?.settings === JSON.stringify(this.#settings) ? saved : undefined;
  }

  /** Whether the run's counts are the series' own, up to some date. */
  #leadsUp({ points }: SavedRun): boolean {
    const all = this.#series.points;
    const canGrow = taskOf(this.#settings).extend !== undefined;
    return sharedLength(points, all) === points.length && (canGrow || points.length === all.length);
  }

  #open(base: SavedRun | undefined, points: Count[]): Execution {
    const task = taskOf(this.#settings);
    if (!base) return Execution.start(task, taskInput(this.#settings, { step: this.#series.step, points }));
    const added = points.slice(base.points.length);
    const fields = added.length > 0 ? dataFields(this.#settings, added) : {};
    const saved = decodeCheckpoint(base.checkpoint);
    // From the settings and not the saved input, which holds the defaults of its own release.
    return isCurrent(task, saved) ? Execution.resume(task, saved, fields) : this.#open(undefined, points);
  }

  #work(base: SavedRun | undefined, length: number, allowed: number): Update {
    const points = this.#series.points.slice(0, length);
    const isWhole = length === this.#series.points.length;
    try {
      const execution = this.#open(base, points);
      const before = execution.work;
      const isFinished = execution.advance(allowed);
      const result = isFinished && isWhole ? execution.result() : undefined;
      this.#keep(execution, points, isFinished, isWhole);
      const work = execution.work - before;
      return result ? { work, result } : { work, progress: execution.progress() };
    } catch (error) {
      // The engine blames the checkpoint for any fault after a resume; such a fault counts as a failure.
      if (isBadCheckpoint(error) && error.cause) throw error.cause;
      const isFinal = isWhole && (!base || !isBadCheckpoint(error));
      if (isFinal || !(error instanceof InputError)) throw error;
      // Only a fresh run over the whole series can say whether the fault is the series' own.
      this.#store.remove(...SAVED_RUNS);
      return this.#work(undefined, this.#series.points.length, allowed);
    }
  }

  #keep(execution: Execution, points: Count[], isFinished: boolean, isWhole: boolean): void {
    const save = (name: (typeof SAVED_RUNS)[number]): void => {
      const settings = JSON.stringify(this.#settings);
      this.#store.put(name, encodeData({ settings, points, checkpoint: execution.checkpointBytes() }));
    };
    if (!isFinished) {
      save("run");
      return;
    }
    this.#store.remove("run");
    if (!execution.task.extend) return;
    save(isWhole ? "latest" : "settled");
    if (!isWhole) this.#store.remove("latest");
  }
}

export function advanceForecast(store: Store, settings: Settings, series: Counts, work: number): Update {
  return new Updater(store, settings, series).advance(work);
}

/** A run that cannot take more data and whose input is not saved with it: `version` names that input. */
export function advanceOnce(
  store: Store,
  task: Task,
  input: Fields,
  version: string,
  allowed: number,
): Update {
  const bytes = store.bytes("run");
  const run = bytes && (decodeData(bytes) as { version?: string; checkpoint: Uint8Array });
  try {
    const saved = run?.version === version ? decodeCheckpoint(run.checkpoint) : undefined;
    const execution =
      saved && isCurrent(task, saved)
        ? Execution.resumeWith(task, saved, input)
        : Execution.start(task, input);
    const before = execution.work;
    const isFinished = execution.advance(allowed);
    const work = execution.work - before;
    if (isFinished) {
      store.remove("run");
      return { work, result: execution.result() };
    }
    store.put("run", encodeData({ version, checkpoint: execution.stateBytes() }));
    return { work, progress: execution.progress() };
  } catch (error) {
    // As a failure, which drops the saved run, and not as a fault of the counts.
    throw isBadCheckpoint(error) ? new Error(error.message, { cause: error.cause }) : error;
  }
}
