/** Notes on what moved a forecast besides its weekly totals. */

import { type Note, note, warning } from "../base/notes.ts";
import { expm1 } from "../math/elementary.ts";
import type { LeadingCheck, LeadingVerdict } from "./model/leading.ts";
import type { Neighbourhood } from "./model/neighbours.ts";
import type { Situation } from "./model/situation.ts";

/** A smaller New Year effect is lost in the forecast's range. */
const NOTICEABLE_EFFECT = 0.05;

const WHY_IGNORED: Record<Exclude<LeadingVerdict, "helps">, string> = {
  "no-help": "at no lag from one to four weeks would it clearly have improved past forecasts",
  "too-short": "it shares too few weeks with the series to be checked (15 are needed)",
  stale: "it ends more than a week before the series does",
};

function percent(share: number): string {
  return `${Math.round(100 * Math.abs(share))}%`;
}

function leadingNote({ verdict, lag, weight }: LeadingCheck): Note {
  if (verdict !== "helps")
    return warning("leading-ignored", `The leading series was ignored: ${WHY_IGNORED[verdict]}.`);
  const message = `The leading series runs about ${lag} days ahead and would have improved past forecasts, so this one moves ${percent(weight)} of the way to what it implies.`;
  return note("leading-used", message);
}

export function influenceNotes(
  { newYear, unreported, collapse }: Situation,
  leading?: LeadingCheck,
  neighbourhood?: Neighbourhood,
): Note[] {
  const notes = leading ? [leadingNote(leading)] : [];
  if (neighbourhood) {
    const { places } = neighbourhood;
    notes.push(
      note(
        "pooled",
        `The recent growth of ${places} other place${places === 1 ? "" : "s"} was taken into account.`,
      ),
    );
  }
  if (collapse !== undefined) {
    const message =
      "The counts collapse within the last week. Either a fast outbreak is over or the newest days are incomplete, and the forecast spans both. If they are incomplete, growth and Rt are too low: set completeness, or leave those days out with to.";
    notes.push(warning("sudden-fall", message));
  }
  if (unreported !== 0) {
    const message = `By completeness, the last week's count was ${unreported > 0 ? "raised" : "lowered"} by ${percent(unreported / (1 - unreported))} before forecasting.`;
    notes.push(note("completeness", message));
  }
  const effect = newYear.reduce((largest, each) => (Math.abs(each) > Math.abs(largest) ? each : largest));
  if (Math.abs(effect) > NOTICEABLE_EFFECT) {
    const message = `The weeks around New Year were ${effect > 0 ? "raised" : "lowered"} by up to ${percent(expm1(effect))}, after this series' earlier New Years.`;
    notes.push(note("new-year", message));
  }
  return notes;
}
