// The members being solved, one to a lane. As they finish, the last lanes move into their places.

import { interpret } from "./interpreter";
import { plan, Row, SLOT_BYTES, Slot } from "./layout";
import { evaluateCurves } from "./stages";
import { add, ENTRY_BYTES, LANE_BYTES, scaled, VECTOR_BYTES } from "./vectors";

/** The bytes of a slot that hold members, and the same rounded up to whole vectors. */
export let active: usize = 0;
export let width: usize = 0;

export function setActive(bytes: usize): void {
  active = bytes;
  width = (bytes + VECTOR_BYTES - 1) & ~(VECTOR_BYTES - 1);
}

// @inline
function moveLane(slot: usize, to: usize, from: usize): void {
  store<u64>(slot + to, load<u64>(slot + from));
}

/** Only between steps, when a row holds nothing of use but its value, its floor and its first slope. */
export function removeLane(lane: usize): void {
  setActive(active - LANE_BYTES);
  const last = active;
  if (lane === last) return;
  for (let slot = Slot.start; slot < Slot.discard; slot += SLOT_BYTES) moveLane(slot, lane, last);
  for (let entry = plan.steppedRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const row = load<usize>(entry);
    moveLane(row + Row.value, lane, last);
    moveLane(row + Row.floor, lane, last);
    moveLane(row + Row.slope1, lane, last);
  }
  for (let slot = plan.rowsEnd(), end = plan.slotsEnd(); slot < end; slot += SLOT_BYTES)
    moveLane(slot, lane, last);
}

export function copySlot(to: usize, from: usize): void {
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES)
    v128.store(to + at, v128.load(from + at));
}

export function fillSlot(slot: usize, value: f64): void {
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES)
    v128.store(slot + at, f64x2.splat(value));
}

/** Lets expressions read the rows' present values. */
export function tryPresent(rows: usize): void {
  for (let entry = rows; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    copySlot(load<usize>(entry) + Row.trial, load<usize>(entry) + Row.value);
  }
}

// @inline
export function run(code: usize): void {
  if (load<usize>(code) !== 0) interpret(code, width, 0);
}

/** Evaluates what depends on time alone, at a share of the way through the step. */
export function moveInto(share: f64): void {
  if (plan.ratesReadTime() === 0) return;
  for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
    v128.store(at, add(v128.load(at, Slot.now), scaled(share, v128.load(at, Slot.step))), Slot.time);
  }
  evaluateCurves(width);
}

/** The same at the times in a slot. */
export function moveTo(slot: usize): void {
  if (plan.ratesReadTime() === 0) return;
  copySlot(Slot.time, slot);
  evaluateCurves(width);
}

/** Whether some member's time in the first slot has been reached by its time in the second. */
export function anyReached(target: usize, time: usize): bool {
  // The last lane is tested alone, because its neighbour may be a spare one.
  const last = active - LANE_BYTES;
  if (active === 0) return false;
  let reached = f64x2.splat(0);
  for (let at: usize = 0; at < last; at += VECTOR_BYTES) {
    reached = v128.or(reached, f64x2.le(v128.load(target + at), v128.load(time + at)));
  }
  return v128.any_true(reached) || load<f64>(target + last) <= load<f64>(time + last);
}
