/** A calibration's result as SVG. */

import { InputError } from "../../base/errors.ts";
import { formatNumber } from "../../base/tables.ts";
import type { CalibrationResult } from "../../calibration/result.ts";
import {
  heatMap,
  histogram,
  type Layer,
  linePlot,
  type Panel,
  type Plot,
  pairsPlot,
  quantilePlot,
  smallMultiples,
  toSvg,
  warningsOf,
  writeDate,
} from "../../charts/index.ts";
import { levelIndex } from "../../predictive/scores.ts";
import type { Views } from "../engine/contract.ts";
import { isMember, seriesTitle } from "../member-names.ts";
import { memberPanels, type NamedPlot } from "../member-panels.ts";
import { fitSpec, trainingMarkers } from "./fit-plot.ts";

export const SOURCE_NAMES = {
  fisher: "the Fisher information",
  bootstrap: "the bootstrap",
  posterior: "the posterior",
  abc: "ABC",
};

const RUN_COLOURS = ["blue", "orange", "green", "purple", "grey"] as const;

/** The ends of the 95% interval, or else the outermost levels. */
export function outerLevels(levels: readonly number[]): number[] {
  const usual = [0.025, 0.975].map((level) => levelIndex(levels, level));
  return usual.includes(-1) ? [0, levels.length - 1] : usual;
}

/** More variables than this make each panel of a pairs plot too small to read. */
const MOST_PAIRED = 6;
/** A p-value below this is written as a bound. */
export const SMALLEST_CHANCE = 0.001;

/** For the charts that show no projection, which need no caution about its ranges. */
function figure({ notes }: CalibrationResult, plot: Plot, title: string, subtitle: string): string {
  const footnotes = warningsOf(notes.filter(({ code }) => code !== "projection-overconfident"));
  return toSvg(plot, { title, subtitle, footnotes });
}

function panelsFigure(
  result: CalibrationResult,
  items: NamedPlot[],
  title: string,
  subtitle: string,
  arrange?: typeof stacked,
): string {
  const { plot, caption } = memberPanels(items, arrange);
  return figure(result, plot, title, subtitle + caption);
}

function missing(chart: string, reason: string): InputError {
  return new InputError("no-chart", `There is no ${chart} chart, because ${reason}`, { field: "chart" });
}

function stacked(panels: Panel[]): Plot {
  return panels.length === 1 ? panels[0].plot : smallMultiples(panels, { columns: 1 });
}

/** What a curve's central line is. */
function centreCaption({ process, uncertainty }: CalibrationResult): string {
  if (!process) return "At the estimate";
  return `The mean of the filtered particles ${uncertainty ? "over the posterior" : "if the estimate is right"}`;
}

function bandCaption(result: CalibrationResult): string {
  const { uncertainty, process } = result;
  if (process) return `${centreCaption(result)}, with their 95% band, without observation noise.`;
  return uncertainty
    ? `95% band from ${SOURCE_NAMES[uncertainty.source]}, without observation noise.`
    : "At the estimate.";
}

function fit(result: CalibrationResult): string {
  const names = Object.keys(result.fitted);
  const totals = Object.entries(result.projection.totals ?? {}).map(
    ([name, { members }]): NamedPlot => ({
      name,
      suffix: `, the ${members.length} fitted groups added up`,
      spec: fitSpec(result, name),
    }),
  );
  const { plot, caption } = memberPanels(
    [...totals, ...names.map((name) => ({ name, spec: fitSpec(result, name) }))],
    stacked,
  );
  const projected = `The projection's intervals ${result.projection.includesNoise ? "include it" : "leave it out too"}.`;
  const isProjected = (result.uncertainty ?? result.process) && trainingMarkers(result).length > 0;
  const subtitle = `${writeDate(result.trainFrom)} to ${writeDate(result.trainTo)}. ${bandCaption(result)}${isProjected ? ` ${projected}` : ""}`;
  const title = `${result.model} fitted to ${seriesTitle(names)}`;
  return toSvg(plot, { title, subtitle: subtitle + caption, footnotes: warningsOf(result.notes) });
}

function states(result: CalibrationResult): string {
  const markers = trainingMarkers(result).map(({ x }) => ({ x }));
  const panels = Object.entries(result.states).map(
    ([name, y]): NamedPlot => ({
      name,
      spec: { layers: [{ kind: "line", x: result.dates, y }], markers },
    }),
  );
  const subtitle = `${centreCaption(result)}. Compartments that were not observed follow from the model's assumptions.`;
  return panelsFigure(result, panels, `States of ${result.model}`, subtitle);
}

function rt(result: CalibrationResult): string {
  if (!result.rt) throw missing("rt", "the model declares no reproductionNumber. Add one to it.");
  const { value, lower, upper } = result.rt;
  const band: Layer[] = lower && upper ? [{ kind: "band", x: result.dates, lower, upper }] : [];
  const plot = linePlot({
    layers: [...band, { kind: "line", x: result.dates, y: value }],
    y: { label: "Rt" },
    markers: trainingMarkers(result),
    references: [{ y: 1 }],
  });
  return figure(result, plot, `Reproduction number of ${result.model}`, bandCaption(result));
}

