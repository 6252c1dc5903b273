/** One run, the baseline or a scenario: its trajectory, then its bands, then its replicates. */

import { quantiles, sum } from "../../math/summary.ts";
import type { Simulation } from "../../solver/simulation.ts";
import { type Series, simulateReplicate, toSeries } from "../../solver/synthetic.ts";
import { forEach, known, mapResult, sequence } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { type Bands, bands } from "./bands.ts";
import type { Run, SimulateInput, Summary } from "./schemas.ts";
import { trajectory } from "./trajectory.ts";

export interface SolvedRun {
  /** The states, then the outputs, then Rt if there is one. */
  columns: Float64Array[];
  bands: Bands | null;
  replicates: Record<string, Series>[];
}

export function replicateCount({ replicates, noise }: SimulateInput): number {
  return replicates ?? (noise ? 1 : 0);
}

function replicate(simulation: Simulation, seed: number, index: number): Computation<Record<string, Series>> {
  const computation: Computation<Record<string, Series>, { outputs: Record<string, Series> }> = {
    start: () => ({ outputs: {} }),
    step(state, budget) {
      const { outputs, work } = simulateReplicate(simulation, seed, index);
      state.outputs = outputs;
      budget.spend(work);
      return true;
    },
    progress: () => ({ fraction: 0, stage: "replicate" }),
    result: ({ outputs }) => outputs,
  };
  return computation;
}

export function solveRun(simulation: Simulation, input: SimulateInput): Computation<SolvedRun> {
  const { levels, seed } = input;
  const count = replicateCount(input);
  const hasDraws = simulation.drawCount > 0;
  const replicates = forEach("replicate", count, (index) => replicate(simulation, seed, index));
  const rest = (columns: Float64Array[]): Computation<SolvedRun> =>
    sequence<Bands | null, SolvedRun>(
      hasDraws ? bands(simulation, levels, seed) : known(null),
      (found) => mapResult(replicates, (made) => ({ columns, bands: found, replicates: made })),
      simulation.drawCount / (simulation.drawCount + count + 1),
    );
  return sequence(trajectory(simulation), rest, 1 / (simulation.drawCount + count + 1));
}

function peakOf(series: Series, times: number[]): Summary {
  let highest = -1;
  for (const [index, value] of series.entries()) {
    if (value !== null && (highest < 0 || value > (series[highest] as number))) highest = index;
  }
  return { peak: series[highest] ?? null, peakTime: times[highest] ?? null };
}

/** A flow's total, with its change from the baseline's for a scenario. What is undefined is left out. */
function totalsOf(
  { model, drawCount }: Simulation,
  output: number,
  levels: number[],
  run: SolvedRun,
  baseline?: SolvedRun,
): Partial<Summary> {
  const totalOf = ({ columns }: SolvedRun): number => sum(columns[model.states.length + output].subarray(1));
  const drawsOf = ({ bands }: SolvedRun) =>
    bands?.totals.subarray(output * drawCount, (output + 1) * drawCount);
  const own = drawsOf(run);
  const before = baseline && drawsOf(baseline);
  const totals = {
    total: totalOf(run),
    totalQuantiles: own && quantiles(own, levels),
    change: baseline && totalOf(run) - totalOf(baseline),
    changeQuantiles:
      own &&
      before &&
      quantiles(
        own.map((total, draw) => total - before[draw]),
        levels,
      ),
  };
  return Object.fromEntries(
    Object.entries(totals).filter(([, value]) => [value].flat().every(Number.isFinite)),
  );
}

export function describeRun(
  simulation: Simulation,
  levels: number[],
  run: SolvedRun,
  baseline?: SolvedRun,
): Run {
  const { model, times } = simulation;
  const { columns, bands: found, replicates } = run;
  const byOutput = <Value>(value: (index: number, isFlow: boolean) => Value): Record<string, Value> =>
    Object.fromEntries(model.outputs.map(({ name, kind }, index) => [name, value(index, kind === "flow")]));
  const series = model.outputs.map(({ kind }, index) => toSeries(columns[model.states.length + index], kind));
  const bandOf = (all: Float64Array, output: number, isFlow: boolean): (number[] | null)[] =>
    times.map((_, index) => {
      const first = (output * times.length + index) * levels.length;
      return (isFlow && index === 0) || Number.isNaN(all[first])
        ? null
        : [...all.subarray(first, first + levels.length)];
    });
  return {
    states: Object.fromEntries(model.states.map((name, index) => [name, toSeries(columns[index])])),
    outputs: byOutput((index) => series[index]),
    ...(model.hasReproductionNumber && { rt: toSeries(columns[columns.length - 1]) }),
    summary: byOutput((index, isFlow) => ({
      ...peakOf(series[index], times),
      ...(isFlow && totalsOf(simulation, index, levels, run, baseline)),
    })),
    ...(found && { bands: byOutput((index, isFlow) => bandOf(found.quantiles, index, isFlow)) }),
    ...(replicates.length > 0 && { replicates }),
  };
}
