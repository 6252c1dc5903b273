// Writes each member's quantities at the requested times, and its failure code when it ends.

import { active, anyReached, removeLane, run, tryPresent, width } from "./block";
import { Failure, plan, Row, Slot } from "./layout";
import { findReproduction } from "./reproduction";
import { ENTRY_BYTES, LANE_BYTES, VECTOR_BYTES } from "./vectors";
import { chargeRecord, isOutOfWork } from "./work";

/** The times, ended by an infinite one. */
let times: usize = 0;
let seriesBytes: usize = 0;
let memberBytes: usize = 0;
let values: usize = 0;
let failures: usize = 0;
/** Whether some member may have ended since the last look. */
let hasEnded = false;

export function setOutput(
  timesAt: usize,
  timeCount: usize,
  quantityCount: usize,
  valuesAt: usize,
  failuresAt: usize,
): void {
  times = timesAt;
  seriesBytes = timeCount * LANE_BYTES;
  memberBytes = quantityCount * seriesBytes;
  values = valuesAt;
  failures = failuresAt;
}

/** `recorded` is how many of the times the member has behind it. */
export function openOutput(lane: usize, member: usize, recorded: usize): void {
  const offset = recorded * LANE_BYTES;
  store<usize>(lane, member, Slot.member);
  store<usize>(lane, values + member * memberBytes, Slot.outputAddress);
  store<usize>(lane, offset, Slot.outputOffset);
  store<f64>(lane, load<f64>(times + offset), Slot.nextOutput);
  store<usize>(lane, Failure.none, Slot.failure);
  hasEnded = true;
}

export function fail(lane: usize, failure: usize): void {
  store<usize>(lane, failure, Slot.failure);
  hasEnded = true;
}

/**
 * Writes the quantities at the trial states, for the lanes that are due, and moves those to their next time.
 * Says whether some lane's next time is still within its time in the `reach` slot.
 */
export function record(reach: usize): bool {
  run(plan.observeCode());
  findReproduction();
  const quantities = plan.quantitySlots();
  const stride = seriesBytes;
  const firstTime = times;
  let isMoreDue = 0;
  let membersDue: usize = 0;
  for (let lane: usize = 0, end = active; lane < end; lane += LANE_BYTES) {
    if (load<u32>(lane, Slot.due) === 0) continue;
    membersDue++;
    const offset = load<usize>(lane, Slot.outputOffset);
    let to = load<usize>(lane, Slot.outputAddress) + offset;
    for (let entry = quantities; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
      store<f64>(to, load<f64>(load<usize>(entry) + lane));
      to += stride;
    }
    const next = load<f64>(firstTime + offset, LANE_BYTES);
    store<usize>(lane, offset + LANE_BYTES, Slot.outputOffset);
    store<f64>(lane, next, Slot.nextOutput);
    if (offset + LANE_BYTES === stride) hasEnded = true;
    isMoreDue |= <i32>(next <= load<f64>(reach + lane));
  }
  chargeRecord(membersDue);
  return isMoreDue !== 0;
}

/** Records the present for every requested time that is not after it, or with `mayStop` until the work is used up. */
export function recordNow(mayStop: bool): void {
  if (!anyReached(Slot.nextOutput, Slot.now)) return;
  const flows = plan.observedFlowRows();
  tryPresent(plan.observedStateRows());
  do {
    for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES) {
      const due = f64x2.le(v128.load(at, Slot.nextOutput), v128.load(at, Slot.now));
      v128.store(at, due, Slot.due);
      v128.store(at, v128.load(at, Slot.now), Slot.time);
      for (let entry = flows; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
        const cell = load<usize>(entry) + at;
        v128.store(cell, v128.load(cell, Row.value), Row.trial);
        v128.store(cell, v128.andnot(v128.load(cell, Row.value), due), Row.value);
      }
    }
  } while (record(Slot.now) && !(mayStop && isOutOfWork()));
}

export function statesAreFinite(lane: usize): bool {
  for (let entry = plan.stateRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    if (!F64.isFinite(load<f64>(load<usize>(entry) + lane, Row.value))) return false;
  }
  return true;
}

function areFinite(first: usize, end: usize): bool {
  let faults = f64x2.splat(0);
  let at = first;
  for (; at + VECTOR_BYTES <= end; at += VECTOR_BYTES)
    faults = v128.or(faults, f64x2.sub(v128.load(at), v128.load(at)));
  return !v128.any_true(faults) && (at === end || F64.isFinite(load<f64>(at)));
}

function close(lane: usize): void {
  const member = load<usize>(lane, Slot.member);
  const first = load<usize>(lane, Slot.outputAddress);
  const end = first + memberBytes;
  let failure = load<usize>(lane, Slot.failure);
  if (failure !== Failure.none) {
    const reached = load<usize>(lane, Slot.outputOffset);
    for (let series = first; series < end; series += seriesBytes) {
      for (let at = reached; at < seriesBytes; at += LANE_BYTES) store<f64>(series + at, f64.NaN);
    }
  } else if (!statesAreFinite(lane)) failure = Failure.notFinite;
  else if (!areFinite(first, end)) failure = Failure.badQuantity;
  store<f64>(failures + member * LANE_BYTES, <f64>failure);
}

/** All members of a block have tried the same number of steps. */
export function failIfTooLong(tries: f64): void {
  if (tries <= <f64>plan.mostSteps()) return;
  for (let lane: usize = 0; lane < active; lane += LANE_BYTES) fail(lane, Failure.tooLong);
  retireFinished();
}

/** Takes out the members that have recorded every time or have failed. */
export function retireFinished(): void {
  if (!hasEnded) return;
  hasEnded = false;
  const complete = seriesBytes;
  for (let lane = active; lane > 0; ) {
    lane -= LANE_BYTES;
    const isComplete = load<usize>(lane, Slot.outputOffset) === complete;
    if (!isComplete && load<usize>(lane, Slot.failure) === Failure.none) continue;
    close(lane);
    removeLane(lane);
  }
}
