// The solver's kernel, in AssemblyScript. `core/solver/kernel.ts` calls it, and `core/solver/layout.ts` maps its
// memory. The modules layout, interpreter and stages are written by `../generate.ts`.

import { solveAdaptive } from "./adaptive";
import { active, anyReached, copySlot, fillSlot, run, setActive, width } from "./block";
import { startControl } from "./error-control";
import { solveFixed } from "./fixed";
import { FARTHEST_START, Failure, LANES, plan, Row, Slot } from "./layout";
import { fail, openOutput, recordNow, retireFinished, statesAreFinite } from "./output";
import { refuseNegativeStates, roundStates, solveStochastic } from "./stochastic";
import { ENTRY_BYTES, LANE_BYTES } from "./vectors";
import { chargeSetUp, isOutOfWork } from "./work";

export { openOutput, setOutput } from "./output";
export { setRandom } from "./random";
export { faultSlot, faultTime, faultValue } from "./stochastic";
export { allowWork, setPrices, workDone } from "./work";

let tolerance: f64 = 0;
/** Zero when the step is adaptive. */
let stepsPerDay: f64 = 0;
let maxStepsPerDay: f64 = 0;
/** The steps that the block has tried, which is the same for all its members. */
let tries: f64 = 0;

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

/** Takes out the members that cannot take any steps. */
function begin(firstMember: usize, isDeclared: bool): void {
  copySlot(Slot.now, Slot.start);
  for (let entry = plan.observedFlowRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    fillSlot(load<usize>(entry) + Row.value, 0);
  }
  for (let lane: usize = 0; lane < active; lane += LANE_BYTES) {
    openOutput(lane, firstMember + lane / LANE_BYTES, 0);
    const start = load<f64>(lane, Slot.start);
    const isInRange = isDeclared ? abs(start) <= FARTHEST_START : F64.isFinite(start);
    if (!isInRange || !statesAreFinite(lane)) fail(lane, Failure.badStart);
  }
  if (plan.isStochastic() !== 0) {
    // A tally that is carried on from an earlier period keeps its fraction.
    roundStates(isDeclared ? plan.stateRows() : plan.wholeRows());
    refuseNegativeStates();
  }
  retireFinished();
  if (stepsPerDay === 0) startControl();
  tries = 0;
}

/** Records the times up to each member's start, then steps. Members are left in the block if the work is used up. */
function advance(): void {
  recordNow(true);
  retireFinished();
  if (active === 0 || anyReached(Slot.nextOutput, Slot.now)) return;
  run(plan.segmentCode());
  if (plan.isStochastic() !== 0) tries = solveStochastic(stepsPerDay, tries);
  else
    tries =
      stepsPerDay > 0 ? solveFixed(stepsPerDay, tries) : solveAdaptive(tolerance, maxStepsPerDay, tries);
}

/** `states` is zero for the declared start. Says whether every member was solved before the work was used up. */
export function solve(
  count: usize,
  parameters: usize,
  parameterStride: usize,
  states: usize,
  stateStride: usize,
  time: f64,
): bool {
  for (let first: usize = 0; first < count; first += LANES) {
    if (first > 0 && isOutOfWork()) return false;
    setActive(min(LANES, count - first) * LANE_BYTES);
    chargeSetUp();
    gather(plan.parameterSlots(), 0, parameters + first * parameterStride, parameterStride);
    run(plan.setupCode());
    if (states === 0) {
      run(plan.initialCode());
    } else {
      gather(plan.stateRows(), Row.value, states + first * stateStride, stateStride);
      fillSlot(Slot.start, time);
    }
    begin(first, states === 0);
    advance();
    if (active > 0) return false;
  }
  return true;
}

export function membersLeft(): usize {
  return active / LANE_BYTES;
}

export function stepsTried(): f64 {
  return tries;
}

/** Goes on with a block whose lanes have been written back, and says whether it ended. */
export function resume(members: usize, stepsTried: f64): bool {
  setActive(members * LANE_BYTES);
  chargeSetUp();
  run(plan.setupCode());
  tries = stepsTried;
  advance();
  return active === 0;
}
