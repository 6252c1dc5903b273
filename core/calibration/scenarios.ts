/**
 * Scenarios from a fit. The baseline and each scenario run the same parameter ensemble on from the fitted start, so
 * each member reaches its own fitted state and a change is measured against that member's own baseline.
 */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { quote } from "../base/names.ts";
import { type Note, note, warning } from "../base/notes.ts";
import { Random } from "../math/random.ts";
import {
  assumedOutputNotes,
  assumedOutputs,
  changeFromBaseline,
  resolveScenarios,
  type Scenario,
} from "../models/scenarios.ts";
import { DELAY_WORK } from "../observation/delay.ts";
import { BandLayout, ensembleQuantiles } from "../predictive/bands.ts";
import { propagateEnsemble } from "../process/propagate.ts";
import { isoFromDay } from "../series/calendar.ts";
import { outputQuantities } from "../solver/index.ts";
import { solverSettings } from "../solver/settings.ts";
import { forEach } from "../steps/combinators.ts";
import type { Computation } from "../steps/computation.ts";
import { byName } from "./fit.ts";
import { deviates, pathWork } from "./projection/paths.ts";
import type { ScenarioRun, ScenarioSummary } from "./result.ts";
import { preparedModel, type Setup } from "./setup.ts";
import type { Calibration, Fitted } from "./stages.ts";
import { STREAM } from "./streams.ts";
import { layTimeline, type ResultTimeline, startTally, type Tally, tally } from "./timeline.ts";
import { listed } from "./trajectories.ts";
import type { ProjectionInput } from "./types.ts";

export interface ScenarioPlan {
  /** The baseline, and then the scenarios. Empty if there are none. */
  runs: Scenario[];
  /** Bands and totals are of the times after this: the end of training, or an earlier change. */
  from: number;
}

/** One run. Row 0 is the estimate, and the ensemble's parameter sets follow. */
export interface SolvedScenario {
  /** [output][position], at the estimate. */
  values: Float64Array[];
  /** [output][row]: a flow's sum after `from`. */
  totals: Float64Array[];
  /** By output, for the positions after `from`. */
  bands: Float64Array;
}

/** Checked ahead of the fit, so that a mistake costs no time. */
export function planScenarios(setup: Setup, input: ProjectionInput, levelCount: number): ScenarioPlan {
  const { times, cutOff } = layTimeline(setup, input.horizon);
  const scenarios = resolveScenarios(input.scenarios, setup.startDay, cutOff);
  if (scenarios.length === 0) return { runs: [], from: cutOff };
  for (const { changes } of scenarios) preparedModel(setup, { notes: [] }, changes);
  const from = Math.min(cutOff, ...scenarios.flatMap(({ changes }) => changes.map(({ time }) => time)));
  const dates = times.filter((time) => time > from).length;
  if (dates === 0) {
    const message = "The scenarios begin where the result ends. Set a horizon, or an earlier from.";
    throw new InputError("invalid-input", message, { field: "horizon" });
  }
  const size = (scenarios.length + 1) * setup.model.outputs.length * (times.length + dates * levelCount);
  if (size > LIMITS.resultValues / 4) {
    const message = `The scenarios would hold ${size} numbers, and the limit is ${LIMITS.resultValues / 4}. Ask for fewer scenarios or levels, or a shorter horizon.`;
    throw new InputError("result-too-large", message, { field: "scenarios" });
  }
  return { runs: [{ name: "baseline", changes: [] }, ...scenarios], from };
}

export function firstPosition({ times }: ResultTimeline, from: number): number {
  // A flow has no value at the first time.
  return Math.max(
    1,
    times.findIndex((time) => time > from),
  );
}

function solveScenario(
  calibration: Calibration,
  { changes }: Scenario,
  from: number,
): Computation<SolvedScenario> {
  const { setup, prepared, objective, fit, ensemble, timeline, plans, settings } = calibration;
  const model = preparedModel(setup, prepared, changes);
  const { times } = timeline;
  const count = ensemble.count + 1;
  const first = firstPosition(timeline, from);
  const layout = new BandLayout(model.outputs.length, settings.levels);
  const seriesOf = model.outputs.map((_, output) => setup.series.findIndex((each) => each.output === output));
  const targets = objective.terms.map(({ target }) => target);
  const delayWork =
    DELAY_WORK * count * targets.reduce((total, { delay }) => total + (delay?.length ?? 0), 0);
  const steps = new Float64Array(count);

  function parameters(): Float64Array {
    const rows = new Float64Array(count * model.values.length);
    rows.set(objective.parameterRows(fit.outcome.point, 1, 0));
    rows.set(ensemble.parameters(), model.values.length);
    return rows;
  }

  /** The members' values, as they would be observed where the output has data. */
  function observe(values: Float64Array, series: number, position: number): Float64Array {
    const members = ensemble.expand(values.subarray(1));
    if (series < 0 || !settings.includesNoise) return members;
    const { history, ceiling } = plans[series];
    const { noise } = deviates(members.length);
    const random = new Random(settings.seed, STREAM.scenarios, series, position);
    return members.map((mean, member) =>
      Math.min(ceiling, Math.max(0, history.noise.draw(mean, noise[member], random))),
    );
  }

  return propagateEnsemble<SolvedScenario & { tallies: Tally[] }>(
    { ...ensemble, model, count, parameters, solver: setup.input.solver ?? ensemble.solver },
    timeline,
    {
      stage: "scenarios",
      quantities: outputQuantities(model),
      start: () => ({
        values: model.outputs.map(() => times.map(() => Number.NaN)),
        totals: model.outputs.map(() => new Float64Array(count)),
        bands: new Float64Array(layout.offset(times.length - first)).fill(Number.NaN),
        tallies: targets.map((target) => startTally(target, timeline, count)),
      }),
      workAt: (position) =>
        delayWork + (position < first ? 0 : model.outputs.length * pathWork(ensemble, settings)),
      visit({ values, totals, bands, tallies }, position, outputs) {
        for (const [output, series] of seriesOf.entries()) {
          if (
            series >= 0 &&
            !tally(targets[series], times[position], outputs[output], tallies[series], steps)
          )
            continue;
          const current = series < 0 ? outputs[output] : steps;
          if (position > 0 || model.outputs[output].kind === "level") values[output][position] = current[0];
          if (position < first) continue;
          for (let row = 0; row < count; row++) totals[output][row] += current[row];
          layout.record(bands, position - first, output, observe(current, series, position));
        }
      },
    },
  );
}