function scenarios(result: CalibrationResult): string {
  const { baseline, dates, fitted, projection } = result;
  if (!baseline) throw missing("scenarios", "none were asked for. Set scenarios.");
  const runs = [{ name: "baseline", ...baseline }, ...(result.scenarios ?? [])];
  const ends = outerLevels(projection.levels);
  const panels = Object.entries(baseline.summary).map(([output, { assumed }]) => {
    const own = dates.flatMap((_, at) => (baseline.outputs[output][at] === null ? [] : [at]));
    const x = own.map((at) => dates[at]);
    const layers = runs.flatMap(({ name, outputs, bands }, index): Layer[] => {
      const colour = RUN_COLOURS[index % RUN_COLOURS.length];
      const [lower, upper] = ends.map((end) => own.map((at) => bands[output][at]?.[end] ?? null));
      const y = own.map((at) => (index === 0 || bands[output][at] ? outputs[output][at] : null));
      return [
        { kind: "band", x, lower, upper, colour },
        { kind: "line", x, y, label: name, colour },
      ];
    });
    if (Object.hasOwn(fitted, output) && fitted[output].kind !== "total")
      layers.push({ kind: "points", x, y: own.map((at) => fitted[output].observed[at]), label: "Observed" });
    return {
      name: output,
      suffix: assumed ? " (assumed: no data)" : "",
      spec: { layers, markers: trainingMarkers(result) },
    };
  });
  const width = formatNumber(100 * (projection.levels[ends[1]] - projection.levels[ends[0]]));
  return panelsFigure(
    result,
    panels,
    `Scenarios of ${result.model}`,
    `${centreCaption(result)}, with ${width}% bands.`,
    (totals) => smallMultiples(totals, { columns: 1 }),
  );
}

function drawsOf(
  { draws, uncertainty, process }: CalibrationResult,
  chart: string,
): { columns: [string, number[]][]; caption: string } {
  if (!draws || !uncertainty)
    throw missing(
      chart,
      `this fit has no draws. ${process ? "Use the method pmcmc." : "Use a sampler such as tmcmc, or set bootstrap."}`,
    );
  const columns = Object.entries(draws);
  return {
    columns,
    caption: `${formatNumber(columns[0][1].length)} draws from ${SOURCE_NAMES[uncertainty.source]}.`,
  };
}

function posterior(result: CalibrationResult): string {
  const { columns, caption } = drawsOf(result, "posterior");
  const panels = columns.map(([title, values]) => {
    const markers = Object.hasOwn(result.estimate, title) ? [{ x: result.estimate[title] }] : [];
    return { name: title, plot: histogram({ values, markers }) };
  });
  return panelsFigure(
    result,
    panels,
    `Parameters of ${result.model}`,
    `${caption} The line is the estimate.`,
  );
}

function pairs(result: CalibrationResult): string {
  const { columns, caption } = drawsOf(result, "pairs");
  const variables = columns.slice(0, MOST_PAIRED).map(([name, values]) => ({ name, values }));
  const cut =
    columns.length > MOST_PAIRED ? ` The first ${MOST_PAIRED} of ${columns.length} parameters.` : "";
  return figure(result, pairsPlot({ variables }), `Parameters of ${result.model} in pairs`, caption + cut);
}

function correlations(result: CalibrationResult): string {
  if (!result.correlations?.names.length || !result.uncertainty)
    throw missing("correlations", "this fit has no intervals.");
  const { names, matrix } = result.correlations;
  const plot = heatMap({
    x: { values: names },
    y: { values: names },
    cells: matrix,
    label: "Correlation",
    scale: "diverging",
  });
  return figure(
    result,
    plot,
    `Correlations in ${result.model}`,
    `From ${SOURCE_NAMES[result.uncertainty.source]}.`,
  );
}

function residuals(result: CalibrationResult): string {
  const panels = Object.entries(result.diagnostics).map(([name, { residuals, jarqueBera }]) => ({
    name,
    suffix: jarqueBera
      ? ` (${isMember(name) ? "" : "Jarque-Bera "}p ${jarqueBera.pValue < SMALLEST_CHANCE ? `< ${SMALLEST_CHANCE}` : `= ${jarqueBera.pValue.toFixed(3)}`})`
      : "",
    plot: quantilePlot({ residuals }),
  }));
  return panelsFigure(
    result,
    panels,
    "Residuals against a normal distribution",
    `Normal residuals lie along the line.${panels.some(({ name }) => isMember(name)) ? " Each p is Jarque-Bera's." : ""}`,
  );
}

function trace(result: CalibrationResult): string {
  const { evaluations, objective } = result.trace;
  const plot = linePlot({
    layers: [{ kind: "line", x: evaluations, y: objective }],
    x: { label: "Evaluations" },
    y: { label: "Best objective", log: objective.every((value) => value > 0), zero: false },
  });
  return figure(result, plot, "Convergence", result.stages.map(({ method }) => method).join(", then "));
}

export const calibrationCharts: Views<CalibrationResult>["charts"] = {
  fit,
  states,
  rt,
  posterior,
  pairs,
  correlations,
  residuals,
  trace,
  scenarios,
};
