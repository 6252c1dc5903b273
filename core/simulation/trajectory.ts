/** One trajectory at the model's own values, written into a table. */

import type { Trajectories } from "../process/process.ts";
import { propagateEnsemble } from "../process/propagate.ts";
import { trajectoryQuantities } from "../solver/index.ts";
import { isUnsolved } from "../solver/types.ts";
import type { Computation } from "../steps/computation.ts";
import type { Simulation } from "./request.ts";
import { newTable, type Table, VALUE_WORK } from "./table.ts";

export function refuseFailure(failures: Uint8Array, explain: Trajectories["explain"]): void {
  const member = failures.findIndex(isUnsolved);
  if (member >= 0) throw explain(member);
}

/** [quantity][time], of `trajectoryQuantities`. */
export function trajectory(simulation: Simulation): Computation<Table> {
  const { model, timeline, request } = simulation;
  const quantities = trajectoryQuantities(model);
  const timeCount = timeline.times.length;
  const member = { model, count: 1, parameters: () => model.values, solver: request.solver };
  return propagateEnsemble<Table>(member, timeline, {
    stage: "solving",
    quantities,
    start: () => newTable(simulation, quantities.length * timeCount),
    workAt: () => VALUE_WORK * quantities.length,
    visit(table, position, values) {
      for (let quantity = 0; quantity < values.length; quantity++)
        table[quantity * timeCount + position] = values[quantity][0];
    },
    checkFailures: refuseFailure,
  });
}
