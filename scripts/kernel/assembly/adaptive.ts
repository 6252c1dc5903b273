// Dormand-Prince steps. The lanes try a step together, but each has its own time, size and verdict.

import { active, anyReached, copySlot, fillSlot, moveInto, moveTo, run, width } from "./block";
import { chooseSteps, failStalled, judgeSteps, noteRegime } from "./error-control";
import { applyEvents, hasEvents, recordingReach } from "./events";
import { recordWithinStep } from "./interpolation";
import { plan, Row, Slot } from "./layout";
import { failIfTooLong, recordNow, retireFinished } from "./output";
import * as stages from "./stages";
import { add, choose, ENTRY_BYTES, VECTOR_BYTES } from "./vectors";
import { chargeSegment, chargeStep, isOutOfWork } from "./work";

function trySteps(): void {
  moveInto(1.0 / 5);
  stages.dormandPrince2Stage(width);
  moveInto(3.0 / 10);
  stages.dormandPrince3Stage(width);
  moveInto(4.0 / 5);
  stages.dormandPrince4Stage(width);
  moveInto(8.0 / 9);
  stages.dormandPrince5Stage(width);
  moveTo(Slot.stepEnd);
  stages.dormandPrince6Stage(width);
  stages.dormandPrince7Stage(width);
  stages.sumChangeAndError(plan.steppedRows(), width);
}

/** The last slope of an accepted step is the first of the next. */
function commitSteps(): void {
  const end = width;
  for (let entry = plan.steppedRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    for (let at: usize = 0, cell = load<usize>(entry); at < end; at += VECTOR_BYTES, cell += VECTOR_BYTES) {
      const accepted = v128.load(at, Slot.accepted);
      const change = v128.and(accepted, v128.load(cell, Row.change));
      v128.store(cell, add(v128.load(cell, Row.value), change), Row.value);
      const slope = choose(accepted, v128.load(cell, Row.slope7), v128.load(cell, Row.slope1));
      v128.store(cell, slope, Row.slope1);
    }
  }
  copySlot(Slot.now, Slot.stepEnd);
}

/** Finds the first slopes afresh. For a lane that is not at a breakpoint, they come out as they were. */
function restart(): void {
  moveTo(Slot.now);
  stages.firstStage(width);
  noteRegime();
}

/** Steps until the block is empty or the work is used up. Takes and returns the number of steps tried. */
export function solveAdaptive(tolerance: f64, maxStepsPerDay: f64, tries: f64): f64 {
  fillSlot(Slot.regime, 0);
  fillSlot(Slot.endRegime, 0);
  restart();
  do {
    tries++;
    chargeStep();
    chooseSteps();
    trySteps();
    judgeSteps(tolerance, tries);
    recordWithinStep(recordingReach());
    commitSteps();
    if (anyReached(Slot.nextBreakpoint, Slot.now)) {
      chargeSegment();
      applyEvents();
      run(plan.segmentCode());
      if (hasEvents()) recordNow(false);
      restart();
    }
    failStalled(tries, maxStepsPerDay);
    retireFinished();
    failIfTooLong(tries);
  } while (active > 0 && !isOutOfWork());
  return tries;
}
