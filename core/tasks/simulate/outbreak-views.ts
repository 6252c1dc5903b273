/** The chance of dying out and the final sizes, in text, CSV and a chart. */

import { InputError } from "../../base/errors.ts";
import { type Cell, toTextTable } from "../../base/tables.ts";
import { histogram, type Panel, SERIES_COLOURS } from "../../charts/index.ts";
import { maximum } from "../../math/summary.ts";
import { standardErrorOfShare } from "./outbreaks.ts";
import type { Run } from "./schemas.ts";

export type NamedRun = Run & { name: string };

type OutbreakRun = NamedRun & Required<Pick<Run, "extinction" | "finalSize">>;

function withOutbreaks(runs: NamedRun[]): OutbreakRun[] {
  return runs.filter(
    (run): run is OutbreakRun => run.extinction !== undefined && run.finalSize !== undefined,
  );
}

function percent(share: number): string {
  return `${Math.round(1000 * share) / 10}%`;
}

/** Empty for a result without outbreaks. */
export function outbreaksText(all: NamedRun[], levels: number[]): string {
  const runs = withOutbreaks(all);
  if (runs.length === 0) return "";
  const row = (label: string, cell: (run: OutbreakRun) => Cell): Cell[] => [label, ...runs.map(cell)];
  const table = toTextTable(row("outbreaks", ({ name }) => name) as string[], [
    row("chance of dying out", ({ extinction }) => percent(extinction.probability)),
    row("its standard error", ({ extinction }) => percent(extinction.standardError)),
    row("runs that died out", ({ extinction }) => extinction.diedOut),
    row("runs that took off", ({ extinction }) => extinction.tookOff),
    row("runs undecided", ({ extinction }) => extinction.undecided),
    row("threshold", ({ extinction }) => extinction.threshold),
    row("final size, mean", ({ finalSize }) => finalSize.mean),
    row("final size, mean if it took off", ({ finalSize }) => finalSize.meanIfTookOff),
    ...levels.map((level, at) =>
      row(`final size, quantile ${level}`, ({ finalSize }) => finalSize.quantiles[at]),
    ),
  ]);
  return `\n\n${table}\nAn outbreak has died out if it ended with fewer new infections than the threshold.`;
}

/** By time, so that the last row has the chance of dying out and the quantiles of the final size. */
export function outbreakColumns({ extinction, finalSize }: Run, levels: number[]): [string, Cell[]][] {
  if (!extinction || !finalSize) return [];
  const { byTime, noneInfected, runs } = extinction;
  return [
    ["extinction_probability", byTime],
    ["extinction_standard_error", byTime.map((share) => standardErrorOfShare(share, runs))],
    ["none_infected", noneInfected],
    ...levels.map((level, at): [string, Cell[]] => [
      `final_size_q${level}`,
      finalSize.bands.map((band) => band[at]),
    ]),
  ];
}

/** A histogram for each scenario, all on one scale. */
export function finalSizePanels(all: NamedRun[]): Panel[] {
  const runs = withOutbreaks(all);
  if (runs.length === 0) {
    const message =
      "Only the runs of a stochastic model of infection have final sizes to draw. Set process to stochastic, or choose another chart.";
    throw new InputError("no-chart", message, { field: "chart" });
  }
  const largest = Math.max(1, ...runs.map(({ finalSize }) => maximum(finalSize.values)));
  return runs.map(({ name, extinction: { probability, threshold }, finalSize }, index) => ({
    title: `${runs.length > 1 ? `${name}: ` : ""}${percent(probability)} died out`,
    plot: histogram({
      values: finalSize.values,
      x: { label: "new infections", min: 0, max: largest, integer: true },
      colour: SERIES_COLOURS[index % SERIES_COLOURS.length],
      markers: threshold <= largest ? [{ x: threshold, label: "took off" }] : [],
    }),
  }));
}
