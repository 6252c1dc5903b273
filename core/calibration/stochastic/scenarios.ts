/**
 * Scenarios from a stochastic fit. The baseline and each scenario go on from the same filtered particles with the same
 * random streams, so a change is measured against that member's own baseline.
 */

import { Random } from "../../math/random.ts";
import { mean } from "../../math/summary.ts";
import { runFilter } from "../../methods/particles/filter.ts";
import type { Scenario } from "../../models/scenarios.ts";
import { BandLayout } from "../../predictive/bands.ts";
import { isOnGrid } from "../../process/timeline.ts";
import { forEach, mapResult } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { firstPosition, type ScenarioPlan, type SolvedScenario } from "../scenarios.ts";
import { preparedModel } from "../setup.ts";
import { STREAM } from "../streams.ts";
import type { ResultTimeline } from "../timeline.ts";
import { type FittedProcess, type FollowedProcess, Members } from "./follow.ts";
import { observedProcess } from "./state-space.ts";

/** The position whose particles the scenarios go on from. */
export function partingPosition({ times }: ResultTimeline, { runs, from }: ScenarioPlan): number | undefined {
  return runs.length === 0
    ? undefined
    : Math.max(
        0,
        times.findLastIndex((time) => time <= from),
      );
}

function runScenario(
  { setup, prepared, objective, timeline, settings }: FittedProcess,
  followed: FollowedProcess,
  plan: ScenarioPlan,
  { changes }: Scenario,
): Computation<SolvedScenario> {
  const { times } = timeline;
  const changed = preparedModel(setup, prepared, changes);
  const model = observedProcess(setup, objective, timeline, { model: changed, records: true, isFree: true });
  const { columns, width } = model;
  const { kept } = followed;
  if (!kept) throw new RangeError("The state holds no particles for the scenarios.");
  const members = new Members(model, objective, Math.ceil(kept.states.length / width));
  const first = firstPosition(timeline, plan.from);
  const layout = new BandLayout(changed.outputs.length, settings.levels);
  const seriesOf = changed.outputs.map((_, output) =>
    setup.series.findIndex((each) => each.output === output),
  );
  const columnOf = seriesOf.map((series, output) =>
    series < 0 ? columns.outputs + output : columns.steps + series,
  );

  const run = runFilter<SolvedScenario>(model, {
    stage: "scenarios",
    count: members.count,
    keys: [settings.seed, STREAM.scenarios],
    dimension: objective.space.names.length,
    // A change that is in force from the start may alter the initial state too.
    from: plan.from > times[0] ? first : 0,
    pointsOf: (parameters) => parameters,
    start({ states, parameters }) {
      states.set(kept.states);
      parameters.set(kept.parameters);
      return {
        values: columnOf.map((column, output) => {
          const filtered = followed.recorded[column - columns.steps].slice();
          return changed.outputs[output].kind === "flow" ? filtered.fill(Number.NaN, 0, 1) : filtered;
        }),
        totals: columnOf.map(() => new Float64Array(members.count + 1)),
        bands: new Float64Array(layout.offset(times.length - first)).fill(Number.NaN),
      };
    },
    afterResampling(cloud, position, { values, totals, bands }) {
      for (const [output, series] of seriesOf.entries()) {
        if (position < first || (series >= 0 && !isOnGrid(setup.series[series], times[position]))) continue;
        const current = members.column(cloud, columnOf[output]);
        values[output][position] = mean(current);
        if (Number.isNaN(values[output][position])) continue;
        totals[output][0] += values[output][position];
        for (let member = 0; member < members.count; member++) totals[output][member + 1] += current[member];
        const random = new Random(settings.seed, STREAM.scenarios, series, position);
        const isNoisy = series >= 0 && settings.includesNoise;
        layout.record(
          bands,
          position - first,
          output,
          isNoisy ? members.observe(cloud, series, current, random) : current,
        );
      }
      return members.work;
    },
  });
  return mapResult(run, ({ seen }) => seen);
}

/** Row 0 of each run is the members' mean. */
export function runScenarios(
  fitted: FittedProcess,
  followed: FollowedProcess,
  plan: ScenarioPlan,
): Computation<SolvedScenario[]> {
  return forEach("scenario", plan.runs.length, (index) =>
    runScenario(fitted, followed, plan, plan.runs[index]),
  );
}
