import type { AssimilationResult, Band, Course } from "../../assimilation/types.ts";
import { type Cell, formatNumber, toCsv, toTextTable } from "../../base/tables.ts";
import { centralRanges } from "../../charts/bands.ts";
import { minimum } from "../../math/summary.ts";
import type { Views } from "../engine/contract.ts";
import { isMember, totalsFirst } from "../member-names.ts";
import { assimilationCharts } from "./charts.ts";

type NamedBand = [kind: string, name: string, band: Band<number | null>];

/** Of members: the rows of their present values, and the forecasts that are written out date by date. */
const MOST_MEMBERS = { rows: 24, forecasts: 3 };

const BAND_EDGES = [
  ["lower", 0.025],
  ["median", 0.5],
  ["upper", 0.975],
] as const;

function hiddenBands({ states, outputs, parameters, rt }: Course): NamedBand[] {
  const named = (kind: string, bands: Record<string, Band>): NamedBand[] =>
    Object.entries(bands).map(([name, band]) => [kind, name, band]);
  return [
    ...named("state", states),
    ...named("output", outputs),
    ...named("parameter", parameters),
    ...named("rt", rt ? { Rt: rt } : {}),
  ];
}

function text(result: AssimilationResult): string {
  const { model, dates, lastDate, particles, effectiveSampleSize, collapsed, levels, series, calibration } =
    result;
  const last = dates.length - 1;
  const hidden = totalsFirst(hiddenBands(result), ([, name]) => name, MOST_MEMBERS.rows);
  const now = hidden.shown.map(([, name, { lower, median, upper }]) => [
    name,
    median[last],
    lower[last],
    upper[last],
  ]);
  const ends = centralRanges(levels)
    .slice(0, 1)
    .flatMap(({ lower, upper }) => [lower, upper]);
  const percents = ends.map((at) => `${formatNumber(100 * levels[at])}%`);
  const ahead = series.filter(({ forecast }) => forecast.length > 0);
  const members = ahead.filter(({ name }) => isMember(name));
  const brief = members.length > MOST_MEMBERS.forecasts ? members : [];
  const lastRows = brief.flatMap(({ name, forecast }) =>
    forecast
      .slice(-1)
      .map(({ date, median, quantiles }) => [name, date, median, ...ends.map((at) => quantiles[at])]),
  );
  const forecasts = ahead
    .filter((each) => !brief.includes(each))
    .map(({ name, forecast }) =>
      toTextTable(
        [`Forecast of ${name}`, "median", ...percents],
        forecast.map(({ date, median, quantiles }) => [date, median, ...ends.map((at) => quantiles[at])]),
      ),
    );
  const fitted = Object.entries(calibration?.estimate ?? {}).map(
    ([name, value]) => `${name} = ${formatNumber(value)}`,
  );
  return [
    `${model} filtered over ${dates.length} ${result.step}s. Smallest effective sample size: ${formatNumber(minimum(effectiveSampleSize))} of ${formatNumber(particles)}${collapsed ? " (collapsed)" : ""}.`,
    ...(calibration
      ? [
          `Calibrated to ${calibration.trainTo}: ${fitted.join(", ")}; objective ${formatNumber(calibration.objective)}.`,
        ]
      : []),
    ...(result.extinctionProbability === undefined
      ? []
      : [
          `Chance that the outbreak is over on ${lastDate}: ${formatNumber(100 * result.extinctionProbability)}%.`,
        ]),
    toTextTable([`On ${lastDate}`, "median", "2.5%", "97.5%"], now) + hidden.remark,
    ...forecasts,
    ...(brief.length > 0
      ? [
          `${toTextTable(["Forecast", "date", "median", ...percents], lastRows)}\nThe earlier dates are in the CSV result.`,
        ]
      : []),
  ].join("\n\n");
}

/** One row for each date, quantity and level. */
function csv(result: AssimilationResult): string {
  const { dates, series, projection, levels } = result;
  const bandRows = (stage: string, along: string[], bands: NamedBand[]): Cell[][] =>
    bands.flatMap(([kind, name, band]) =>
      along.flatMap((date, at) =>
        BAND_EDGES.map(([edge, level]) => [date, stage, kind, name, level, band[edge][at]]),
      ),
    );
  const plainRows = (stage: string, kind: string, name: string, values: (number | null)[]): Cell[][] =>
    dates.map((date, at) => [date, stage, kind, name, null, values[at]]);
  const observedBands = (part: "filtered" | "projected"): NamedBand[] =>
    series.map((each) => [each.kind, each.name, each[part]]);
  const forecastRows = series.flatMap(({ name, kind, forecast }) =>
    forecast.flatMap(({ date, quantiles }) =>
      quantiles.map((value, at) => [
        date,
        "forecast",
        kind === "level" ? kind : "new",
        name,
        levels[at],
        value,
      ]),
    ),
  );
  return toCsv(
    ["date", "stage", "kind", "name", "quantile", "value"],
    [
      ...forecastRows,
      ...series.flatMap(({ kind, name, observed }) => plainRows("observed", kind, name, observed)),
      ...bandRows("filtered", dates, [...observedBands("filtered"), ...hiddenBands(result)]),
      ...series.flatMap(({ name, weightedError }) =>
        weightedError ? plainRows("filtered", "diagnostic", `weightedError.${name}`, weightedError) : [],
      ),
      ...plainRows("filtered", "diagnostic", "effectiveSampleSize", result.effectiveSampleSize),
      ...bandRows("projected", projection.dates, [...observedBands("projected"), ...hiddenBands(projection)]),
    ],
  );
}

export const assimilateViews: Views<AssimilationResult> = { text, csv, charts: assimilationCharts };