export function solveScenarios(
  calibration: Calibration,
  { runs, from }: ScenarioPlan,
): Computation<SolvedScenario[]> {
  return forEach("scenario", runs.length, (index) => solveScenario(calibration, runs[index], from));
}

/** A fit, and how the rows of its runs stand for equally likely members. */
type Sampled = Fitted & { ensemble: Pick<Calibration["ensemble"], "expand" | "solver"> };

function describeRun(
  calibration: Sampled,
  from: number,
  run: SolvedScenario,
  baseline?: SolvedScenario,
  changed: Scenario["changes"] = [],
): ScenarioRun {
  const { setup, objective, ensemble, timeline, settings } = calibration;
  const { outputs } = objective.model;
  const names = outputs.map(({ name }) => name);
  const first = firstPosition(timeline, from);
  const layout = new BandLayout(outputs.length, settings.levels);
  const { tolerance } = solverSettings(setup.input.solver ?? ensemble.solver);
  const changeOf = changeFromBaseline(objective.model, changed, tolerance);
  const assumed = assumedOutputs(
    setup.model,
    setup.series.map(({ name }) => name),
  );
  const dateAt = (time: number): string => isoFromDay(setup.startDay + time);
  const spreadOf = (rows: Float64Array): number[] =>
    ensembleQuantiles(ensemble.expand(rows.subarray(1)), settings.levels);

  function summarise(output: number): ScenarioSummary {
    const [values, totals] = [run.values[output], run.totals[output]];
    const highest = values.reduce(
      (best, value, at) => (at >= first && !(value <= values[best]) && Number.isFinite(value) ? at : best),
      -1,
    );
    const changes =
      baseline && totals.map((total, row) => changeOf(output, total, baseline.totals[output][row]));
    const hasTotal = outputs[output].kind === "flow" && Number.isFinite((changes ?? totals)[0]);
    return {
      assumed: assumed.includes(setup.model.outputs[output].name),
      peak: highest < 0 ? null : values[highest],
      peakDate: highest < 0 ? null : dateAt(timeline.times[highest]),
      ...(hasTotal && { total: totals[0], totalQuantiles: spreadOf(totals) }),
      ...(hasTotal && changes && { change: changes[0], changeQuantiles: spreadOf(changes) }),
    };
  }

  const bandsOf = (output: number): (number[] | null)[] =>
    Array.from(timeline.times, (_, position) => {
      const band = position < first ? [] : layout.read(run.bands, position - first, output);
      return Number.isFinite(band[0]) ? band : null;
    });
  return {
    from: dateAt(timeline.times[first]),
    outputs: byName(names, run.values.map(listed)),
    bands: byName(
      names,
      names.map((_, output) => bandsOf(output)),
    ),
    summary: byName(
      names,
      names.map((_, output) => summarise(output)),
    ),
  };
}

/** Differences below this share of a total are the solver's own. */
const SOLVER_NOISE = 1e-5;

/** `assumed` says what the runs are, where they are not solutions of the differential equations. */
export function describeScenarios(
  calibration: Sampled,
  { runs, from }: ScenarioPlan,
  [baseline, ...others]: readonly SolvedScenario[],
  assumed?: Note,
): { baseline?: ScenarioRun; scenarios?: (ScenarioRun & { name: string })[]; notes: Note[] } {
  if (!baseline) return { notes: [] };
  const { setup, objective, settings } = calibration;
  const idle = others.flatMap(({ totals }, index) => {
    const differs = totals.some(
      ([total], output) => Math.abs(total - baseline.totals[output][0]) > SOLVER_NOISE * Math.abs(total),
    );
    const message = `Scenario ${quote(runs[index + 1].name)} makes no difference. It may begin after the outbreak or the horizon has ended, or change what only sets the initial state.`;
    return differs ? [] : [warning("scenario-no-effect", message)];
  });
  const covered = settings.includesNoise ? " and, for the outputs with data, observation noise" : "";
  const message = `The scenarios go on from the fitted state, and are not anchored to the last observations. Their bands cover the fitted parameters' uncertainty${covered}. They take the model, its held parameters and the size of each change to be right.`;
  return {
    baseline: describeRun(calibration, from, baseline),
    scenarios: others.map((run, index) => ({
      name: runs[index + 1].name,
      ...describeRun(calibration, from, run, baseline, runs[index + 1].changes),
    })),
    notes: [
      ...idle,
      ...assumedOutputNotes(
        objective.model,
        setup.series.map(({ name }) => name),
      ),
      assumed ?? note("scenarios-assumed", message),
    ],
  };
}
