/** A tracker's record so far. */

import type { TrackerRecord } from "../../client/types.ts";
import type { Wording } from "../../core/charts/types.ts";
import { element } from "../common/dom.ts";
import { warningList } from "../common/notes.ts";
import { recordSentence, recordTable, recordVerdict, writeAhead } from "../common/record.ts";
import { connection, trackerPath } from "./source.ts";

/** Resolves to null when the record cannot be had: the forecast is worth showing without it. */
export function loadRecord(tracker: string, signal: AbortSignal): Promise<TrackerRecord | null> {
  return connection.json<TrackerRecord>("GET", trackerPath(tracker, "record"), { signal }).catch(() => null);
}

export function recordPart(record: TrackerRecord | null, wording: Wording): HTMLElement {
  const nothing = record ? "No forecast can be checked yet." : "It could not be loaded.";
  const scores = record?.overall && { ...record.overall, scored: record.forecasts };
  const verdict = scores && recordVerdict(scores, wording);
  const summary = scores ? recordSentence(scores, wording) + (verdict ? ` ${verdict}.` : "") : nothing;
  const rows = (record?.byWeeksAhead ?? []).map((row) => ({
    ...row,
    ahead: writeAhead(row.weeksAhead, "week", wording),
  }));
  return element(
    "div",
    { class: "record", part: "record" },
    element("p", {}, element("b", {}, "The record so far. "), summary),
    rows.length > 0 && recordTable(rows, wording),
    warningList(record?.notes ?? []),
  );
}
