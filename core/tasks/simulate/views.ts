import { InputError } from "../../base/errors.ts";
import { type Cell, formatNumber, toCsv, toTextTable } from "../../base/tables.ts";
import {
  bandLayers,
  type Layer,
  type LineSpec,
  linePlot,
  type Plot,
  SERIES_COLOURS,
  smallMultiples,
  toSvg,
  warningsOf,
} from "../../charts/index.ts";
import type { Views } from "../engine/contract.ts";
import { isMember, totalsFirst } from "../member-names.ts";
import { memberPanels, type NamedPlot } from "../member-panels.ts";
import { finalSizePanels, type NamedRun, outbreakColumns, outbreaksText } from "./outbreak-views.ts";
import type { Run, SimulateResult } from "./schemas.ts";

const MOST_TEXT_ROWS = 20;
/** Members are added to the totals only up to so many columns, and so many rows of the summary. */
const MOST_TEXT_COLUMNS = 10;
const MOST_SUMMED_MEMBERS = 40;
const MOST_DRAWN_REPLICATES = 10;
const MOST_STACKED = 3;
const MOST_PANELS = 12;

function runsOf(result: SimulateResult): NamedRun[] {
  return [{ ...result, name: "baseline" }, ...(result.scenarios ?? [])];
}

/** The states, the outputs that are not just a state under the same name, and Rt. */
function columnsOf({
  states,
  outputs,
  rt,
}: Pick<Run, "states" | "outputs" | "rt">): [name: string, values: Cell[]][] {
  const isState = ([name, values]: [string, Cell[]]): boolean =>
    values.every((value, index) => value === states[name]?.[index]);
  const columns = [
    ...Object.entries(states),
    ...Object.entries(outputs).filter((output) => !isState(output)),
  ];
  return rt ? [...columns, ["rt", rt]] : columns;
}

function withRange(value: number | undefined, quantiles: number[] | undefined): Cell {
  if (value === undefined || !quantiles) return value;
  return `${formatNumber(value)} (${formatNumber(Math.min(...quantiles))} to ${formatNumber(Math.max(...quantiles))})`;
}

/** Says what the series of a stochastic result are. */
function meanOf({ runs }: SimulateResult): string {
  if (runs === undefined) return "";
  return runs === 1 ? "One stochastic run." : `The mean of ${formatNumber(runs)} stochastic runs.`;
}

function text(result: SimulateResult): string {
  const { t, dates, scenarios, levels } = result;
  const when = (time: number | null): Cell => (time === null ? null : (dates?.[t.indexOf(time)] ?? time));
  const every = Math.ceil((t.length - 1) / MOST_TEXT_ROWS);
  const all = columnsOf(result);
  const { shown: columns, remark } = totalsFirst(
    all,
    ([name]) => name,
    Math.max(0, MOST_TEXT_COLUMNS - all.filter(([name]) => !isMember(name)).length),
  );
  const outputs = totalsFirst(
    Object.keys(result.summary),
    String,
    MOST_SUMMED_MEMBERS / runsOf(result).length,
  );
  const course = toTextTable(
    [dates ? "date" : "t", ...columns.map(([name]) => name)],
    t.flatMap((time, index) =>
      index % every === 0 || index === t.length - 1
        ? [[when(time), ...columns.map(([, values]) => values[index])]]
        : [],
    ),
  );
  const summary = toTextTable(
    ["output", "peak", dates ? "on" : "at t", "total", ...(scenarios ? ["change"] : [])],
    runsOf(result).flatMap(({ name, summary }) =>
      outputs.shown
        .map((output) => [output, summary[output]] as const)
        .map(([output, { peak, peakTime, total, totalQuantiles, change, changeQuantiles, assumed }]) => [
          `${output}${assumed ? " (assumed)" : ""}${scenarios ? `, ${name}` : ""}`,
          peak,
          when(peakTime),
          withRange(total, totalQuantiles),
          ...(scenarios ? [withRange(change, changeQuantiles)] : []),
        ]),
    ),
  );
  const ranges = levels
    ? `\nRanges run from quantile ${Math.min(...levels)} to ${Math.max(...levels)} of the ${result.runs ? "runs" : "draws"}.`
    : "";
  const heading =
    `Model ${result.model}, ${t[t.length - 1]} days. Flows are per ${result.step}. ${meanOf(result)}`.trimEnd();
  return `${heading}\n\n${course}${remark}\n\n${summary}${outputs.remark}${ranges}${outbreaksText(runsOf(result), levels ?? [])}`;
}

function csv(result: SimulateResult): string {
  const { t, dates, scenarios, levels = [] } = result;
  const allColumns = (run: NamedRun): [string, Cell[]][] => [
    ...(scenarios ? [["scenario", t.map(() => run.name)] as [string, Cell[]]] : []),
    ["t", t],
    ...(dates ? [["date", dates] as [string, Cell[]]] : []),
    ...columnsOf(run),
    ...Object.entries(run.bands ?? {}).flatMap(([name, band]) =>
      levels.map((level, index): [string, Cell[]] => [`${name}_q${level}`, band.map((row) => row?.[index])]),
    ),
    ...outbreakColumns(run, levels),
    ...(run.replicates ?? run.replicateStates ?? []).flatMap((own, index) =>
      columnsOf({ states: run.replicateStates?.[index] ?? {}, outputs: own }).map(
        ([name, values]): [string, Cell[]] => [`${name}_replicate${index + 1}`, values],
      ),
    ),
  ];
  const tables = runsOf(result).map(allColumns);
  const rows = tables.flatMap((columns) => t.map((_, index) => columns.map(([, values]) => values[index])));
  return toCsv(
    tables[0].map(([name]) => name),
    rows,
  );
}

