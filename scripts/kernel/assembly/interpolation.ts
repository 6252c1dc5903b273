// Records the requested times that fall inside a step, so that they have no say in where steps end.

import { anyReached, width } from "./block";
import { bulgeSlope, meanSlope } from "./dormand-prince";
import { plan, Row, Slot } from "./layout";
import { record } from "./output";
import { add, both, choose, div, ENTRY_BYTES, mul, sub, VECTOR_BYTES } from "./vectors";

function fitInterpolants(rows: usize): void {
  const end = width;
  for (let entry = rows; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const row = load<usize>(entry);
    for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
      const step = v128.load(at, Slot.step);
      const change = mul(step, meanSlope(row + at));
      const early = sub(mul(step, v128.load(row + at, Row.slope1)), change);
      const late = sub(sub(change, mul(step, v128.load(row + at, Row.slope7))), early);
      const bulge = mul(step, bulgeSlope(row + at));
      v128.store(row + at, change, Row.dense1);
      v128.store(row + at, early, Row.dense2);
      v128.store(row + at, late, Row.dense3);
      v128.store(row + at, bulge, Row.dense4);
    }
  }
}

/** The row's change from the step's start to the output time. */
// @inline
function changeSoFar(row: usize, at: usize): v128 {
  const gone = v128.load(at, Slot.fraction);
  const left = sub(both(1), gone);
  const third = add(v128.load(row + at, Row.dense3), mul(left, v128.load(row + at, Row.dense4)));
  const second = add(v128.load(row + at, Row.dense2), mul(gone, third));
  return mul(gone, add(v128.load(row + at, Row.dense1), mul(left, second)));
}

function recordNextTimes(): void {
  const end = width;
  for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
    const time = v128.load(at, Slot.nextOutput);
    v128.store(at, time, Slot.time);
    v128.store(at, f64x2.le(time, v128.load(at, Slot.stepEnd)), Slot.due);
    v128.store(at, div(sub(time, v128.load(at, Slot.now)), v128.load(at, Slot.step)), Slot.fraction);
  }
  for (let entry = plan.observedStateRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const row = load<usize>(entry);
    for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
      v128.store(row + at, add(v128.load(row + at, Row.value), changeSoFar(row, at)), Row.trial);
    }
  }
  for (let entry = plan.observedFlowRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const row = load<usize>(entry);
    for (let at: usize = 0; at < end; at += VECTOR_BYTES) {
      const change = changeSoFar(row, at);
      const carried = v128.load(row + at, Row.value);
      v128.store(row + at, add(carried, change), Row.trial);
      // What has been reported is owed back when the whole step is added.
      v128.store(row + at, choose(v128.load(at, Slot.due), f64x2.neg(change), carried), Row.value);
    }
  }
  record();
}

/** Overwrites the trial values. Leaves the whole step's change in `dense1` of each observed row. */
export function recordWithinStep(): void {
  fitInterpolants(plan.observedFlowRows());
  if (!anyReached(Slot.nextOutput, Slot.stepEnd)) return;
  fitInterpolants(plan.observedStateRows());
  do recordNextTimes();
  while (anyReached(Slot.nextOutput, Slot.stepEnd));
}
