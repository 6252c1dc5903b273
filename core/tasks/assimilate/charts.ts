import type { AssimilationResult, Band, TrackedSeries } from "../../assimilation/types.ts";
import { InputError } from "../../base/errors.ts";
import {
  bandLayers,
  type Layer,
  linePlot,
  type Panel,
  type Plot,
  SERIES_COLOURS,
  smallMultiples,
  toSvg,
  warningsOf,
  writeDate,
} from "../../charts/index.ts";
import { DAYS_PER_WEEK } from "../../series/calendar.ts";
import type { Views } from "../engine/contract.ts";
import { byFamily, seriesTitle } from "../member-names.ts";
import { memberPanels, type NamedPlot } from "../member-panels.ts";

type Result = AssimilationResult;

const WITHOUT_NOISE = "Median and 95% credible interval, without observation noise.";
/** A forecast is shown after this many times its own length of data. */
const RECENT_HORIZONS = 3;

function figure(result: Result, plot: Plot, title: string, subtitle: string): string {
  const source = `Particle filter on ${result.model}, with data to ${writeDate(result.lastDate)}.`;
  return toSvg(plot, { title, subtitle: `${source} ${subtitle}`, footnotes: warningsOf(result.notes) });
}

function markers({ lastDate, projection }: Result) {
  return projection.dates.length > 0 ? [{ x: lastDate, label: "Forecast" }] : [];
}

/** A band through the data's dates and on through the projection's, without the dates that it lacks. */
function courseLayers(
  { dates, projection }: Result,
  past: Band<number | null>,
  future?: Band<number | null>,
): Layer[] {
  const joined = (edge: keyof Band): (number | null)[] => [...past[edge], ...(future?.[edge] ?? [])];
  const median = joined("median");
  const present = (_: unknown, at: number): boolean => typeof median[at] === "number";
  const x = [...dates, ...projection.dates].filter(present);
  return [
    { kind: "band", x, lower: joined("lower").filter(present), upper: joined("upper").filter(present) },
    { kind: "line", x, y: median.filter(present), colour: "blue" },
  ];
}

function axisLabel(kind: TrackedSeries["kind"], step: string): string {
  return { new: `New per ${step}`, total: "Running total", level: "Level" }[kind];
}

function stack(panels: Panel[]): Plot {
  return panels.length === 1 ? panels[0].plot : smallMultiples(panels, { columns: 1 });
}

function names({ series }: Result): string {
  return seriesTitle(series.map(({ name }) => name));
}

function panelsFigure(
  result: Result,
  items: NamedPlot[],
  title: string,
  subtitle: string,
  arrange?: typeof stack,
): string {
  const { plot, caption } = memberPanels(items, arrange);
  return figure(result, plot, title, subtitle + caption);
}

function fit(result: Result): string {
  const panels = result.series.map(({ name, kind, step, observed, filtered, projected }) => {
    const layers: Layer[] = [
      ...courseLayers(result, filtered, projected),
      { kind: "points", x: result.dates, y: observed, label: "Observed" },
    ];
    return {
      name,
      spec: { layers, y: { label: axisLabel(kind, step) }, markers: markers(result) },
    };
  });
  const families = byFamily(result.series, ({ name }) => name);
  const totals = panelsOf(result, "outputs").filter(({ name }) => families.has(name));
  return panelsFigure(result, [...totals, ...panels], `Tracking of ${names(result)}`, WITHOUT_NOISE, stack);
}

function forecast(result: Result): string {
  const { dates, projection, levels } = result;
  if (projection.dates.length === 0)
    throw new InputError("no-chart", "There is no forecast to draw. Set a horizon above 0.", {
      field: "chart",
    });
  const recent = -RECENT_HORIZONS * projection.dates.length;
  const panels = result.series.map(({ name, kind, step, observed, forecast }) => {
    const lag = step === result.step ? 1 : DAYS_PER_WEEK;
    const values =
      kind === "total"
        ? observed.map((total, at) => (total ?? Number.NaN) - (observed[at - lag] ?? Number.NaN))
        : observed;
    const layers: Layer[] = [
      ...bandLayers(
        forecast.map(({ date }) => date),
        levels,
        forecast.map(({ quantiles }) => quantiles),
      ),
      { kind: "points", x: dates.slice(recent), y: values.slice(recent), label: "Observed" },
    ];
    return {
      name,
      spec: {
        layers,
        y: { label: axisLabel(kind === "total" ? "new" : kind, step) },
        markers: markers(result),
      },
    };
  });
  return panelsFigure(
    result,
    panels,
    `Forecast of ${names(result)}`,
    "The prediction intervals include observation noise.",
    stack,
  );
}

function panelsOf(result: Result, group: "states" | "outputs" | "parameters"): NamedPlot[] {
  return Object.entries(result[group]).map(([title, band]) => ({
    name: title,
    spec: {
      layers: courseLayers(result, band, result.projection[group][title]),
      y: { zero: false },
      markers: markers(result).map(({ x }) => ({ x })),
    },
  }));
}

function states(result: Result): string {
  return panelsFigure(
    result,
    [...panelsOf(result, "states"), ...panelsOf(result, "outputs")],
    "Hidden states",
    WITHOUT_NOISE,
  );
}

function parameters(result: Result): string {
  const panels = panelsOf(result, "parameters");
  if (panels.length === 0)
    throw new InputError("no-chart", "No parameter was tracked. Name some in fit.", { field: "chart" });
  return panelsFigure(result, panels, "Tracked parameters", "Median and 95% credible interval.");
}

function rt(result: Result): string {
  if (!result.rt)
    throw new InputError("no-chart", "The model has no Rt. Give its declaration a reproductionNumber.", {
      field: "chart",
    });
  const plot = linePlot({
    layers: courseLayers(result, result.rt),
    y: { label: "Rt" },
    references: [{ y: 1 }],
  });
  return figure(
    result,
    plot,
    "Reproduction number",
    "Median and 95% credible interval, each from the data up to its own date.",
  );
}

function sampleSize(result: Result): string {
  const layers: Layer[] = [{ kind: "line", x: result.dates, y: result.effectiveSampleSize }];
  const plot = linePlot({ layers, y: { label: "Particles", max: result.particles } });
  return figure(
    result,
    plot,
    "Effective sample size",
    "Values near zero mean that a few particles carry all the weight.",
  );
}

function error(result: Result): string {
  const layers = result.series.flatMap(({ name, weightedError }): Layer[] =>
    weightedError ? [{ kind: "line", x: result.dates, y: weightedError, label: name }] : [],
  );
  if (layers.length === 0)
    throw new InputError("no-chart", "This result was stored without its errors. Run the filter again.", {
      field: "chart",
    });
  const axes = { y: { label: "Root mean square, in sds" }, references: [{ y: 1 }] };
  const words = [
    "Running weighted error",
    "Near 1, the errors are as large as the likelihood expects.",
  ] as const;
  if (layers.length <= SERIES_COLOURS.length) return figure(result, linePlot({ layers, ...axes }), ...words);
  const panels = layers.map(({ label = "", ...layer }) => ({
    name: label,
    spec: { layers: [layer], ...axes },
  }));
  return panelsFigure(result, panels, ...words);
}

export const assimilationCharts: Views<Result>["charts"] = {
  fit,
  forecast,
  states,
  parameters,
  rt,
  "sample-size": sampleSize,
  error,
};
