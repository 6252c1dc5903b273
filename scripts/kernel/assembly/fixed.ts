// The classical Runge-Kutta method. A step ends on the grid, or sooner on a breakpoint or an output time.

import { active, anyReached, copySlot, moveInto, moveTo, run, width } from "./block";
import { applyEvents } from "./events";
import { plan, Slot } from "./layout";
import { failIfTooLong, recordNow, retireFinished } from "./output";
import {
  advanceClassically,
  classical2Stage,
  classical3Stage,
  classicalEndStage,
  firstStage,
} from "./stages";
import { add, both, div, scaled, sub, VECTOR_BYTES } from "./vectors";
import { chargeSegment, chargeStep, isOutOfWork } from "./work";

/** Keeps a time that rounding left just short of a grid point from taking a step to reach it. */
const GRID_SLACK: f64 = 1e-6;

export function chooseSteps(stepsPerDay: f64): void {
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
    const now = v128.load(at, Slot.now);
    const grid = div(f64x2.floor(add(scaled(stepsPerDay, now), both(1 + GRID_SLACK))), both(stepsPerDay));
    const stepEnd = f64x2.pmin(
      f64x2.pmin(grid, v128.load(at, Slot.nextBreakpoint)),
      v128.load(at, Slot.nextOutput),
    );
    v128.store(at, stepEnd, Slot.stepEnd);
    v128.store(at, sub(stepEnd, now), Slot.step);
  }
}

/** Steps until the block is empty or the work is used up. Takes and returns the number of steps. */
export function solveFixed(stepsPerDay: f64, tries: f64): f64 {
  moveTo(Slot.now);
  do {
    tries++;
    chargeStep();
    chooseSteps(stepsPerDay);
    firstStage(width);
    moveInto(0.5);
    classical2Stage(width);
    classical3Stage(width);
    moveTo(Slot.stepEnd);
    classicalEndStage(width);
    if (load<usize>(plan.observedFlowRows()) !== 0) advanceClassically(plan.observedFlowRows(), width);
    copySlot(Slot.now, Slot.stepEnd);
    if (anyReached(Slot.nextBreakpoint, Slot.now)) {
      chargeSegment();
      applyEvents();
      run(plan.segmentCode());
      moveTo(Slot.now);
    }
    recordNow(false);
    retireFinished();
    failIfTooLong(tries);
  } while (active > 0 && !isOutOfWork());
  return tries;
}
