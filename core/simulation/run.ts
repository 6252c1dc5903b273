/** One run, the baseline or a scenario: its trajectory, then its bands, then its replicates; or all of these from stochastic runs. */

import type { Note } from "../base/notes.ts";
import { variance } from "../math/summary.ts";
import type { ChangeOf } from "../models/scenarios.ts";
import { ensembleQuantiles, quantilesWork } from "../predictive/bands.ts";
import { checkStochasticSteps } from "../process/coarse-steps.ts";
import { checkAgainstAdaptive, checkedPositions } from "../solver/fixed-step.ts";
import { solverSettings } from "../solver/settings.ts";
import { compilingWork } from "../solver/work.ts";
import { forEach, known, once } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { pipeline } from "../steps/pipeline.ts";
import { type Bands, bands } from "./bands.ts";
import type { Simulation } from "./request.ts";
import { type StochasticRuns, type StochasticSettings, stochasticRuns } from "./stochastic.ts";
import { replicate } from "./synthetic.ts";
import type { Table } from "./table.ts";
import { findTakeOff } from "./take-off.ts";
import { trajectory } from "./trajectory.ts";

export interface RunSettings {
  levels: number[];
  replicates: number;
  seed: number;
}

/** Quantiles over the draws of an output's sum. Each is absent if some draw's is undefined. */
export interface TotalQuantiles {
  totalQuantiles?: number[];
  /** Of a scenario's sum less the baseline's, each draw against itself. */
  changeQuantiles?: number[];
  /** Of stochastic runs: the Monte Carlo error of the mean change, and the quantiles of each run's highest value. */
  changeStandardError?: number;
  peakQuantiles?: number[];
}

export interface SolvedRun {
  /** [quantity][time]: the states, then the outputs, then Rt if there is one. */
  trajectory: Table;
  /** Only the baseline keeps its draws' totals, for the scenarios to be set against. */
  bands: Bands | null;
  /** By output, when there are draws. */
  totals: TotalQuantiles[];
  /** Each is [output][time]. */
  replicates: Table[];
  /** Of a stochastic process, whose `trajectory` is the mean of its runs and whose `replicates` are in `outputs`. */
  stochastic?: Pick<StochasticRuns, "outputs" | "states" | "outbreaks">;
  notes: Note[];
}

/** The baseline, as one scenario is set against it. */
export type Baseline = SolvedRun & { changeOf: ChangeOf };

function checkStep({ model, request, timeline: { times } }: Simulation, table: Table): Computation<Note[]> {
  if (solverSettings(request.solver).stepsPerDay === 0) return known([]);
  const positions = checkedPositions(times.length - 1);
  const fixed = model.states.flatMap((_, state) => positions.map((at) => table[state * times.length + at]));
  const checked = positions.map((position) => times[position]);
  return checkAgainstAdaptive(model, model.values, checked, fixed);
}

/** `count` is that of the draws, or of the stochastic runs, which also have `peaks`. */
function totalQuantiles(
  { model }: Simulation,
  { levels, count }: { levels: number[]; count: number },
  { bands: own, peaks }: { bands: Bands | null; peaks?: Float64Array },
  baseline?: Baseline,
): Computation<TotalQuantiles[]> {
  if (!own) return known([]);
  const definedQuantiles = (values: Float64Array): number[] | undefined =>
    values.every(Number.isFinite) ? ensembleQuantiles(values, levels) : undefined;
  return forEach("total", model.outputs.length, (output) =>
    once("total", 4 * quantilesWork(count), () => {
      const first = output * count;
      const ofPeaks = peaks && { peakQuantiles: definedQuantiles(peaks.slice(first, first + count)) };
      if (model.outputs[output].kind !== "flow") return { ...ofPeaks };
      const totals = own.totals.subarray(first, first + count);
      const before = baseline?.bands?.totals;
      const changes =
        before && totals.map((total, draw) => baseline.changeOf(output, total, before[first + draw]));
      return {
        ...ofPeaks,
        ...(peaks && changes && { changeStandardError: Math.sqrt(variance(changes) / count) }),
        totalQuantiles: definedQuantiles(totals),
        changeQuantiles: changes ? definedQuantiles(changes) : undefined,
      };
    }),
  );
}

/** Only the baseline's totals are needed again. */
function keptBands(own: Bands | null, baseline?: Baseline): Bands | null {
  return baseline && own ? { ...own, totals: new Float64Array(0) } : own;
}

function solveStochasticRun(
  simulation: Simulation,
  settings: StochasticSettings,
  baseline?: Baseline,
): Computation<SolvedRun> {
  const { model, request } = simulation;
  const { levels, replicates: count, threshold } = settings;
  // The runs and the check of their steps each compile a program.
  return pipeline({})
    .stage("compiled", () => once("compiling", 2 * compilingWork(model), () => null), { weight: 0 })
    .stage("notes", () => checkStochasticSteps(model, model.values, request.days, request.process), {
      weight: 0,
    })
    .stage("takeOff", ({ notes }) => findTakeOff(simulation, { threshold, isCoarse: notes.length > 0 }), {
      weight: 0,
    })
    .stage("runs", ({ takeOff }) => stochasticRuns(simulation, settings, takeOff))
    .stage("totals", ({ runs }) => totalQuantiles(simulation, { levels, count }, runs, baseline), {
      weight: 0,
    })
    .finish(
      "run",
      ({ runs: { mean, bands, outputs, states, outbreaks }, notes, totals }) =>
        known({
          trajectory: mean,
          bands: keptBands(bands, baseline),
          totals,
          replicates: [],
          stochastic: { outputs, states, outbreaks },
          notes,
        }),
      { weight: 0 },
    );
}

export function solveRun(
  simulation: Simulation,
  settings: RunSettings | StochasticSettings,
  baseline?: Baseline,
): Computation<SolvedRun> {
  if ("kept" in settings) return solveStochasticRun(simulation, settings, baseline);
  const { levels, replicates, seed } = settings;
  const { drawCount } = simulation;
  return pipeline({})
    .stage("compiled", () => once("compiling", compilingWork(simulation.model), () => null), { weight: 0 })
    .stage("trajectory", () => trajectory(simulation))
    .stage("notes", (run) => checkStep(simulation, run.trajectory), { weight: 0 })
    .stage(
      "bands",
      (): Computation<Bands | null> => (drawCount > 0 ? bands(simulation, levels, seed) : known(null)),
      {
        weight: drawCount,
      },
    )
    .stage("totals", (run) => totalQuantiles(simulation, { levels, count: drawCount }, run, baseline), {
      weight: 0,
    })
    .stage(
      "replicates",
      () => forEach("replicate", replicates, (index) => replicate(simulation, seed, index)),
      {
        weight: replicates,
      },
    )
    .finish("run", (run) => known({ ...run, bands: keptBands(run.bands, baseline) }), { weight: 0 });
}
