// The classical Runge-Kutta method. A step ends on the grid, or sooner on a breakpoint or an output time.

import { active, advanced, anyReached, copySlot, evaluateRates, moveInto, moveTo, run, width } from "./block";
import { plan, Row, Slot } from "./layout";
import { recordNow, retireFinished } from "./output";
import { add, both, div, ENTRY_BYTES, LANE_BYTES, scaled, VECTOR_BYTES } from "./vectors";

/** Keeps a time that rounding left just short of a grid point from taking a step to reach it. */
const GRID_SLACK: f64 = 1e-6;

function chooseSteps(stepsPerDay: f64): void {
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
    const now = v128.load(at, Slot.now);
    const grid = div(f64x2.floor(add(scaled(stepsPerDay, now), both(1 + GRID_SLACK))), both(stepsPerDay));
    const stepEnd = f64x2.pmin(
      f64x2.pmin(grid, v128.load(at, Slot.nextBreakpoint)),
      v128.load(at, Slot.nextOutput),
    );
    v128.store(at, stepEnd, Slot.stepEnd);
    v128.store(at, f64x2.sub(stepEnd, now), Slot.step);
  }
}

function tryAlong(slope: usize, share: f64): void {
  const end = width;
  for (let entry = plan.drivingRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const row = load<usize>(entry);
    for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
      v128.store(row + at, advanced(row, at, scaled(share, v128.load(row + slope + at))), Row.trial);
    }
  }
}

function finishStep(rows: usize): void {
  const end = width;
  for (let entry = rows; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const row = load<usize>(entry);
    for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
      const outer = add(v128.load(row + at, Row.slope1), v128.load(row + at, Row.slope4));
      const inner = add(v128.load(row + at, Row.slope2), v128.load(row + at, Row.slope3));
      const value = advanced(row, at, scaled(1.0 / 6, add(outer, add(inner, inner))));
      v128.store(row + at, value, Row.value);
      v128.store(row + at, value, Row.trial);
    }
  }
}

/** Returns the number of steps, summed over the members. */
export function solveFixed(stepsPerDay: f64): f64 {
  let steps: f64 = 0;
  moveTo(Slot.now);
  while (active > 0) {
    steps += <f64>(active / LANE_BYTES);
    chooseSteps(stepsPerDay);
    evaluateRates(Row.slope1);
    moveInto(0.5);
    tryAlong(Row.slope1, 0.5);
    evaluateRates(Row.slope2);
    tryAlong(Row.slope2, 0.5);
    evaluateRates(Row.slope3);
    moveTo(Slot.stepEnd);
    tryAlong(Row.slope3, 1);
    evaluateRates(Row.slope4);
    finishStep(plan.stateRows());
    finishStep(plan.observedFlowRows());
    copySlot(Slot.now, Slot.stepEnd);
    if (anyReached(Slot.nextBreakpoint, Slot.now)) {
      run(plan.segmentCode());
      moveTo(Slot.now);
    }
    while (anyReached(Slot.nextOutput, Slot.now)) recordNow();
    retireFinished();
  }
  return steps;
}
