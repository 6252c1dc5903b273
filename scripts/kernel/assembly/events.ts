// Events move people at one moment. Their times are breakpoints, so a step ends on each.

import { copySlot, run, tryPresent, width } from "./block";
import { plan, Row, Slot } from "./layout";
import { both, choose, ENTRY_BYTES, sub, VECTOR_BYTES } from "./vectors";

/** In days. */
const JUST_BEFORE: f64 = 1e-9;

// @inline
export function hasEvents(): bool {
  return load<usize>(plan.eventRows()) !== 0;
}

/** For the lanes that have just reached their breakpoint: so call it before the next one is worked out. */
export function applyEvents(): void {
  if (!hasEvents()) return;
  tryPresent(plan.stateRows());
  copySlot(Slot.time, Slot.now);
  run(plan.eventCode());
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
    const hasReached = f64x2.le(v128.load(at, Slot.nextBreakpoint), v128.load(at, Slot.now));
    for (let entry = plan.eventRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
      const cell = load<usize>(entry) + at;
      v128.store(
        cell,
        choose(hasReached, v128.load(cell, Row.change), v128.load(cell, Row.value)),
        Row.value,
      );
    }
  }
}

/** The slot with the last time that a step may record. The time of an event is recorded after the event. */
export function recordingReach(): usize {
  if (!hasEvents()) return Slot.stepEnd;
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
    const stepEnd = v128.load(at, Slot.stepEnd);
    const isAtBreakpoint = f64x2.le(v128.load(at, Slot.nextBreakpoint), stepEnd);
    v128.store(at, choose(isAtBreakpoint, sub(stepEnd, both(JUST_BEFORE)), stepEnd), Slot.reach);
  }
  return Slot.reach;
}
