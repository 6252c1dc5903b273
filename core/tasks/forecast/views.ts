import { InputError } from "../../base/errors.ts";
import { forecastSvg, forecastsSvg } from "../../charts/index.ts";
import type { ForecastResult, LocationsForecastResult } from "../../forecast/types.ts";
import type { Views } from "../engine/contract.ts";
import { rtChart } from "../rt/views.ts";
import { hubverseCsv } from "./hubverse.ts";
import { placeReport, placesReport } from "./report.ts";

export const forecastViews: Views<ForecastResult | LocationsForecastResult> = {
  text: (result) => ("locations" in result ? placesReport(result.locations) : placeReport(result)),
  csv: (result) => hubverseCsv("locations" in result ? result.locations : [result]),
  charts: {
    forecast: (result) => ("locations" in result ? forecastsSvg(result.locations) : forecastSvg(result)),
    rt(result) {
      if (!("locations" in result)) return rtChart(result.rt, result);
      const message = "The rt chart shows one place. Pick it with location, or leave chart out.";
      throw new InputError("unknown-chart", message, { field: "chart" });
    },
  },
};
