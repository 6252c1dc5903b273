// Euler-multinomial steps (Bretó, He, Ionides and King 2009). With the hazards h of a step's start,
// Binomial(n, 1 - exp(-Σh · step)) of a state's n people leave it, and are split among its exits in proportion to h.
// `core/solver/moves.ts` describes the lists.

import { binomial, leaving } from "./binomial";
import { active, anyReached, copySlot, moveTo, run, tryPresent, width } from "./block";
import { applyEvents } from "./events";
import { chooseSteps } from "./fixed";
import { Failure, plan, Row, Slot } from "./layout";
import { fail, failIfTooLong, recordNow, retireFinished } from "./output";
import { drawKey, memberKey, openStream } from "./random";
import { add, both, ENTRY_BYTES, LANE_BYTES, VECTOR_BYTES } from "./vectors";
import { chargeDraws, chargeSegment, chargeStep, isOutOfWork } from "./work";

/** A source's count and its number of exits; an exit's hazard and those who took it. */
const PAIR_BYTES: usize = 2 * ENTRY_BYTES;
const SHARE_BYTES: usize = 3 * ENTRY_BYTES;

/** Of the last member to fail: the slot that was at fault, what it held, and when. */
export let faultSlot: usize = 0;
export let faultValue: f64 = 0;
export let faultTime: f64 = 0;

function refuse(lane: usize, failure: usize, slot: usize, value: f64): void {
  if (load<usize>(lane, Slot.failure) !== Failure.none) return;
  faultSlot = slot;
  faultValue = value;
  faultTime = load<f64>(lane, Slot.now);
  fail(lane, failure);
}

/** Rounds the listed states to whole people. A half goes to the even number. */
export function roundStates(rows: usize): void {
  for (let entry = rows; load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const slot = load<usize>(entry) + Row.value;
    for (let at: usize = 0, end = width; at < end; at += VECTOR_BYTES)
      v128.store(slot + at, add(f64x2.nearest(v128.load(slot + at)), both(0)));
  }
}

export function refuseNegativeStates(): void {
  for (let entry = plan.wholeRows(); load<usize>(entry) !== 0; entry += ENTRY_BYTES) {
    const slot = load<usize>(entry) + Row.value;
    for (let lane: usize = 0, end = active; lane < end; lane += LANE_BYTES) {
      const people = load<f64>(slot + lane);
      if (people < 0) refuse(lane, Failure.negativeState, slot, people);
    }
  }
}

/**
 * Leaves in each exit's slot the sum of the hazards up to it, or zero where the state is empty. Returns a bit for each
 * lane in which someone may leave or a hazard is not valid.
 */
// @inline
function sumHazards(people: usize, first: usize, end: usize): u32 {
  let lanes: u32 = 0;
  for (let at: usize = 0, last = width; at < last; at += VECTOR_BYTES) {
    const isOccupied = f64x2.ne(v128.load(people + at), both(0));
    let total = both(0);
    let bits = both(0);
    for (let exit = first; exit < end; exit += PAIR_BYTES) {
      const hazard = v128.and(v128.load(load<usize>(exit) + at), isOccupied);
      total = add(total, hazard);
      bits = v128.or(bits, hazard);
      v128.store(load<usize>(exit, ENTRY_BYTES) + at, total);
    }
    lanes |= u32(i64x2.bitmask(f64x2.ne(bits, both(0)))) << u32(at / LANE_BYTES);
  }
  return lanes & u32((u64(1) << u64(active / LANE_BYTES)) - 1);
}

// @inline
function isValid(value: f64): bool {
  return value >= 0 && value <= f64.MAX_VALUE;
}

/** From the last exit back, each takes its share of those who are left. The first takes the rest. */
function split(lane: usize, leavers: f64, first: usize, last: usize): void {
  let left = leavers;
  for (let exit = last; exit > first; exit -= PAIR_BYTES) {
    const moved = load<usize>(exit, ENTRY_BYTES) + lane;
    const taken = left === 0 ? 0 : binomial(left, load<f64>(load<usize>(exit) + lane) / load<f64>(moved));
    store<f64>(moved, taken);
    left -= taken;
  }
  store<f64>(load<usize>(first, ENTRY_BYTES) + lane, left);
}

