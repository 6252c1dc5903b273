/** From the forecast's validated input to its computation, refusing what the schema cannot. */

import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { warning } from "../../base/notes.ts";
import { forecastPlace } from "../../forecast/forecast.ts";
import { COEFFICIENTS } from "../../forecast/model/coefficients.ts";
import { forecastPlaces, type NamedPlace } from "../../forecast/places.ts";
import type { ForecastSettings, Place } from "../../forecast/request.ts";
import { resolveSerialInterval } from "../../forecast/rt/serial-interval.ts";
import type { ForecastResult, LocationsForecastResult } from "../../forecast/types.ts";
import { dayFromIso, daysPerStep } from "../../series/calendar.ts";
import { toRegular } from "../../series/regular.ts";
import type { Point, Step } from "../../series/types.ts";
import { mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import type { ForecastInput } from "./schemas.ts";

interface PlaceInput {
  series: Point[];
  population?: number | null;
  leading?: Point[];
  completeness?: number[];
}

function refuse(field: string, message: string): never {
  throw new InputError("invalid-input", message, { field });
}

function toPlace({ series, population, leading, completeness }: PlaceInput, step?: Step): Place {
  return {
    series: toRegular(series, step),
    population: population ?? undefined,
    leading: leading && toRegular(leading, undefined, "leading"),
    completeness,
  };
}

/** `leading` and `completeness` given for the whole call serve each place that has none of its own. */
function namedPlaces(
  { locations = [], series, population, step, completeness }: ForecastInput,
  leading?: Point[],
): NamedPlace[] {
  if (series) refuse("locations", "series and locations both give the data. Give one of them.");
  if (population)
    refuse(
      "population",
      "One population cannot serve many places. Give each its own in locations, or leave it out.",
    );
  const names = new Set<string>();
  return locations.map((place) => {
    if (names.has(place.location)) {
      refuse("locations", `locations has ${quote(place.location)} twice. Give each place once.`);
    }
    names.add(place.location);
    const shared = { leading: place.leading ?? leading, completeness: place.completeness ?? completeness };
    return {
      location: place.location,
      points: place.series.length,
      read: () => toPlace({ ...place, ...shared }, step),
    };
  });
}

/** Hubs check that each target's end is a whole number of periods after the reference date. */
function labelled(result: ForecastResult, { target, referenceDate }: ForecastInput): ForecastResult {
  const named = {
    ...(target !== undefined && { target }),
    ...(referenceDate && { referenceDate }),
    ...result,
  };
  const astray =
    referenceDate &&
    result.forecast.find(
      ({ date }) => (dayFromIso(date) - dayFromIso(referenceDate)) % daysPerStep(result.period) !== 0,
    );
  if (!astray) return named;
  const message = `referenceDate is not a whole number of weeks from the week ending ${astray.date}, so a hub would refuse the CSV. Set it to a week's last day, or ask for the hub's weeks with weeksEnding.`;
  return { ...named, notes: [...result.notes, warning("reference-date", message)] };
}

/** Other `coefficients` are for measuring skill on data that they were not fitted to. */
export function planForecast(
  input: ForecastInput,
  coefficients = COEFFICIENTS,
): Computation<ForecastResult | LocationsForecastResult> {
  const { series, leading, step, location } = input;
  if (input.horizon !== undefined && input.weeksEnding) {
    refuse("weeksEnding", "horizon and weeksEnding both say what to forecast. Give one of them.");
  }
  if (typeof leading === "string") {
    refuse(
      "leading",
      `leading names the column ${quote(leading)}, and no file was given. Send the file, or give leading as points.`,
    );
  }
  const serialInterval = resolveSerialInterval(input.serialInterval);
  const settings: ForecastSettings = { ...input, serialInterval, coefficients };
  if (input.locations) {
    return mapResult(forecastPlaces(namedPlaces(input, leading), settings), ({ locations, notes }) => ({
      locations: locations.map((result) => ({ location: result.location, ...labelled(result, input) })),
      notes,
    }));
  }
  if (!series)
    refuse("series", "series is required. Give a list of { date, value } points, or send a data file.");
  if (input.allLocations) {
    refuse(
      "allLocations",
      "allLocations reads every place of a data file. Send the file, or give the places as locations.",
    );
  }
  return mapResult(forecastPlace(toPlace({ ...input, series, leading }, step), settings), (result) => ({
    ...(location !== undefined && { location }),
    ...labelled(result, input),
  }));
}
