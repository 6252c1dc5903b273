import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { EXAMPLE_POPULATION, exampleSeries } from "../../forecast/example.ts";
import { forecastPlace } from "../../forecast/forecast.ts";
import type { ForecastSettings, Place } from "../../forecast/request.ts";
import { resolveSerialInterval } from "../../forecast/rt/serial-interval.ts";
import type { ForecastResult, LocationsForecastResult } from "../../forecast/types.ts";
import { toRegular } from "../../series/regular.ts";
import type { Point, Step } from "../../series/types.ts";
import { forEach, mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { defineTask } from "../engine/contract.ts";
import { readForecastFile } from "./file.ts";
import { type ForecastInput, forecastInputSchema, forecastOutputSchema } from "./schemas.ts";
import { forecastViews } from "./views.ts";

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

function planForecast(input: ForecastInput): Computation<ForecastResult | LocationsForecastResult> {
  const { series, locations, leading, step, location, target, referenceDate } = input;
  if (input.horizon !== undefined && input.weeksEnding) {
    refuse("weeksEnding", "horizon and weeksEnding both say what to forecast. Give one of them.");
  }
  if (typeof leading === "string") {
    refuse(
      "leading",
      `leading names the column ${quote(leading)}, and no file was given. Send the file, or give leading as points.`,
    );
  }
  const settings: ForecastSettings = {
    ...input,
    serialInterval: resolveSerialInterval(input.serialInterval),
  };
  const labels = { ...(target !== undefined && { target }), ...(referenceDate && { referenceDate }) };
  if (locations) {
    const parts = forEach("place", locations.length, (index) =>
      forecastPlace(toPlace(locations[index], step), settings),
    );
    return mapResult(parts, (results) => ({
      locations: results.map((result, index) => ({
        location: locations[index].location,
        ...labels,
        ...result,
      })),
      notes: [],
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
    ...labels,
    ...result,
  }));
}

export const forecastTask = defineTask({
  name: "forecast",
  summary: "Forecast daily or weekly counts as quantiles, with Rt and the growth rate",
  input: forecastInputSchema,
  output: forecastOutputSchema,
  example: () => ({ location: "Synthetic example", population: EXAMPLE_POPULATION, series: exampleSeries() }),
  readFile: readForecastFile,
  plan: planForecast,
  views: forecastViews,
});
