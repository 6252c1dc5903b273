/** Many places in one call: each first says what it sees, then each is forecast knowing what the others see. */

import { InputError } from "../base/errors.ts";
import { quote } from "../base/names.ts";
import { warning } from "../base/notes.ts";
import { forEach, mapResult, once, sequence } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { readHistory } from "./data/history.ts";
import { forecastPlace, readingWork } from "./forecast.ts";
import { type Signal, signalOf } from "./model/neighbours.ts";
import { situationOf } from "./model/situation.ts";
import { type ForecastSettings, type Place, periodsAsked } from "./request.ts";
import type { LocationsForecastResult } from "./types.ts";

export interface NamedPlace {
  location: string;
  points: number;
  /** Called when the place's turn comes, so that a resumed run does not lay out every series again. */
  read(): Place;
}

type Reading = { signal: Signal } | { fault: string; code: string };

const READING_SHARE = 0.1;

/** One place's unusable data does not cost the others their forecasts. */
function readPlace(named: NamedPlace, settings: ForecastSettings): Reading {
  try {
    const { series, completeness } = named.read();
    const history = readHistory(series, completeness);
    periodsAsked(history, settings);
    return { signal: signalOf(situationOf(history)) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { fault: `${quote(named.location)}: ${error.message}`, code: error.code };
  }
}

export function forecastPlaces(
  places: readonly NamedPlace[],
  settings: ForecastSettings,
): Computation<LocationsForecastResult> {
  const reading = forEach("reading place", places.length, (index) =>
    once("reading", readingWork(places[index].points), () => readPlace(places[index], settings)),
  );
  const forecasting = (readings: Reading[]): Computation<LocationsForecastResult> => {
    const usable = places.flatMap((place, index) => {
      const each = readings[index];
      return "signal" in each ? [{ place, signal: each.signal }] : [];
    });
    const faults = readings.flatMap((each) => ("fault" in each ? [each] : []));
    if (usable.length === 0) {
      throw new InputError(faults[0].code, `No place can be forecast. ${faults[0].fault}`, {
        field: "locations",
      });
    }
    const forecasts = forEach("forecasting place", usable.length, (index) => {
      const others = usable.filter((_, other) => other !== index).map(({ signal }) => signal);
      return forecastPlace(usable[index].place.read(), settings, others);
    });
    return mapResult(forecasts, (results) => ({
      locations: results.map((result, index) => ({ location: usable[index].place.location, ...result })),
      notes: faults.map(({ fault }) => warning("place-skipped", `No forecast for ${fault}`)),
    }));
  };
  return sequence(reading, forecasting, READING_SHARE);
}
