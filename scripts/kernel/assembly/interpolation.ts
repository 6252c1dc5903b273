// Records the requested times that fall inside a step, so that they have no say in where steps end.

import { anyReached, width } from "./block";
import { plan, Row, Slot } from "./layout";
import { record } from "./output";
import { sumBulge } from "./stages";
import { add, both, choose, div, ENTRY_BYTES, mul, sub, VECTOR_BYTES } from "./vectors";

function fitInterpolants(rows: usize): void {
  if (load<usize>(rows) === 0) return;
  sumBulge(rows, width);
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
    const step = v128.load(at, Slot.step);
    for (let entry = rows; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
      const cell = load<usize>(entry) + at;
      const change = v128.load(cell, Row.change);
      const early = sub(mul(step, v128.load(cell, Row.slope1)), change);
      v128.store(cell, early, Row.early);
      v128.store(cell, sub(sub(change, mul(step, v128.load(cell, Row.slope7))), early), Row.late);
    }
  }
}

/** A row's change from the step's start, given the shares of the step that are gone and left. */
// @inline
function changeSoFar(cell: usize, gone: v128, left: v128): v128 {
  const third = add(v128.load(cell, Row.late), mul(left, v128.load(cell, Row.bulge)));
  const second = add(v128.load(cell, Row.early), mul(gone, third));
  return mul(gone, add(v128.load(cell, Row.change), mul(left, second)));
}

function interpolateNextTimes(reach: usize): void {
  const states = plan.observedStateRows();
  const flows = plan.observedFlowRows();
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
    const time = v128.load(at, Slot.nextOutput);
    const due = f64x2.le(time, v128.load(reach + at));
    const gone = div(sub(time, v128.load(at, Slot.now)), v128.load(at, Slot.step));
    const left = sub(both(1), gone);
    v128.store(at, time, Slot.time);
    v128.store(at, due, Slot.due);
    for (let entry = states; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
      const cell = load<usize>(entry) + at;
      v128.store(cell, add(v128.load(cell, Row.value), changeSoFar(cell, gone, left)), Row.trial);
    }
    for (let entry = flows; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
      const cell = load<usize>(entry) + at;
      const change = changeSoFar(cell, gone, left);
      const carried = v128.load(cell, Row.value);
      v128.store(cell, add(carried, change), Row.trial);
      // What has been reported is owed back when the whole step is added.
      v128.store(cell, choose(due, f64x2.neg(change), carried), Row.value);
    }
  }
}

/** `reach` is the slot with the last time to record. */
export function recordWithinStep(reach: usize): void {
  if (!anyReached(Slot.nextOutput, reach)) return;
  fitInterpolants(plan.observedStateRows());
  fitInterpolants(plan.observedFlowRows());
  do interpolateNextTimes(reach);
  while (record(reach));
}