/** One line for each run, named when there are several. */
function linesOf(result: SimulateResult, values: (run: Run) => (number | null)[]): Layer[] {
  return runsOf(result).map((run, index) => ({
    kind: "line",
    x: result.dates ?? result.t,
    y: values(run),
    colour: SERIES_COLOURS[index % SERIES_COLOURS.length],
    label: result.scenarios && run.name,
  }));
}

function specOf({ dates }: SimulateResult, layers: Layer[], references?: { y: number }[]): LineSpec {
  return { layers, references, x: { label: dates ? undefined : "days" } };
}

function figure(result: SimulateResult, subject: string, plot: Plot, subtitle?: string): string {
  return toSvg(plot, {
    title: `Simulated ${subject}: ${result.model}`,
    subtitle,
    footnotes: warningsOf(result.notes),
  });
}

function panelsFigure(result: SimulateResult, subject: string, items: NamedPlot[], subtitle = ""): string {
  const totals = items.filter(({ name }) => !isMember(name)).length;
  const cut = totals > MOST_PANELS ? ` The first ${MOST_PANELS} of ${totals} are shown.` : "";
  const { plot, caption } = memberPanels(items, (panels) =>
    smallMultiples(panels.slice(0, MOST_PANELS), panels.length <= MOST_STACKED ? { columns: 1 } : {}),
  );
  return figure(result, subject, plot, `${subtitle}${cut}${caption}`.trim() || undefined);
}

function statesChart(result: SimulateResult): string {
  const drawn = result.replicateStates?.slice(0, MOST_DRAWN_REPLICATES) ?? [];
  const x = result.dates ?? result.t;
  const panels = Object.keys(result.states).map((title) => ({
    name: title,
    spec: specOf(result, [
      ...drawn.map((states): Layer => ({ kind: "line", x, y: states[title], colour: "grey", faint: true })),
      ...linesOf(result, (run) => run.states[title]),
    ]),
  }));
  return panelsFigure(
    result,
    "states",
    panels,
    `${meanOf(result)}${drawn.length > 0 ? " Replicates are grey." : ""}`,
  );
}

function outputsChart(result: SimulateResult): string {
  const { levels = [], replicates = [], scenarios } = result;
  const x = result.dates ?? result.t;
  const panels = Object.keys(result.outputs).map((name) => {
    const ranges = runsOf(result).flatMap(({ bands }, index) =>
      bandLayers(x, bands ? levels : [], bands?.[name] ?? [], SERIES_COLOURS[index % SERIES_COLOURS.length])
        .filter(({ kind }) => kind === "band")
        .map((layer) => (scenarios ? { ...layer, label: undefined } : layer)),
    );
    const observed = replicates
      .slice(0, MOST_DRAWN_REPLICATES)
      .map(
        (outputs): Layer =>
          replicates.length === 1
            ? { kind: "points", x, y: outputs[name] }
            : { kind: "line", x, y: outputs[name], colour: "grey", faint: true },
      );
    const suffix = result.summary[name].total === undefined ? "" : ` per ${result.step}`;
    return {
      name,
      suffix,
      spec: specOf(result, [...ranges, ...observed, ...linesOf(result, (run) => run.outputs[name])]),
    };
  });
  if (panels.length === 0) return statesChart(result);
  const bandsCover = `Bands span the ${result.runs ? "runs" : "draws"}, ${result.bandsIncludeNoise ? "with" : "without"} observation noise.`;
  const subtitle = [
    meanOf(result),
    result.bands && bandsCover,
    replicates.length > 0 && "Replicates are grey.",
  ]
    .filter(Boolean)
    .join(" ");
  return panelsFigure(result, "outputs", panels, subtitle);
}

function rtChart(result: SimulateResult): string {
  if (!result.rt) {
    const message =
      "The model declares no reproductionNumber, and its infected states cannot be told, so there is no Rt to draw. Choose another chart.";
    throw new InputError("no-chart", message, { field: "chart" });
  }
  return figure(
    result,
    "Rt",
    linePlot(
      specOf(
        result,
        linesOf(result, (run) => run.rt ?? []),
        [{ y: 1 }],
      ),
    ),
    meanOf(result) || undefined,
  );
}

function finalSizeChart(result: SimulateResult): string {
  const panels = finalSizePanels(runsOf(result)).map(({ title, plot }) => ({ name: title, plot }));
  return panelsFigure(
    result,
    "final sizes",
    panels,
    `How many of ${formatNumber(result.runs ?? 0)} runs ended at each size.`,
  );
}

export const simulateViews: Views<SimulateResult> = {
  text,
  csv,
  charts: { outputs: outputsChart, states: statesChart, rt: rtChart, "final-size": finalSizeChart },
};
