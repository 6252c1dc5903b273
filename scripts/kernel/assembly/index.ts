// The solver's kernel, in AssemblyScript. `core/solver/kernel.ts` calls it, and `core/solver/layout.ts` maps its
// memory. The modules layout, interpreter and stages are written by `../generate.ts`.

import { solveAdaptive } from "./adaptive";
import { active, copySlot, fillSlot, run, setActive, width } from "./block";
import { solveFixed } from "./fixed";
import { FARTHEST_START, Failure, LANES, plan, Row, Slot } from "./layout";
import { fail, openOutput, recordNow, retireFinished, statesAreFinite } from "./output";
import { ENTRY_BYTES, LANE_BYTES } from "./vectors";

export { setOutput } from "./output";

let tolerance: f64 = 0;
/** Zero when the step is adaptive. */
let stepsPerDay: f64 = 0;
let maxStepsPerDay: f64 = 0;

export function setMethod(newTolerance: f64, newStepsPerDay: f64, newMaxStepsPerDay: f64): void {
  tolerance = newTolerance;
  stepsPerDay = newStepsPerDay;
  maxStepsPerDay = newMaxStepsPerDay;
}

/** Spreads the members' rows over the listed slots. A spare lane repeats the last member. */
function gather(slots: usize, offset: usize, rows: usize, stride: usize): void {
  const end = active;
  for (
    let entry = slots, column = rows;
    load<usize>(entry) !== 0;
    entry += ENTRY_BYTES, column += LANE_BYTES
  ) {
    const slot = load<usize>(entry) + offset;
    for (let lane: usize = 0, from = column; lane < end; lane += LANE_BYTES, from += stride)
      store<f64>(slot + lane, load<f64>(from));
    if (end < width) store<f64>(slot + end, load<f64>(slot + end - LANE_BYTES));
  }
}

/** Records the times up to each member's start, and takes out those that need no steps or cannot take any. */
function begin(firstMember: usize, isDeclared: bool): void {
  copySlot(Slot.now, Slot.start);
  for (let entry = plan.observedFlowRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    fillSlot(load<usize>(entry) + Row.value, 0);
  }
  for (let lane: usize = 0; lane < active; lane += LANE_BYTES) {
    openOutput(lane, firstMember + lane / LANE_BYTES);
    const start = load<f64>(lane, Slot.start);
    const isInRange = isDeclared ? abs(start) <= FARTHEST_START : F64.isFinite(start);
    if (!isInRange || !statesAreFinite(lane)) fail(lane, Failure.badStart);
  }
  retireFinished();
  recordNow();
  retireFinished();
}

/** `states` is zero for the declared start. Returns the number of steps tried, summed over the members. */
export function solve(
  count: usize,
  parameters: usize,
  parameterStride: usize,
  states: usize,
  stateStride: usize,
  time: f64,
): f64 {
  let steps: f64 = 0;
  for (let first: usize = 0; first < count; first += LANES) {
    setActive(min(LANES, count - first) * LANE_BYTES);
    gather(plan.parameterSlots(), 0, parameters + first * parameterStride, parameterStride);
    run(plan.setupCode());
    if (states === 0) {
      run(plan.initialCode());
    } else {
      gather(plan.stateRows(), Row.value, states + first * stateStride, stateStride);
      fillSlot(Slot.start, time);
    }
    begin(first, states === 0);
    if (active === 0) continue;
    run(plan.segmentCode());
    steps += stepsPerDay > 0 ? solveFixed(stepsPerDay) : solveAdaptive(tolerance, maxStepsPerDay);
  }
  return steps;
}
