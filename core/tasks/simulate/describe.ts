/** A solved run as the result shows it. */

import { reportStates } from "../../models/index.ts";
import { assumedOutputs } from "../../models/scenarios.ts";
import { BandLayout } from "../../predictive/bands.ts";
import type { Simulation } from "../../simulation/request.ts";
import type { Baseline, SolvedRun } from "../../simulation/run.ts";
import { replicateSeries } from "../../simulation/synthetic.ts";
import { columnOf, readValue, type Series, type Table, toSeries } from "../../simulation/table.ts";
import { describeOutbreaks } from "./outbreaks.ts";
import type { Run, SimulateInput, Summary } from "./schemas.ts";

function peakOf(series: Series, times: Float64Array): Summary {
  let highest = -1;
  for (const [index, value] of series.entries()) {
    if (value !== null && (highest < 0 || value > (series[highest] as number))) highest = index;
  }
  return { peak: series[highest] ?? null, peakTime: times[highest] ?? null };
}

/** A flow's total, with its change from the baseline's for a scenario. What is undefined is left out. */
function totalsOf(
  { model, timeline }: Simulation,
  output: number,
  run: SolvedRun,
  baseline?: Baseline,
): Partial<Summary> {
  function totalOf({ trajectory }: SolvedRun): number {
    const flows = columnOf(trajectory, model.states.length + output, timeline.times.length);
    let total = 0;
    for (let position = 1; position < flows.length; position++) total += flows[position];
    return total;
  }

  const totals = {
    total: totalOf(run),
    totalQuantiles: run.totals[output]?.totalQuantiles,
    change: baseline?.changeOf(output, totalOf(run), totalOf(baseline)),
    changeQuantiles: run.totals[output]?.changeQuantiles,
    changeStandardError: run.totals[output]?.changeStandardError,
  };
  return Object.fromEntries(
    Object.entries(totals).filter(([, value]) => [value].flat().every(Number.isFinite)),
  );
}

export function describeRun(
  simulation: Simulation,
  { levels, fitted }: SimulateInput,
  run: SolvedRun,
  baseline?: Baseline,
): Run {
  const { model, timeline } = simulation;
  const { times } = timeline;
  const { bands, stochastic } = run;
  const byRun = (table: Table, seriesEach: number): Table[] => {
    const length = seriesEach * times.length;
    return Array.from({ length: table.length / length }, (_, index) => columnOf(table, index, length));
  };
  const replicates = stochastic ? byRun(stochastic.outputs, model.outputs.length) : run.replicates;
  const column = (quantity: number): Table => columnOf(run.trajectory, quantity, times.length);
  const byOutput = <Value>(value: (output: number, isFlow: boolean) => Value): Record<string, Value> =>
    Object.fromEntries(model.outputs.map(({ name, kind }, output) => [name, value(output, kind === "flow")]));
  const series = model.outputs.map(({ kind }, output) =>
    toSeries(column(model.states.length + output), kind),
  );
  const assumed = fitted ? assumedOutputs(model, fitted.series) : [];
  const layout = new BandLayout(model.outputs.length, levels);
  const bandOf = (table: Table, output: number, isFlow: boolean): (number[] | null)[] =>
    Array.from(times, (_, position) => {
      const first = layout.offset(position, output);
      const band = levels.map((_, level) => readValue(table, first + level));
      return (isFlow && position === 0) || !band.every(Number.isFinite) ? null : band;
    });
  const statesOf = (table: Table): Record<string, Series> =>
    Object.fromEntries(
      reportStates(model, (state) => columnOf(table, state, times.length)).map(([name, values]) => [
        name,
        toSeries(values),
      ]),
    );
  return {
    states: statesOf(run.trajectory),
    outputs: byOutput((output) => series[output]),
    ...(model.hasReproductionNumber && { rt: toSeries(column(model.states.length + model.outputs.length)) }),
    summary: byOutput((output, isFlow) => ({
      ...peakOf(series[output], times),
      ...(run.totals[output]?.peakQuantiles && { peakQuantiles: run.totals[output].peakQuantiles }),
      ...(isFlow && totalsOf(simulation, output, run, baseline)),
      ...(assumed.includes(model.outputs[output].name) && { assumed: true }),
    })),
    ...(bands && { bands: byOutput((output, isFlow) => bandOf(bands.quantiles, output, isFlow)) }),
    ...(replicates.length > 0 && {
      replicates: replicates.map((table) => replicateSeries(simulation, table)),
    }),
    ...(stochastic &&
      stochastic.states.length > 0 && {
        replicateStates: byRun(stochastic.states, model.states.length).map(statesOf),
      }),
    ...(stochastic?.outbreaks && describeOutbreaks(stochastic.outbreaks, levels)),
  };
}