// @inline
function hasValidHazards(lane: usize, first: usize, end: usize): bool {
  for (let exit = first; exit < end; exit += PAIR_BYTES) {
    const hazard = load<f64>(load<usize>(exit) + lane);
    if (isValid(hazard)) continue;
    refuse(lane, Failure.badRate, load<usize>(exit, ENTRY_BYTES), hazard);
    return false;
  }
  return true;
}

/** Draws those who take each of one source's exits. */
function drawExits(people: usize, first: usize, end: usize, draw: usize): void {
  let lanes = sumHazards(people, first, end);
  chargeDraws(popcnt(lanes) * u32((end - first) / PAIR_BYTES));
  const last = end - PAIR_BYTES;
  const totals = load<usize>(last, ENTRY_BYTES);
  let time = f64.NaN;
  let key: u64 = 0;
  for (; lanes !== 0; lanes &= lanes - 1) {
    const lane = usize(ctz(lanes)) * LANE_BYTES;
    const count = load<f64>(people + lane);
    if (!isValid(count)) {
      refuse(lane, count < 0 ? Failure.negativeState : Failure.notFinite, people, count);
      continue;
    }
    if (!hasValidHazards(lane, first, end)) continue;
    if (load<f64>(lane, Slot.now) !== time) {
      time = load<f64>(lane, Slot.now);
      key = drawKey(time, draw);
    }
    openStream(load<u64>(lane, Slot.stream), key);
    const leavers = leaving(count, load<f64>(totals + lane) * load<f64>(lane, Slot.step));
    if (!(leavers <= f64.MAX_SAFE_INTEGER)) refuse(lane, Failure.notFinite, people, count);
    else if (first === last) store<f64>(totals + lane, leavers);
    else split(lane, leavers, first, last);
  }
}

/** A weight times those who moved, in whole people: each brings the weight's whole part, and one more by chance. */
function drawShare(moved: usize, weights: usize, share: usize, draw: usize): void {
  for (let lane: usize = 0; lane < active; lane += LANE_BYTES) {
    const count = load<f64>(moved + lane);
    const weight = load<f64>(weights + lane);
    store<f64>(share + lane, 0);
    if (count === 0 || load<usize>(lane, Slot.failure) !== Failure.none) continue;
    if (!isValid(weight)) {
      refuse(lane, Failure.badRate, share, weight);
      continue;
    }
    chargeDraws(1);
    openStream(load<u64>(lane, Slot.stream), drawKey(load<f64>(lane, Slot.now), draw));
    store<f64>(share + lane, floor(weight) * count + binomial(count, weight - floor(weight)));
  }
}

function drawMoves(): void {
  let draw: usize = 0;
  for (let source = plan.sources(); load<usize>(source) !== 0; draw++) {
    const first = source + PAIR_BYTES;
    const end = first + load<usize>(source, ENTRY_BYTES) * PAIR_BYTES;
    drawExits(load<usize>(source), first, end, draw);
    source = end;
  }
  for (let entry = plan.shares(); load<usize>(entry) !== 0; entry += SHARE_BYTES, draw++)
    drawShare(load<usize>(entry), load<usize>(entry, ENTRY_BYTES), load<usize>(entry, PAIR_BYTES), draw);
}

/** Steps until the block is empty or the work is used up. Takes and returns the number of steps. */
export function solveStochastic(stepsPerDay: f64, tries: f64): f64 {
  for (let lane: usize = 0; lane < active; lane += LANE_BYTES)
    store<u64>(lane, memberKey(load<usize>(lane, Slot.member)), Slot.stream);
  do {
    tries++;
    chargeStep();
    chooseSteps(stepsPerDay);
    moveTo(Slot.now);
    tryPresent(plan.drivingRows());
    run(plan.ratesCode());
    drawMoves();
    // A member that has just failed must not record what the step made of it.
    retireFinished();
    if (active === 0) break;
    run(plan.moveCode());
    copySlot(Slot.now, Slot.stepEnd);
    if (anyReached(Slot.nextBreakpoint, Slot.now)) {
      chargeSegment();
      applyEvents();
      run(plan.segmentCode());
    }
    recordNow(false);
    retireFinished();
    failIfTooLong(tries);
  } while (active > 0 && !isOutOfWork());
  return tries;
}
