// Dormand-Prince steps. The lanes try a step together, but each has its own time, size and verdict.

import { active, advanced, anyReached, copySlot, evaluateRates, moveInto, moveTo, run, width } from "./block";
import { meanSlope, stageSlope } from "./dormand-prince";
import { chooseSteps, failStalled, judgeSteps, startControl } from "./error-control";
import { recordWithinStep } from "./interpolation";
import { plan, Row, SLOT_BYTES, Slot } from "./layout";
import { retireFinished } from "./output";
import { add, choose, ENTRY_BYTES, LANE_BYTES, VECTOR_BYTES } from "./vectors";

/** The second slope is not used after the sixth stage, so its slot holds the step's end state. */
const END_STATE = Row.slope2;

// @inline
function takeStage(stage: i32): void {
  const end = width;
  for (let entry = plan.drivingRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const row = load<usize>(entry);
    for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
      v128.store(row + at, advanced(row, at, stageSlope(stage, row + at)), Row.trial);
    }
  }
  evaluateRates(Row.slope1 + <usize>(stage - 1) * SLOT_BYTES);
}

function trySteps(): void {
  moveInto(1.0 / 5);
  takeStage(2);
  moveInto(3.0 / 10);
  takeStage(3);
  moveInto(4.0 / 5);
  takeStage(4);
  moveInto(8.0 / 9);
  takeStage(5);
  moveTo(Slot.stepEnd);
  takeStage(6);
  const end = width;
  for (let entry = plan.stateRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const row = load<usize>(entry);
    for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
      const state = advanced(row, at, meanSlope(row + at));
      v128.store(row + at, state, Row.trial);
      v128.store(row + at, state, END_STATE);
    }
  }
  evaluateRates(Row.slope7);
}

// @inline
function keepIfAccepted(to: usize, at: usize, value: v128): void {
  v128.store(to + at, choose(v128.load(at, Slot.accepted), value, v128.load(to + at)));
}

/** The last slope of an accepted step is the first of the next. */
function carrySlopes(rows: usize): void {
  const end = width;
  for (let entry = rows; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const row = load<usize>(entry);
    for (let at: usize = 0; at < end; at += VECTOR_BYTES)
      keepIfAccepted(row + Row.slope1, at, v128.load(row + at, Row.slope7));
  }
}

function commitSteps(): void {
  const end = width;
  for (let entry = plan.stateRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const row = load<usize>(entry);
    for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
      keepIfAccepted(row + Row.value, at, v128.load(row + at, END_STATE));
      keepIfAccepted(row + Row.slope1, at, v128.load(row + at, Row.slope7));
    }
  }
  for (let entry = plan.observedFlowRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const row = load<usize>(entry);
    for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
      keepIfAccepted(
        row + Row.value,
        at,
        add(v128.load(row + at, Row.value), v128.load(row + at, Row.dense1)),
      );
    }
  }
  carrySlopes(plan.observedFlowRows());
  carrySlopes(plan.controlledFlowRows());
  copySlot(Slot.now, Slot.stepEnd);
}

/** Finds the first slopes afresh. For a lane that is not at a breakpoint, they come out as they were. */
function restart(): void {
  for (let entry = plan.drivingRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    copySlot(load<usize>(entry) + Row.trial, load<usize>(entry) + Row.value);
  }
  moveTo(Slot.now);
  evaluateRates(Row.slope1);
}

/** Returns the number of steps tried, summed over the members. */
export function solveAdaptive(tolerance: f64, maxStepsPerDay: f64): f64 {
  let steps: f64 = 0;
  startControl();
  restart();
  for (let tries: f64 = 1; active > 0; tries++) {
    steps += <f64>(active / LANE_BYTES);
    chooseSteps();
    trySteps();
    judgeSteps(tolerance);
    recordWithinStep();
    commitSteps();
    if (anyReached(Slot.nextBreakpoint, Slot.now)) {
      run(plan.segmentCode());
      restart();
    }
    failStalled(tries, maxStepsPerDay);
    retireFinished();
  }
  return steps;
}
